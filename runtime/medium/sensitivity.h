/* The chain rule from the weights back to the user's grids, through all that medium.c does to them.
 */
#ifndef WADG_MEDIUM_SENSITIVITY_H
#define WADG_MEDIUM_SENSITIVITY_H

#include "medium/medium.h"

/* A speed or a density that is given on a grid, and a derivative by each of its values. */
typedef struct {
  const field *source;
  const char *name; /* "c", or "basin_rho" in a region */
  double *slopes;   /* in C order */
  size_t count;
} grid_slopes;

typedef LIST(grid_slopes) slope_list;

/* One for each such grid, with slopes of zero. */
slope_list sensitivity_grids(scope *owner, const materials *given);

/* Adds this rank's part, from the derivative by weights[cell][weight][point]. Each cell's Y stay as
 * they are. */
void sensitivity_add(scope *owner, const materials *given, const medium *material,
                     const double *by_weights, const slope_list *grids);

#endif
