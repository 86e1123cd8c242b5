/* Time stepping. Steps are queued in batches; the host looks at the device only between them. */
#ifndef WADG_SOLVER_STEPPER_H
#define WADG_SOLVER_STEPPER_H

#include "solver/simulation.h"

/* Steps until `step`. Returns false if any rank was cancelled meanwhile. Fails if the solution
 * blows up. */
bool stepper_advance(scope *owner, simulation *sim, size_t step);

/* Leaves the fields' time derivative in the residual, and the fields as they are. */
void stepper_evaluate(scope *owner, simulation *sim);

#endif
