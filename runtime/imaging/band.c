#include "imaging/band.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#define FAINT 2e-3 /* of the peak of a spectrum */
#define KAISER 8.0 /* for ripples of 1e-4 */
#define REACH 7.7  /* in strides, for a transition a third of the sampling rate wide */
enum { FREQUENCIES = 160, MOST_EXAMINED = 64, LONGEST_STRIDE = 256 };

/* In radians for each step. Right-hand sides go as the wavelet's second derivative. */
static double highest_pulsation(const double *values, size_t count) {
  double sizes[FREQUENCIES], pulsations[FREQUENCIES], peak = 0;
  for (size_t i = 0; i < FREQUENCIES; i++) {
    pulsations[i] = M_PI * pow(3.0 * LONGEST_STRIDE, -(double)i / (FREQUENCIES - 1));
    const double complex turn = cexp(I * pulsations[i]);
    double complex sum = 0;
    for (size_t n = 0; n < count; n++) sum = sum * turn + values[n];
    sizes[i] = cabs(sum) * pulsations[i];
    peak = fmax(peak, sizes[i]);
  }
  size_t i = 0;
  while (i + 1 < FREQUENCIES && sizes[i + 1] <= FAINT * peak) i++;
  return pulsations[i];
}

static double bessel(double x) {
  double sum = 1, term = 1;
  for (int k = 1; k < 30; k++) sum += term *= x * x / (4 * k * k);
  return sum;
}

band band_whole(void) {
  static const double whole = 1;
  return (band){.stride = 1, .taps = &whole};
}

band band_of(scope *owner, const simulation *sim) {
  if (sim->given_fields) return band_whole();
  const size_t count = 2 * sim->line.last_step + 2; /* a wavelet may outlast the traces */
  scope *work = scope_open(owner);
  double *times = NEW(work, double, count), *values = NEW(work, double, count), highest = 0;
  for (size_t n = 0; n < count; n++) times[n] = (double)n * sim->line.dt;
  for (size_t term = 0, examined = 0; term < sim->forcing.terms; term++) {
    const wavelet *own = &sim->forcing.wavelets[term];
    if (term && own->function == own[-1].function && own->sampled.values == own[-1].sampled.values)
      continue;
    if (++examined > MOST_EXAMINED) highest = M_PI;
    if (highest == M_PI) break;
    wavelet_evaluate(work, own, times, count, values);
    for (size_t n = count / 2; n < count; n++)
      values[n] *= pow(sin(M_PI * (double)n / (double)count), 2);
    highest = fmax(highest, highest_pulsation(values, count));
  }
  scope_close(work);
  band kept = {.stride = (size_t)fmin(fmax(2 * M_PI / (3 * highest), 1), LONGEST_STRIDE)};
  kept.stride = min_size(kept.stride, sim->line.last_step / 32 + 1);
  kept.reach = kept.stride > 1 ? (size_t)(REACH * (double)kept.stride) : 0;
  double *taps = NEW(owner, double, kept.reach + 1);
  taps[0] = 1 / (double)kept.stride;
  for (size_t i = 1; i <= kept.reach; i++)
    taps[i] = sin(M_PI * (double)i / (double)kept.stride) / (M_PI * (double)i) *
              bessel(KAISER * sqrt(1 - pow((double)i / (double)kept.reach, 2))) / bessel(KAISER);
  kept.taps = taps;
  return kept;
}

void band_limit(const band *kept, const double *values, size_t count, double *filtered) {
  memset(filtered, 0, (count + kept->reach) * sizeof *filtered);
  for (size_t i = 0; i <= kept->reach; i++) {
    const double tap = kept->taps[i];
#pragma omp simd
    for (size_t n = 0; n < count; n++) filtered[n + i] += tap * values[n];
#pragma omp simd
    for (size_t n = i; n < (i ? count : 0); n++) filtered[n - i] += tap * values[n];
  }
}
