/* Stops a run whose field is more than its initial data and sources can account for. */
#ifndef WADG_SOLVER_WATCH_H
#define WADG_SOLVER_WATCH_H

#include "solver/simulation.h"

void watch_open(simulation *sim);

/* Starts afresh from the present fields. */
void watch_reset(scope *owner, simulation *sim);

/* Takes note of what the sources may have added to the root of twice the energy. */
void watch_allow(simulation *sim, double input);

/* How many steps may be taken before the next call of watch_judge. */
size_t watch_patience(const simulation *sim);

/* The largest value of the first field in a sample of this rank's cells, in units of the bound. It
 * waits for the device. */
double watch_glance(scope *owner, const simulation *sim);

/* Fails if the run has blown up, or has grown in a layer. `peak` is all ranks' largest glance. */
void watch_judge(scope *owner, simulation *sim, double peak);

/* The energy. Fails as watch_judge does. */
double watch_energy(scope *owner, simulation *sim);

#endif
