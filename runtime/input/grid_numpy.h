/* A .npy file that is no grid, of which one part is needed at a time. */
#ifndef WADG_INPUT_GRID_NUMPY_H
#define WADG_INPUT_GRID_NUMPY_H

#include "input/collection.h"

typedef struct {
  size_t rank, extents[MAX_RANK]; /* of the whole array */
  double *values;                 /* in C order; NULL if it has no such slice */
} numpy_slice;

/* The values whose first index is given. Booleans are 0 and 1. */
numpy_slice numpy_read_slice(scope *owner, const char *path, size_t index);

#endif
