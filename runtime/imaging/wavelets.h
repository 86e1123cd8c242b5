/* A misfit's derivative by the samples of the wavelets. The traces are linear in those, so it needs
 * no forward field: the adjoint one is read where the sources stand, with their own shapes. */
#ifndef WADG_IMAGING_WAVELETS_H
#define WADG_IMAGING_WAVELETS_H

#include "time/simulation.h"

/* The most that a point source's wavelet has. A formula counts as sampled like the traces. */
size_t wavelets_sample_count(const simulation *sim);

/* From the derivative by each value of the traces, on the first rank, of a shot that has just been
 * started. Returns [point source][sample]. */
double *wavelets_gradient(scope *owner, const simulation *sim, const traces *slopes);

#endif
