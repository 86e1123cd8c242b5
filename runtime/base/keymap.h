/* Numbers distinct tuples of integers 0, 1, 2, ... in the order that they are first seen. */
#ifndef WADG_BASE_KEYMAP_H
#define WADG_BASE_KEYMAP_H

#include "base/scope.h"

#define KEYMAP_ABSENT SIZE_MAX

typedef struct {
  scope *owner;
  size_t width, count;
  LIST(int64_t) keys;
  size_t *slots, slot_count; /* each slot holds a number plus one, or 0 */
} keymap;

keymap keymap_make(scope *owner, size_t width, size_t expected);
size_t keymap_find(const keymap *map, const int64_t *key);

/* Returns the key's number. It is new if that equals the count before the call. */
size_t keymap_add(keymap *map, const int64_t *key);

void sort_integers(int64_t *values, size_t count); /* for a few */

#endif
