/* The shape of a point source. */
#ifndef WADG_SHOT_SPREAD_H
#define WADG_SHOT_SPREAD_H

#include "engine/engine.h"
#include "mesh/locate.h"

typedef LIST(cell_source) source_list;

typedef struct {
  const double *at;
  double sizes[MAX_FIELDS]; /* for each of the equation's fields */
  bool is_direct;           /* they go into the rates, past the masses */
  size_t term;
  const location *places; /* this rank's cells that hold it */
  size_t place_count;
  double holders; /* on all ranks */
  bool is_old;    /* it keeps the shape that release 95c4f08 gave it */
} point_source;

/* Whether it acts on no velocity, which at a free surface is all that moves. */
bool source_is_of_stress(const equation *physics, const point_source *source);

/* Adds the delta function's projection, shared equally among the cells that hold the point. */
void spread_not(scope *owner, const model *problem, const point_source *source, source_list *list);

/* Adds a smoother shape over the cells around it, where the wave is smooth across them, and
 * otherwise the projection. Returns whether it keeps below degree N. All ranks call it. */
bool spread_source(scope *owner, const model *problem, const point_source *source,
                   source_list *list);

#endif
