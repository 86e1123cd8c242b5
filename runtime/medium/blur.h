/* Smoothing of values on a grid. */
#ifndef WADG_MEDIUM_BLUR_H
#define WADG_MEDIUM_BLUR_H

#include "input/grid.h"

/* By a Gaussian of that standard deviation, mirrored at the grid's edges so that the sum stays.
 * `values` are in the order of its file. */
void blur_values(scope *owner, const grid *points, double width, double *values);

#endif
