#include "imaging/misfit.h"

#include "base/fourier.h"
#include "input/grid_numpy.h"

#include <math.h>
#include <string.h>

enum { ORDER = 4, RINGING = 8 }; /* the latter in periods, for the filter to fade to 1e-8 */

/* Of a Butterworth filter at each end of the band, run forwards and backwards. */
static double gain_at(const double *band, double frequency) {
  const double above = pow(frequency / band[1], 2 * ORDER),
               below = band[0] > 0 ? pow(band[0] / frequency, 2 * ORDER) : 0;
  return 1 / ((1 + above) * (1 + below));
}

/* The values are zero beyond their ends, so that the filter is its own transpose. */
static void filter(scope *owner, const double *band, const traces *like, double *values) {
  if (band[0] == 0 && isinf(band[1])) return;
  const size_t channels = like->components * like->receivers, samples = like->samples;
  const double fading = RINGING / ((band[0] > 0 ? band[0] : band[1]) * like->interval);
  size_t length = 4;
  while ((double)length < (double)samples + fmin(fading, 64.0 * (double)samples)) length *= 2;
  scope *work = scope_open(owner);
  const fourier *plan = fourier_plan(work, length);
  bundle *series = NEW(work, bundle, length);
  complex_bundle *bins = NEW(work, complex_bundle, length / 2 + 1);
  double *gains = NEW(work, double, length / 2 + 1);
  for (size_t k = 0; k <= length / 2; k++)
    gains[k] = gain_at(band, (double)k / ((double)length * like->interval)) / (double)length;
  for (size_t first = 0; first < channels; first += BUNDLE) {
    const size_t size = min_size(BUNDLE, channels - first) * sizeof *values;
    memset(series, 0, length * sizeof *series);
    for (size_t s = 0; s < samples; s++) memcpy(series + s, values + s * channels + first, size);
    fourier_analyse(plan, series, bins);
    for (size_t k = 0; k <= length / 2; k++)
      bins[k].real *= gains[k], bins[k].imaginary *= gains[k];
    fourier_synthesise(plan, bins, series);
    for (size_t s = 0; s < samples; s++) memcpy(values + s * channels + first, series + s, size);
  }
  scope_close(work);
}

static void require_window(scope *owner, const job *shot, const misfit_window *window,
                           const traces *computed) {
  const double *offsets = window->offsets, *band = window->band;
  if (!(offsets[0] >= 0 && offsets[0] <= offsets[1]))
    reject(owner, "the offsets are %g and %g, and must be distances, the least first", offsets[0],
           offsets[1]);
  if (!(band[0] >= 0 && band[0] < band[1]))
    reject(owner, "the band is from %g to %g, and must be two frequencies, the lower first",
           band[0], band[1]);
  if (band[0] * computed->interval >= 0.5)
    reject(owner, "%s: the misfit's band begins at %g, but samples %g apart end at %g", shot->name,
           band[0], computed->interval, 0.5 / computed->interval);
  if (!computed->sources && (offsets[0] > 0 || isfinite(offsets[1])))
    reject(owner, "%s: the misfit's offsets are from a point source, and the shot has none",
           shot->name);
}

/* For each channel. A receiver that round-off puts beside an end of the offsets counts. */
static bool *find_counted(scope *owner, const job *shot, const comparison *data,
                          const traces *computed) {
  const size_t channels = computed->components * computed->receivers;
  const double *offsets = data->window.offsets;
  bool *counts = NEW(owner, bool, channels), any_within = false;
  for (size_t c = 0; c < channels; c++) {
    const double offset =
        computed->sources ? fabs(traces_offset(computed, c % computed->receivers)) : 0;
    counts[c] = offset >= offsets[0] * (1 - 1e-9) && offset <= offsets[1] * (1 + 1e-9);
    any_within |= counts[c];
    counts[c] &= !data->dead || !data->dead[c];
  }
  if (!any_within)
    warning(
        owner,
        "%s: shot %zu has no receiver at offsets from %g to %g, and so adds nothing to the misfit",
        shot->name, shot->shot ? shot->shot : shot->index, offsets[0], offsets[1]);
  return counts;
}

double misfit_least_squares(scope *owner, const job *shot, const comparison *data,
                            const traces *computed, double *slopes) {
  const size_t channels = computed->components * computed->receivers,
               count = channels * computed->samples;
  require_window(owner, shot, &data->window, computed);
  scope *work = scope_open(owner);
  const bool *counts = find_counted(work, shot, data, computed);
  double *weights = NEW(work, double, count), misfit = 0;
  for (size_t first = 0; first < count; first += channels)
    for (size_t c = 0, i = first; c < channels; c++, i++) {
      weights[i] = !counts[c] ? 0 : data->weights ? data->weights[i] : 1;
      if (!(weights[i] >= 0 && isfinite(weights[i])) ||
          (weights[i] > 0 && !isfinite(data->observed[i])))
        reject(work,
               "sample %zu of receiver %zu is %g with the weight %g. Both must be finite, and a "
               "weight not negative",
               i / channels, c % computed->receivers, data->observed[i], weights[i]);
      slopes[i] = weights[i] > 0 ? weights[i] * (computed->values[i] - data->observed[i]) : 0;
    }
  filter(work, data->window.band, computed, slopes);
  for (size_t i = 0; i < count; i++) misfit += slopes[i] * slopes[i] * computed->interval / 2;
  filter(work, data->window.band, computed, slopes);
  for (size_t i = 0; i < count; i++) slopes[i] *= weights[i] * computed->interval;
  scope_close(work);
  return misfit;
}

static const char *show_shape(scope *owner, const numpy_slice *found) {
  const char *text = "";
  for (size_t axis = 0; axis < found->rank; axis++)
    text = scope_format(owner, "%s[%zu]", text, found->extents[axis]);
  return *text ? text : "of one number";
}

const double *misfit_read_weights(scope *owner, const job *shot, const traces *like) {
  const char *path = shot->spec.observed.weights;
  if (!path) return NULL;
  const size_t count = like->receivers, channels = like->components * count;
  double *weights = NEW(owner, double, channels * like->samples);
  scope *work = scope_open(owner);
  const numpy_slice found = numpy_read_slice(work, path, shot->index);
  const size_t samples = found.rank == 3 ? found.extents[2] : 1;
  if (found.rank < 2 || found.rank > 3 || found.extents[0] != job_shot_count(shot) ||
      found.extents[1] != count || (found.rank == 3 && samples < like->samples))
    reject(work,
           "%s: observed.weights: %s has the shape %s, but must be [%zu shots][%zu receivers], or "
           "that by [%zu samples]",
           shot->name, path, show_shape(work, &found), job_shot_count(shot), count, like->samples);
  if (samples > like->samples && shot->index == 0)
    notice(work, "%s: of its %zu samples the first %zu are used, up to time.final", path, samples,
           like->samples);
  for (size_t i = 0; i < channels * like->samples; i++) {
    const size_t r = i % count, s = found.rank == 3 ? i / channels : 0;
    weights[i] = found.values[r * samples + s];
    if (!(weights[i] >= 0 && isfinite(weights[i])))
      reject(work, "%s: the weight at [%zu][%zu]%s is %g, and must be finite and not negative",
             path, shot->index, r, found.rank == 3 ? scope_format(work, "[%zu]", s) : "",
             weights[i]);
  }
  scope_close(work);
  return weights;
}
