/* A sample hands its derivative to the grid's values around it. Where a grid is so much finer than
 * the cells that many values have no sample near, that leaves stripes. A blur over the gaps between
 * the samples removes them, and is far too narrow to change what the waves can see. */
#ifndef WADG_MEDIUM_BLUR_H
#define WADG_MEDIUM_BLUR_H

#include "input/grid.h"
#include "medium/medium.h"

/* `slopes` are in the order of the grid's file. Their sum stays, and so do those of values that are
 * zero or missing. A change of the grid takes the transpose. All ranks call it. */
void blur_slopes(scope *owner, const materials *given, const medium *material, const grid *points,
                 bool transposed, double *slopes);

#endif
