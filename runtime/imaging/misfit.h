/* The least-squares misfit of a shot: half the sum of (F W r)^2 times the interval. The residual r
 * is multiplied by the weights W, and then passes the band's filter F. */
#ifndef WADG_IMAGING_MISFIT_H
#define WADG_IMAGING_MISFIT_H

#include "job/job.h"
#include "output/traces.h"

typedef struct {
  const double *observed, *weights; /* laid out like the traces; the latter may be NULL */
  const bool *dead;                 /* for each channel; or NULL */
  misfit_window window;
} comparison;

/* Returns the misfit, and sets its derivative by each value of the traces. */
double misfit_least_squares(scope *owner, const job *shot, const comparison *data,
                            const traces *computed, double *slopes);

/* The shot's part of the spec's file of weights, for traces `like` those; or NULL without one. */
const double *misfit_read_weights(scope *owner, const job *shot, const traces *like);

#endif
