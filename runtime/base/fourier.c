/* The even and the odd samples go through one transform of half the length, as its real and its
 * imaginary part. Those are kept in two arrays, so that the butterflies vectorise. */
#include "base/fourier.h"

#include <math.h>

struct fourier {
  size_t half;
  size_t *reversed;
  double *cosines, *sines; /* [span + i] is of the angle -pi i / span */
};

const fourier *fourier_plan(scope *owner, size_t length) {
  fourier *plan = NEW(owner, fourier, 1);
  const size_t half = length / 2;
  *plan = (fourier){half, NEW(owner, size_t, half), NEW(owner, double, length),
                    NEW(owner, double, length)};
  for (size_t i = 0; i < half; i++) {
    plan->reversed[i] = plan->reversed[i / 2] / 2 + i % 2 * half / 2;
    plan->cosines[half + i] = cos(M_PI * (double)i / (double)half);
    plan->sines[half + i] = -sin(M_PI * (double)i / (double)half);
  }
  for (size_t i = half - 1; i > 0; i--) {
    plan->cosines[i] = plan->cosines[2 * i];
    plan->sines[i] = plan->sines[2 * i];
  }
  return plan;
}

/* Radix 2, in place, from the reversed order. */
static void transform(const fourier *plan, double *real, double *imaginary) {
  for (size_t span = 1; span < plan->half; span *= 2) {
    const double *cosines = plan->cosines + span, *sines = plan->sines + span;
    for (size_t start = 0; start < plan->half; start += 2 * span) {
      double *x = real + start, *y = imaginary + start;
#pragma omp simd
      for (size_t i = 0; i < span; i++) {
        const double odd_x = cosines[i] * x[span + i] - sines[i] * y[span + i],
                     odd_y = cosines[i] * y[span + i] + sines[i] * x[span + i];
        x[span + i] = x[i] - odd_x, y[span + i] = y[i] - odd_y;
        x[i] += odd_x, y[i] += odd_y;
      }
    }
  }
}

/* What the odd samples' spectrum is turned by, over i. */
static double complex odd_turn(const fourier *plan, size_t k) {
  return fourier_complex(plan->sines[plan->half + k], -plan->cosines[plan->half + k]);
}

void fourier_analyse(const fourier *plan, const double *series, double complex *bins,
                     double *room) {
  const size_t half = plan->half;
  double *real = room, *imaginary = room + half;
  for (size_t i = 0; i < half; i++) {
    real[i] = series[2 * plan->reversed[i]];
    imaginary[i] = series[2 * plan->reversed[i] + 1];
  }
  transform(plan, real, imaginary);
  bins[0] = real[0] + imaginary[0];
  bins[half] = real[0] - imaginary[0];
  for (size_t k = 1; k < half; k++) {
    const double complex own = fourier_complex(real[k], imaginary[k]),
                         mirror = fourier_complex(real[half - k], -imaginary[half - k]);
    bins[k] = 0.5 * (own + mirror + fourier_product(odd_turn(plan, k), own - mirror));
  }
}

void fourier_synthesise(const fourier *plan, const double complex *bins, double *series,
                        double *room) {
  const size_t half = plan->half;
  double *real = room, *imaginary = room + half;
  for (size_t k = 0; k < half; k++) {
    const double complex mirror = conj(bins[half - k]),
                         packed = bins[k] + mirror +
                                  fourier_product(conj(odd_turn(plan, k)), bins[k] - mirror);
    real[plan->reversed[k]] = creal(packed);
    imaginary[plan->reversed[k]] = cimag(packed);
  }
  transform(plan, imaginary, real); /* swapping the parts inverts it */
  for (size_t i = 0; i < half; i++) {
    series[2 * i] = real[i];
    series[2 * i + 1] = imaginary[i];
  }
}
