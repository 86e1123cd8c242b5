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

/* The samples that a value at a fractional index is made of; none beyond the ends. */
typedef struct {
  size_t first, count;
  double weights[8];
} samples_stencil;

samples_stencil samples_stencil_at(size_t count, double place);

/* One column of amplitudes, which needs an `interval`, or evenly spaced times and amplitudes. */
time_series samples_from_table(scope *owner, const table *data, double interval,
                               const conventions *spec);

#endif
