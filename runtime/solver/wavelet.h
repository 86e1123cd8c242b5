/* A source's amplitude over time: one of the spec's functions, or samples. */
#ifndef WADG_SOLVER_WAVELET_H
#define WADG_SOLVER_WAVELET_H

#include "base/table.h"
#include "lua/script.h"

typedef struct {
  script *lua;
  const json *function; /* NULL for samples */
  const double *samples;
  size_t count;
  double start, interval;
} wavelet;

wavelet wavelet_load(scope *owner, script *lua, const json *described);

/* One column of amplitudes, which needs an `interval`, or evenly spaced times and then amplitudes.
 */
wavelet wavelet_from_table(scope *owner, const table *data, double interval);

/* Samples are interpolated to eighth order, and are zero beyond their ends. */
void wavelet_evaluate(scope *owner, const wavelet *signal, const double *times, size_t count,
                      double *values);

/* The highest frequency that matters between times 0 and `duration`, or 0 if it is still rising. */
double wavelet_highest_frequency(scope *owner, const wavelet *signal, double duration);

#endif
