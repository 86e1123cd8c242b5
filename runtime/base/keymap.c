#include "base/keymap.h"

#include "base/util.h"

#include <string.h>

static size_t *slot_of(const keymap *map, const int64_t *key) {
  const size_t key_bytes = map->width * sizeof *key, mask = map->slot_count - 1;
  size_t at = hash_bytes(key, key_bytes, 0) & mask;
  while (map->slots[at] &&
         memcmp(map->keys.items + (map->slots[at] - 1) * map->width, key, key_bytes) != 0)
    at = (at + 1) & mask;
  return &map->slots[at];
}

static void make_room(keymap *map, size_t count) {
  if (2 * count < map->slot_count) return;
  while (2 * count >= map->slot_count) map->slot_count *= 2;
  map->slots = scope_resize(map->owner, map->slots, map->slot_count, sizeof *map->slots);
  memset(map->slots, 0, map->slot_count * sizeof *map->slots);
  for (size_t i = 0; i < map->count; i++) *slot_of(map, map->keys.items + i * map->width) = i + 1;
}

keymap keymap_make(scope *owner, size_t width, size_t expected) {
  keymap map = {.owner = owner, .width = width, .slot_count = 2};
  make_room(&map, max_size(expected, 1));
  return map;
}

size_t keymap_find(const keymap *map, const int64_t *key) { return *slot_of(map, key) - 1; }

size_t keymap_add(keymap *map, const int64_t *key) {
  make_room(map, map->count + 1);
  size_t *slot = slot_of(map, key);
  if (!*slot) {
    memcpy(APPEND(map->owner, map->keys, map->width), key, map->width * sizeof *key);
    *slot = ++map->count;
  }
  return *slot - 1;
}

void sort_integers(int64_t *values, size_t count) {
  for (size_t i = 1; i < count; i++)
    for (size_t j = i; j > 0 && values[j] < values[j - 1]; j--) {
      const int64_t moved = values[j];
      values[j] = values[j - 1];
      values[j - 1] = moved;
    }
}
