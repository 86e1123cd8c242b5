/* The even and the odd samples go through one transform of half the length, as its real and its
 * imaginary part. It runs in place, and only the bins are in reversed order. */
#include "base/fourier.h"

#include "base/util.h"

#include <math.h>

enum { CACHED = 256 }; /* values, whose butterflies are all done before the next ones' */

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

/* One round of butterflies, by decimation in frequency; or with `back`, its adjoint. */
WIDELY static void combine(const fourier *plan, bundle *values, size_t count, size_t span,
                           bool back) {
  const double *cosines = plan->cosines + span, *sines = plan->sines + span;
  for (bundle *start = values; start < values + 2 * count; start += 4 * span)
    for (size_t i = 0; i < span; i++) {
      bundle *a = start + 2 * i, *b = a + 2 * span;
      const bundle x = back ? cosines[i] * b[0] + sines[i] * b[1] : b[0],
                   y = back ? cosines[i] * b[1] - sines[i] * b[0] : b[1];
      const bundle real = a[0] - x, imaginary = a[1] - y;
      a[0] += x, a[1] += y;
      b[0] = back ? real : cosines[i] * real - sines[i] * imaginary;
      b[1] = back ? imaginary : cosines[i] * imaginary + sines[i] * real;
    }
}

static void transform(const fourier *plan, bundle *values, size_t count, bool back) {
  if (count <= CACHED) {
    for (size_t span = 1; span < count; span *= 2)
      combine(plan, values, count, back ? span : count / 2 / span, back);
    return;
  }
  if (!back) combine(plan, values, count, count / 2, back);
  for (size_t part = 0; part < 2; part++) transform(plan, values + part * count, count / 2, back);
  if (back) combine(plan, values, count, count / 2, back);
}

WIDELY static void analyse(const fourier *plan, bundle *series, complex_bundle *bins) {
  const size_t half = plan->half;
  transform(plan, series, half, false);
  bins[0] = (complex_bundle){.real = series[0] + series[1]};
  bins[half] = (complex_bundle){.real = series[0] - series[1]};
  for (size_t k = 1; k < half; k++) {
    const bundle *own = series + 2 * plan->reversed[k],
                 *mirror = series + 2 * plan->reversed[half - k];
    const bundle real = own[0] - mirror[0], imaginary = own[1] + mirror[1];
    const double cosine = plan->cosines[half + k], sine = plan->sines[half + k];
    bins[k] = (complex_bundle){0.5 * (own[0] + mirror[0] + sine * real + cosine * imaginary),
                               0.5 * (own[1] - mirror[1] + sine * imaginary - cosine * real)};
  }
}

WIDELY static void synthesise(const fourier *plan, const complex_bundle *bins, bundle *series) {
  const size_t half = plan->half;
  for (size_t k = 0; k < half; k++) {
    const complex_bundle *own = bins + k, *mirror = bins + half - k;
    const bundle real = own->real - mirror->real, imaginary = own->imaginary + mirror->imaginary;
    const double cosine = plan->cosines[half + k], sine = plan->sines[half + k];
    bundle *packed = series + 2 * plan->reversed[k];
    packed[0] = own->real + mirror->real + sine * real - cosine * imaginary;
    packed[1] = own->imaginary - mirror->imaginary + sine * imaginary + cosine * real;
  }
  transform(plan, series, half, true);
}

void fourier_analyse(const fourier *plan, bundle *series, complex_bundle *bins) {
  analyse(plan, series, bins);
}

void fourier_synthesise(const fourier *plan, const complex_bundle *bins, bundle *series) {
  synthesise(plan, bins, series);
}
