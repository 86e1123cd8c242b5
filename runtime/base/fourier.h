/* Fourier transforms of real series, whose length is a power of two from 4 on. Several series go
 * through one together, as the lanes of a vector. */
#ifndef WADG_BASE_FOURIER_H
#define WADG_BASE_FOURIER_H

#include "base/scope.h"

enum { BUNDLE = 4 };

typedef double bundle
    __attribute__((vector_size(BUNDLE * sizeof(double)), aligned(sizeof(double))));

typedef struct {
  bundle real, imaginary;
} complex_bundle;

typedef struct fourier fourier;

const fourier *fourier_plan(scope *owner, size_t length);

/* bins[k] is the sum of series[j] exp(-2 pi i j k / length), for k up to length / 2. The series is
 * used up. */
void fourier_analyse(const fourier *plan, bundle *series, complex_bundle *bins);

/* The inverse, times `length`. */
void fourier_synthesise(const fourier *plan, const complex_bundle *bins, bundle *series);

#endif
