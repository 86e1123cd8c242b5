/* What a simplex is worth to the step and to the error. The cells of the greatest rate set the one,
 * and the largest cells the other, so a mesh is improved by lowering the sum of a high power of
 * both. Each is taken against the sizes at the cell's corners. */
#ifndef WADG_MESHER_STRAIN_H
#define WADG_MESHER_STRAIN_H

#include "mesher/web.h"

/* About 2 for a usual cell, and INFINITY for one that is inside out. */
double strain_of(const web *all, const web_cell *cell);

/* The same, and adds its derivatives by the place of one of its corners to `slope`. */
double strain_with_slope(const web *all, const web_cell *cell, size_t vertex, double *slope);

#endif
