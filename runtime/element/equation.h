/* The fields of an equation, as its file in templates/equations describes them. */
#ifndef WADG_ELEMENT_EQUATION_H
#define WADG_ELEMENT_EQUATION_H

#include "base/json.h"

enum { GROUP_COUNT = 2, MAX_FIELDS = 9 };

/* Fields that share a weight. */
typedef struct {
  const char *name;
  size_t first, count;
  bool forced; /* sources act on it */
} field_group;

typedef struct {
  size_t fields;
  size_t forced;   /* a source's shape covers this many of the first fields */
  size_t channels; /* of a face */
  field_group groups[GROUP_COUNT];
  const char *field_names[MAX_FIELDS];
} equation;

equation equation_from_json(scope *owner, const json *described);

/* A layer's variables follow the fields, in the same order, and count with their groups. */
static inline size_t equation_group(const equation *physics, size_t field_index) {
  return field_index % physics->fields >= physics->groups[1].first;
}

#endif
