#include "mesh/order.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BITS = 16 };

typedef struct {
  uint64_t key;
  size_t cell;
} keyed_cell;

/* Skilling's transform: afterwards, interleaving the coordinates' bits gives the Hilbert index. */
static void untwist(uint32_t *x, size_t dimension) {
  for (uint32_t bit = 1U << (BITS - 1); bit > 1; bit >>= 1)
    for (size_t axis = 0; axis < dimension; axis++) {
      const uint32_t flips = x[axis] & bit ? 0 : (x[0] ^ x[axis]) & (bit - 1);
      x[0] ^= x[axis] & bit ? bit - 1 : flips;
      x[axis] ^= flips;
    }
  for (size_t axis = 1; axis < dimension; axis++) x[axis] ^= x[axis - 1];
  uint32_t gray = 0;
  for (uint32_t bit = 1U << (BITS - 1); bit > 1; bit >>= 1)
    gray ^= x[dimension - 1] & bit ? bit - 1 : 0;
  for (size_t axis = 0; axis < dimension; axis++) x[axis] ^= gray;
}

static int compare_keys(const void *left, const void *right) {
  const keyed_cell *a = left, *b = right;
  if (a->key != b->key) return a->key < b->key ? -1 : 1;
  return (a->cell > b->cell) - (a->cell < b->cell);
}

size_t *mesh_order(scope *owner, const mesh *cells, const char *curve) {
  const size_t d = cells->shape->dimension;
  const bool hilbert = strcmp(curve, "hilbert") == 0, as_given = strcmp(curve, "mesh") == 0;
  size_t *order = NEW(owner, size_t, cells->count);
  scope *work = scope_open(owner);
  keyed_cell *keyed = NEW(work, keyed_cell, cells->count);
  double span = 0;
  for (size_t axis = 0; axis < d; axis++) span = fmax(span, cells->high[axis] - cells->low[axis]);
#pragma omp parallel for
  for (size_t k = 0; k < cells->count; k++) {
    double centre[MAX_DIMENSION];
    uint32_t x[MAX_DIMENSION] = {0};
    mesh_centre(cells, k, centre);
    for (size_t axis = 0; axis < d; axis++)
      x[axis] = (uint32_t)((centre[axis] - cells->low[axis]) / span * ((1 << BITS) - 1));
    if (hilbert) untwist(x, d);
    keyed[k].cell = k;
    for (size_t bit = BITS; bit-- > 0;)
      for (size_t axis = 0; axis < d; axis++)
        keyed[k].key = keyed[k].key << 1 | (x[axis] >> bit & 1);
  }
  if (!as_given) qsort(keyed, cells->count, sizeof *keyed, compare_keys);
  for (size_t k = 0; k < cells->count; k++) order[k] = keyed[k].cell;
  scope_close(work);
  return order;
}
