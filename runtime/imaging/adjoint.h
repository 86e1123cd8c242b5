/* One shot's derivative by the medium's grids. A change of a coefficient acts on the product of the
 * forward and the adjoint field, which templates/correlate.lua sums over time. */
#ifndef WADG_IMAGING_ADJOINT_H
#define WADG_IMAGING_ADJOINT_H

#include "medium/sensitivity.h"
#include "time/simulation.h"

/* Sets the derivative of a misfit by each value of the traces. Only the first rank calls it. */
typedef void misfit_slopes(scope *work, const traces *computed, double *slopes, void *data);

typedef struct {
  size_t stride;
  double bytes, runs; /* as replay.h has them */
} adjoint_facts;

/* Rejects a spec whose traces have no derivative. `what` names the one that is asked for. */
void adjoint_require_possible(scope *owner, const job *task, const char *what);

/* Runs a shot that has just been started, and adds to the grids' slopes. The shot
 * cannot go on afterwards. */
adjoint_facts adjoint_shot(scope *owner, simulation *sim, misfit_slopes *misfit, void *data,
                           const slope_list *grids);

#endif
