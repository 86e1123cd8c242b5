/* Places around which cells must be smaller than the waves ask. */
#ifndef WADG_MESHER_SPOTS_H
#define WADG_MESHER_SPOTS_H

#include "base/linear.h"
#include "base/util.h"

#include <math.h>

typedef struct {
  double at[MAX_DIMENSION];
  double size;
  double slope; /* further off, the size is this share of the distance */
} spot;

typedef LIST(spot) spot_list;

static inline double spots_size(const spot_list *spots, size_t dimension, const double *x) {
  double least = INFINITY;
  for (size_t i = 0; i < spots->count; i++) {
    const spot *each = &spots->items[i];
    least = fmin(least, fmax(each->size, each->slope * linear_distance(dimension, each->at, x)));
  }
  return least;
}

#endif
