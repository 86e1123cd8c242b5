/* Time stepping. Steps are queued in batches; the host looks at the device only between them. */
#ifndef WADG_SOLVER_STEPPER_H
#define WADG_SOLVER_STEPPER_H

#include "solver/simulation.h"

/* Steps until `step`. Returns false if any rank was cancelled meanwhile. Fails if the solution
 * blows up. */
bool stepper_advance(simulation *sim, size_t step);

/* The energy. Fails if it is more than the initial data and the sources can account for. */
double stepper_checked_energy(const simulation *sim);

/* Leaves the fields' time derivative in the residual, and the fields as they are. */
void stepper_evaluate(simulation *sim);

#endif
