/* From what templates/correlate.lua has summed to the derivatives by the medium. The kernels'
 * coefficients differ from the medium's by a curved cell's |J|, and by the added masses. */
#ifndef WADG_IMAGING_SUMS_H
#define WADG_IMAGING_SUMS_H

#include "medium/model.h"

/* In place. Each of the sums' terms stands for `factor`. Returns whether all are finite. */
bool sums_to_slopes(const model *problem, double dt, double factor, medium *sums);

#endif
