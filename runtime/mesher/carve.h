/* Fits a mesh to what is finer than its cells: points that lie close together, and jumps. */
#ifndef WADG_MESHER_CARVE_H
#define WADG_MESHER_CARVE_H

#include "mesher/web.h"

/* Halves edges until none is longer than the spots ask, times `scale`. */
void carve_spots(web *all, const spot_list *spots, double scale);

/* Puts faces on the jumps, and halves those that a jump or a horizon bends away from. `finder` may
 * be NULL. */
void carve_jumps(web *all, const jump_finder *finder, double scale);

/* Improves all cells, towards sizes in proportion to these at the vertices. */
void carve_evenly(web *all, const double *sizes);

/* Improves the cells around the vertices that have changed. */
void carve_relax(web *all);

/* Quadrilaterals of half the size: four for each pair of triangles that makes a good one, and three
 * for each other triangle. */
sketch carve_quadrilaterals(scope *owner, const web *all, const jump_finder *finder);

#endif
