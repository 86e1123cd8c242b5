/* The adjoint field.
 *
 * With the velocity's sign turned, the leapfrog is its own transpose: its central terms are skew,
 * and its penalties, weights and filters symmetric. So the adjoint field is a second shot through
 * the same kernels, whose sources are the receivers, played backwards. Each sends the running sum
 * of the misfit's derivative by its records. The twin's rates are then the adjoint field, and its
 * right-hand sides that field times the mass matrix. */
#ifndef WADG_IMAGING_TWIN_H
#define WADG_IMAGING_TWIN_H

#include "imaging/band.h"

/* Its step m is at the forward step `steps` - m. */
typedef struct {
  const simulation *sim;
  engine *machine;
  front *edge; /* NULL where no cell is skipped */
  band kept;
  size_t records, steps;
  size_t length; /* of each channel's series */
  double *sums;  /* [channel][forward step, after a margin], over `scale` */
  double scale;  /* that its fields are short of */
  size_t swept;  /* sweeps so far */
  void *amplitudes;
} twin;

/* At rest, for a shot that has just been started. */
twin *twin_open(scope *owner, const simulation *sim, band kept, const kernel_set *kernels);

/* Gives it its sources, from the derivative by each value of the traces on the first rank. */
void twin_set_sources(scope *owner, twin *back, const traces *slopes);

/* Queues the sweeps before number `end`, which is at most a stride on. Those of the last step fill
 * the buffers that `taps` has a bit for. */
void twin_advance(scope *work, twin *back, size_t end, unsigned taps);

#endif
