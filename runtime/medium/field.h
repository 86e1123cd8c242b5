/* A quantity that a spec gives as a number, a function or a grid. */
#ifndef WADG_MEDIUM_FIELD_H
#define WADG_MEDIUM_FIELD_H

#include "input/grid.h"
#include "mesh/geometry.h"

typedef struct {
  scope *owner;
  script *lua;
  const json *described;
  const char *key;
  size_t dimension, components;
  const double *time; /* passed on to a function, unless NULL */
  bool constant;
  double value;
  const grid *grid;
  void (*compute)(const void *context, const double *points, size_t count,
                  double *values); /* or NULL */
  const void *context;
  double outside; /* how many cells beyond the grid the farthest sample lay */
  const double
      *region; /* unless NULL, points move into this box: the least and the greatest of each axis */
} field;

field field_load(scope *owner, const element *reference, const json *described);

/* For a quantity that varies along the first `dimension` axes only. */
field field_load_over(scope *owner, script *lua, size_t dimension, const json *described);

/* values[component][point] */
void field_sample(field *source, const double *points, size_t count, double *values);

/* Rejects a grid with an unusable value in or beside a cell, whether or not a sample would meet it.
 */
void field_require_usable(const field *source, const mesh *cells, size_t k);

/* Warns if samples lay well outside the grid, or if it has unusable values. All ranks call it. */
void field_finish(const field *source, team *ranks);

/* The positions of a chart's points in a run of cells: x[cell][point][axis]. Points on a cell's
 * surface move a hair inside it, so that a jump along a face is seen from the cell's own side. */
void field_inner_positions(const chart *at, const size_t *cells, size_t count, double *x);

/* How many cells to sample at once, to keep the work in cache. */
size_t field_batch(size_t points_per_cell);

#endif
