/* What medium.c does to one cell's samples, to first order: from a change of the parameters to that
 * of the coefficients and of each Y, or back from derivatives by those. One function takes each
 * step both ways, so that Born modelling and the gradient stay each other's transpose. These calls
 * are safe in parallel regions. */
#ifndef WADG_MEDIUM_LINEARISED_H
#define WADG_MEDIUM_LINEARISED_H

#include "medium/medium.h"

/* "Changes" are derivatives on the way back. Each call adds to those that it leads to. */
typedef struct {
  const element *reference;
  const mesh *cells;
  const medium *material;
  medium *changes;
  bool back;
} linearised;

enum { CELL_ROOMS = 3 };

typedef struct {
  size_t cell;
  const substance *matter;
  specimen parameters, changes; /* at the samples; the latter only of those that are grids */
  specimen rooms[CELL_ROOMS];   /* for coefficients */
} cell_samples;

/* With the cell's Y and unrelaxing held fixed. The samples are the plan's, or without one those of
 * medium_chart. */
void linearised_coefficients(const linearised *way, const averager *plan, cell_samples *at);

/* What those two add, in a lossy cell. The samples are those of medium_chart. */
void linearised_losses(const linearised *way, cell_samples *at);

#endif
