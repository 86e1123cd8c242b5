/* The chain rule between the user's grids and the coefficients, through all that medium.c does to
 * them. */
#ifndef WADG_MEDIUM_SENSITIVITY_H
#define WADG_MEDIUM_SENSITIVITY_H

#include "medium/medium.h"

/* A parameter that is given on a grid, and a derivative by each of its values. */
typedef struct {
  const field *source;
  const char *name; /* its own, with its region's in front if it has one */
  double *slopes;   /* in C order */
  size_t count;
  size_t parameter;
} grid_slopes;

typedef LIST(grid_slopes) slope_list;

/* One for each such grid, with slopes of zero. */
slope_list sensitivity_grids(scope *owner, const materials *given);

/* The one of that name, or for NULL the first. Rejects a name that none has. */
const grid_slopes *sensitivity_find(scope *owner, const slope_list *grids, const char *name);

/* Adds to them, from all ranks' derivatives by the coefficients and by each Y. */
void sensitivity_add(scope *owner, const materials *given, const medium *material,
                     const medium *slopes, const slope_list *grids);

/* Its transpose: the change of the medium, from changes of some grids in place of their slopes. */
medium *sensitivity_change(scope *owner, const materials *given, const medium *material,
                           const slope_list *grids);

#endif
