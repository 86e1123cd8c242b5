/* How a wavelet's energy is shared among frequencies, at the source and in the traces. */
#ifndef WADG_ACCURACY_SPECTRUM_H
#define WADG_ACCURACY_SPECTRUM_H

#include "base/scope.h"

#define RICKER_TOP 2.46 /* over its peak frequency: where a Ricker wavelet has fallen to 4% */

enum { SPECTRUM_LINES = 128 };

typedef struct {
  size_t count;                                               /* 0 if there is no energy */
  double frequencies[SPECTRUM_LINES], shares[SPECTRUM_LINES]; /* rising; the shares add up to 1 */
  bool stays; /* the wavelet ends on a plateau, so the shares are those of its slope */
} spectrum;

/* Of evenly spaced samples. What goes on beyond the last makes no corner. */
spectrum spectrum_of(scope *owner, const double *samples, size_t count, double interval);

spectrum spectrum_of_ricker(double peak);

/* The mean of a power of the frequency, to the inverse power. */
double spectrum_mean(const spectrum *lines, double power);

/* What a mesh is made for. */
typedef struct {
  spectrum lines; /* in the traces */
  double highest; /* where the wavelet has fallen to 4% for good: see RICKER_TOP */
  double usual;   /* the wavelet's rms frequency */
  double beyond;  /* the share of the traces that no mesh in proportion holds; not in the others */
  spectrum recorded; /* with that share */
} wave_band;

typedef struct {
  double power;    /* of the frequency, by which a trace's amplitude outgrows the wavelet's */
  double nyquist;  /* of the traces; or 0 */
  double accuracy; /* that is asked for */
} hearing;

wave_band spectrum_heard(const spectrum *sent, hearing by);

/* What is left of `beyond` on a mesh that holds waves up to that frequency. */
double spectrum_beyond(const wave_band *heard, double frequency);

#endif
