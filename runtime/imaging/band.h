/* How seldom a gradient may look at the fields.
 *
 * It is a sum over time of the forward field times the adjoint one. Samples at three times the
 * highest frequency of the wavelets give that sum, once the adjoint sources have lost what would
 * alias. The forward field has nothing there for them to meet. */
#ifndef WADG_IMAGING_BAND_H
#define WADG_IMAGING_BAND_H

#include "time/simulation.h"

typedef struct {
  size_t stride; /* in steps */
  size_t reach;  /* of the filter, to either side */
  const double *taps;
} band;

band band_of(scope *owner, const simulation *sim);

/* Every step, unfiltered. */
band band_whole(void);

/* From `count` values to count + reach. */
void band_limit(const band *kept, const double *values, size_t count, double *filtered);

#endif
