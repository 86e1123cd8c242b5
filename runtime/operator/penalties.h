/* A lagged penalty shortens the step, but only in the stiffest cells. Elsewhere it is free, and it
 * takes out the spurious waves that run ahead of the front and wake the mesh. So the stiffest cells
 * give some of theirs up, and those that have time to spare take more. */
#ifndef WADG_OPERATOR_PENALTIES_H
#define WADG_OPERATOR_PENALTIES_H

#include "medium/model.h"

/* The highest frequency of a cell's own modes, to within some 20%. */
double penalties_rate(const model *problem, size_t cell);

/* Lowers those of the cells that are stiffer than most. Returns each cell's. */
double *penalties_lower(scope *owner, scope *work, model *problem);

/* Raises them as far as keeps each cell well below its `allowed` rate. */
void penalties_raise(scope *work, model *problem, double *own, const double *allowed);

#endif
