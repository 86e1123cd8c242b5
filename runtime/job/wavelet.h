/* A source's amplitude over time: one of the spec's functions, or samples. */
#ifndef WADG_JOB_WAVELET_H
#define WADG_JOB_WAVELET_H

#include "accuracy/spectrum.h"
#include "input/samples.h"
#include "job/job.h"

typedef struct {
  script *lua;
  struct wavelet_notes *notes;
  const json *function; /* NULL for samples */
  time_series sampled;
  double delay;
  double
      slope_step; /* unless 0, it is the time derivative of those, by differences this far apart */
} wavelet;

wavelet wavelet_load(scope *owner, const job *task, const json *described);

static inline bool wavelet_is_same(const wavelet *a, const wavelet *b) {
  return a->function == b->function && a->sampled.values == b->sampled.values &&
         a->delay == b->delay && a->slope_step == b->slope_step;
}

/* Samples are interpolated to eighth order, and are zero beyond their ends. */
void wavelet_evaluate(scope *owner, const wavelet *signal, const double *times, size_t count,
                      double *values);

/* Its transpose, for a wavelet of samples: adds to the derivatives by those. */
void wavelet_differentiate(const wavelet *signal, const double *times, size_t count,
                           const double *by_values, double *by_samples);

/* A Ricker wavelet's spectrum is down to 3% at 2.5 times its peak, which is this many times its rms
 * frequency. */
#define HIGHEST_OVER_RMS 2.2

typedef struct {
  double highest_frequency; /* that matters; 0 if the wavelet is still rising at the end */
  double onset;             /* its size at time 0, over its peak */
  double end;               /* after which it is negligible */
  bool one_sided;           /* it is a pulse, rather than a wave */
  spectrum lines;
} wavelet_traits;

/* Set-up asks about one wavelet many times, and each look costs thousands of calls into Lua. */
struct wavelet_notes *wavelet_notes_open(scope *owner);

/* Of the part between times 0 and `duration`. */
wavelet_traits wavelet_examine(scope *owner, const wavelet *signal, double duration);

#endif
