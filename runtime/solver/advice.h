/* What in a problem will spoil its accuracy or its speed. All ranks call these. */
#ifndef WADG_SOLVER_ADVICE_H
#define WADG_SOLVER_ADVICE_H

#include "solver/simulation.h"

/* Warns of contrasts inside elements, and of an element that sets a far shorter step than the rest.
 * Adds `limiting_element` to the facts. */
void advice_on_cells(scope *owner, const propagator *op);

/* Warns if the mesh is too coarse for the wavelets, or the layer too weak for the survey, in a run
 * of this duration. Adds `nodes_per_wavelength` to the facts. */
void advice_on_shot(scope *owner, const simulation *sim, double duration);

#endif
