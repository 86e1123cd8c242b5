/* The shape of a point source. */
#ifndef WADG_SOLVER_SPREAD_H
#define WADG_SOLVER_SPREAD_H

#include "engine/engine.h"
#include "mesh/locate.h"

typedef LIST(cell_source) source_list;

typedef struct {
  const double *at;
  double volume, force[MAX_DIMENSION], moment[MAX_DIMENSION * MAX_DIMENSION]; /* the last by rows */
  size_t term;
  const location *places; /* this rank's cells that hold it */
  size_t place_count;
  double holders; /* on all ranks */
  bool is_old;    /* it keeps the shape that release 95c4f08 gave it */
} point_source;

/* Adds the delta function's projection, shared equally among the cells that hold the point. */
void spread_not(scope *owner, const model *problem, const point_source *source, source_list *list);

/* Adds a smoother shape over the cells around it, where the wave is smooth across them, and
 * otherwise the projection. Returns whether it keeps to degree N - 1. All ranks call it. */
bool spread_source(scope *owner, const model *problem, const point_source *source,
                   source_list *list);

#endif
