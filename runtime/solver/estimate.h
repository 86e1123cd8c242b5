/* The error that a shot will have, from the laws of accuracy/laws.h, before it runs. */
#ifndef WADG_SOLVER_ESTIMATE_H
#define WADG_SOLVER_ESTIMATE_H

#include "solver/simulation.h"

/* Adds `predicted_error` and `prediction` to the simulation's facts, and warns if the accuracy is
 * not met. Returns false, and does neither, for a run without a wavelet's band or a receiver. All
 * ranks call it. */
bool estimate_error(scope *owner, const simulation *sim, double duration);

/* Replaces those of a survey's first shot by those of its worst. */
void estimate_survey(scope *owner, const simulation *sim, double duration);

#endif
