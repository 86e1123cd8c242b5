/* Fourier transforms of real series, whose length is a power of two from 4 on. */
#ifndef WADG_BASE_FOURIER_H
#define WADG_BASE_FOURIER_H

#include "base/scope.h"

#include <complex.h>

typedef struct fourier fourier;

const fourier *fourier_plan(scope *owner, size_t length);

/* bins[k] is the sum of series[j] exp(-2 pi i j k / length), for k up to length / 2. `room` holds
 * `length` doubles. */
void fourier_analyse(const fourier *plan, const double *series, double complex *bins, double *room);

/* The inverse, times `length`. */
void fourier_synthesise(const fourier *plan, const double complex *bins, double *series,
                        double *room);

/* glibc defines CMPLX for GCC alone. */
static inline double complex fourier_complex(double real, double imaginary) {
  const union {
    double parts[2];
    double complex whole;
  } number = {{real, imaginary}};
  return number.whole;
}

/* C's own product takes care of infinities, which is slow. */
static inline double complex fourier_product(double complex a, double complex b) {
  return fourier_complex(creal(a) * creal(b) - cimag(a) * cimag(b),
                         creal(a) * cimag(b) + cimag(a) * creal(b));
}

#endif
