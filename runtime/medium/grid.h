/* Values on a regular grid, from a spec's grid { ... }. */
#ifndef WADG_MEDIUM_GRID_H
#define WADG_MEDIUM_GRID_H

#include "base/json.h"
#include "medium/grid_file.h"

typedef struct {
  const char *name;
  grid_file file;
  size_t dimension, shape[MAX_DIMENSION], strides[MAX_DIMENSION];
  double origin[MAX_DIMENSION], spacing[MAX_DIMENSION], scale;
  bool nearest;
} grid;

const grid *grid_load(scope *owner, const json *described, size_t dimension);

/* Points outside take the value at the edge. Returns how many cells outside the farthest lies. */
double grid_sample(const grid *values, const double *points, size_t count, double *samples);

#endif
