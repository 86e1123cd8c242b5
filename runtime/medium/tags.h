/* Matching a spec's names against a mesh's physical groups. */
#ifndef WADG_MEDIUM_TAGS_H
#define WADG_MEDIUM_TAGS_H

#include "mesh/mesh.h"

#define TAGS_NONE SIZE_MAX

typedef struct {
  const mesh *cells;
  const char *spec_name, *key;
  const json *entries;            /* the spec's list of {name, value} */
  size_t dimension;               /* of the groups that count */
  const char *const *other_names; /* that are valid too, ending with NULL */
} tag_query;

/* For each of the mesh's tag sets, the entry that names it by name or number, or TAGS_NONE.
 * Rejects an unknown name, listing the known ones, and entries that contradict each other. */
size_t *tags_match(scope *owner, const tag_query *query);

#endif
