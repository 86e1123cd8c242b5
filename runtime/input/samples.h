/* A wavelet's samples, from a table. */
#ifndef WADG_INPUT_SAMPLES_H
#define WADG_INPUT_SAMPLES_H

#include "input/table.h"

typedef struct {
  const double *values;
  size_t count;
  double start, interval;
} time_series;

/* Interpolates to eighth order. The series is zero beyond its ends. */
double samples_at(const time_series *signal, double time);

/* One column of amplitudes, which needs an `interval`, or evenly spaced times and amplitudes. */
time_series samples_from_table(scope *owner, const table *data, double interval,
                               const conventions *spec);

#endif
