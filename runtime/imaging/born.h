/* Born modelling: the first-order change of the traces with the medium.
 *
 * It is a forward run of its own. gen/ir/tangent.lua differentiates each statement of the kernels,
 * so that they step the fields and their change together, and the receivers read the change. */
#ifndef WADG_IMAGING_BORN_H
#define WADG_IMAGING_BORN_H

#include "medium/sensitivity.h"
#include "time/simulation.h"

/* `changes` are of some grids, in place of their slopes, and are used up. Only the first rank gets
 * values. */
traces born_shot(scope *owner, const job *task, propagator *op, const slope_list *changes);

#endif
