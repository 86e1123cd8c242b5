/* Sources and receivers, put on the mesh. */
#ifndef WADG_SOLVER_POINTS_H
#define WADG_SOLVER_POINTS_H

#include "medium/model.h"
#include "mesh/locate.h"

typedef struct {
  const char *origin;       /* the file that gave them */
  const char *const *names; /* of receivers; NULL for sources */
  size_t count;
  double *positions;
  bool needs_pressure; /* so that it makes no sense on a free surface */
} point_set;

/* Moves a point that is just outside the mesh onto its surface, and rejects one further out. Warns
 * of those in a layer or on a free surface. `once` is as for mesh_locate. All ranks call it. */
locations points_place(scope *owner, const model *problem, const point_set *points, bool once);

/* A point on the sea floor keeps only its cells on one side: the solid one where `solid` says so,
 * or without that where `usually` does. With `once` it keeps only the first of those. */
locations points_choose_side(scope *owner, const model *problem, const locations *places,
                             size_t count, const bool *solid, bool usually, bool once);

#endif
