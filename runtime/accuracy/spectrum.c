/* A wavelet with a corner has a tail that falls as a power of the frequency. Waves go as a
 * derivative of the wavelet, so that tail may hold much of the traces, however far it is followed.
 * Such a band ends a little above the wavelet's bulk, and what lies beyond is counted as error. */
#include "accuracy/spectrum.h"

#include "base/fourier.h"

#include <math.h>

#define LINES_PER_OCTAVE 8
#define TAPERED 0.1    /* of the samples, at their end */
#define BULK 0.9       /* of a wavelet's energy */
#define FAR_ABOVE 8.0  /* times the top of the bulk; the cost goes as its cube or fourth power */
#define CORE 0.8       /* of the energy; even a box has that much in its first lobe */
#define ROUNDED 3.0    /* times the top of the core: where a corner is rounded off */
#define SLOW_FALL 0.01 /* of the energy, in an octave; a smooth wavelet's falls far faster */
#define NOTABLE 0.1    /* of the peak, in the first or the last sample */

static spectrum normalised(spectrum lines) {
  double total = 0;
  for (size_t i = 0; i < lines.count; i++) total += lines.shares[i];
  for (size_t i = 0; i < lines.count; i++) lines.shares[i] /= total;
  if (!(total > 0 && isfinite(total))) lines.count = 0;
  return lines;
}

/* Through the differences, which end at 0 on a plateau too. */
spectrum spectrum_of(scope *owner, const double *samples, size_t count, double interval) {
  size_t length = 4;
  while (length < count) length *= 2;
  scope *work = scope_open(owner);
  bundle *series = NEW(work, bundle, length);
  complex_bundle *bins = NEW(work, complex_bundle, length / 2 + 1);
  double peak = 0, late = 0;
  for (size_t i = 0; i < count; i++) peak = fmax(peak, fabs(samples[i]));
  for (size_t i = 1; i < count && peak > 0; i++) {
    const double left = fmin((double)(count - i) / (TAPERED * (double)count), 1),
                 rise = (samples[i] - samples[i - 1]) / peak;
    series[i][0] = rise * left * left * left * (10 + left * (6 * left - 15));
    late += left < 1 ? fabs(rise) : 0;
  }
  spectrum lines = {.stays = fabs(samples[count - 1]) > NOTABLE * peak && late < 0.01};
  if (!lines.stays && fabs(samples[0]) > NOTABLE * peak) series[0][0] = samples[0] / peak;
  fourier_analyse(fourier_plan(work, length), series, bins);
  for (size_t first = 1, end; first < length / 2 && lines.count < SPECTRUM_LINES; first = end) {
    end = (size_t)fmin(ceil((double)first * exp2(1.0 / LINES_PER_OCTAVE)), (double)length / 2);
    double sum = 0, moment = 0;
    for (size_t k = first; k < end; k++) {
      const double energy = (pow(bins[k].real[0], 2) + pow(bins[k].imaginary[0], 2)) /
                            (lines.stays ? 1 : (double)(k * k));
      sum += energy;
      moment += energy * (double)k;
    }
    lines.shares[lines.count] = sum;
    lines.frequencies[lines.count++] =
        (sum > 0 ? moment / sum : (double)first) / ((double)length * interval);
  }
  scope_close(work);
  return normalised(lines);
}

spectrum spectrum_of_ricker(double peak) {
  spectrum lines = {.count = 50};
  for (size_t i = 0; i < lines.count; i++) {
    const double x = 0.1 * (double)(i + 1);
    lines.frequencies[i] = peak * x;
    lines.shares[i] = pow(x * x * exp(-x * x), 2);
  }
  return normalised(lines);
}

double spectrum_mean(const spectrum *lines, double power) {
  double sum = 0;
  for (size_t i = 0; i < lines->count; i++)
    sum += lines->shares[i] * pow(lines->frequencies[i], power);
  return pow(sum, 1 / power);
}

/* The frequency above which lies no more than a share. */
static double top_of(const spectrum *lines, double share) {
  size_t i = lines->count - 1;
  for (double above = lines->shares[i]; i > 0 && above < share;) above += lines->shares[--i];
  return lines->frequencies[i];
}

static double share_above(const spectrum *lines, double frequency) {
  double sum = 0;
  for (size_t i = 0; i < lines->count; i++)
    sum += lines->frequencies[i] > frequency ? lines->shares[i] : 0;
  return sum;
}

static spectrum weighted(spectrum lines, double power, double top) {
  for (size_t i = 0; i < lines.count; i++)
    lines.shares[i] *= pow(lines.frequencies[i] / lines.frequencies[0], 2 * power) *
                       exp(-pow(lines.frequencies[i] / top, 8));
  return normalised(lines);
}

/* That of the Ricker wavelet whose upper flank weighs as much. */
static double highest_of(const spectrum *sent) {
  const spectrum ricker = spectrum_of_ricker(1);
  const spectrum flank = weighted(*sent, sent->stays ? 0 : 1, 4 * top_of(sent, 1e-4)),
                 usual = weighted(ricker, 1, INFINITY);
  return RICKER_TOP * spectrum_mean(&flank, 6) / spectrum_mean(&usual, 6);
}

wave_band spectrum_heard(const spectrum *sent, hearing by) {
  if (!sent->count) return (wave_band){0};
  const double power = by.power - sent->stays, bulk = top_of(sent, 1 - BULK);
  const spectrum whole = weighted(*sent, power, INFINITY),
                 recorded = weighted(*sent, power, fmax(by.nyquist, 2 * FAR_ABOVE * bulk));
  const double needed = top_of(&recorded, pow(by.accuracy / 2, 2));
  const bool has_corner = needed > FAR_ABOVE * bulk &&
                          share_above(&whole, 2 * needed) > SLOW_FALL * share_above(&whole, needed);
  const double top =
      has_corner ? ROUNDED * top_of(sent, 1 - CORE) : 1.5 * fmax(needed, FAR_ABOVE * bulk);
  const spectrum kept = weighted(*sent, 0, top);
  return (wave_band){weighted(*sent, power, top), highest_of(&kept), spectrum_mean(&kept, 2),
                     has_corner ? sqrt(share_above(&recorded, top)) : 0, recorded};
}

double spectrum_beyond(const wave_band *heard, double frequency) {
  return fmin(heard->beyond, sqrt(share_above(&heard->recorded, frequency)));
}
