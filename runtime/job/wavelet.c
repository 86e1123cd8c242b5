#include "job/wavelet.h"

#include "base/linear.h"
#include "base/util.h"

#include <math.h>
#include <string.h>

#define SUDDEN 0.05 /* of a wavelet's peak, in its last sample */

enum { SPECTRUM_SAMPLES = 20000 };

/* A derivative of fourth order: the places, and twelve times their weights. */
static const double SLOPE[][2] = {{-2, 1}, {-1, -8}, {1, 8}, {2, -1}};

/* A run starts at time 0, but other codes centre their wavelets there. */
static void warn_of_early_part(scope *owner, const wavelet *signal, const char *file,
                               const char *key) {
  const time_series *all = &signal->sampled;
  double early = 0;
  for (size_t i = 0; i < all->count && all->start + signal->delay + (double)i * all->interval < 0;
       i++)
    early += all->values[i] * all->values[i];
  const double share = early / linear_dot(all->count, all->values, all->values);
  if (share > 1e-6)
    warning(owner,
            "%s: %s begins at t = %.6g, and the run at 0, so %.2g%% of its energy is lost. Give it "
            "delay = %.6g",
            file, key, all->start + signal->delay, 100 * share, -all->start);
}

/* The time of the last sample, if the wavelet drops to 0 from there; or else INFINITY. */
static double sudden_end(const wavelet *signal, double *share) {
  const time_series *all = &signal->sampled;
  double peak = 0;
  for (size_t i = 0; i < all->count; i++) peak = fmax(peak, fabs(all->values[i]));
  *share = peak > 0 ? fabs(all->values[all->count - 1]) / peak : 0;
  return *share > SUDDEN ? all->start + signal->delay + (double)(all->count - 1) * all->interval
                         : INFINITY;
}

static void warn_of_sudden_end(scope *owner, const job *task, const wavelet *signal,
                               const char *file, const char *key) {
  double share;
  const double end = sudden_end(signal, &share);
  if (end + 2 * signal->sampled.interval < task->spec.time.final)
    warning(
        owner,
        "%s: %s ends at %.0f%% of its peak, at t = %.6g, and is 0 from then on. That drop sends a "
        "wave of its own, which no mesh resolves. Taper it, or let it go on to time.final = %g",
        file, *key ? key : "the wavelet", 100 * share, end, task->spec.time.final);
}

wavelet wavelet_load(scope *owner, const job *task, const json *described) {
  const json *sampled = json_at(described, "sampled");
  if (!sampled) return (wavelet){.lua = task->lua, .notes = task->notes, .function = described};
  wavelet signal = {.sampled = {json_numbers(owner, sampled, "values"),
                                json_count(sampled, "values"), 0,
                                json_number(sampled, "interval", 0)},
                    .delay = json_number(sampled, "delay", 0)};
  if (json_at(sampled, "file")) {
    scope *work = scope_open(owner);
    const table data = table_read(work, json_text(sampled, "file", ""));
    const conventions spec = task->spec.conventions;
    signal.sampled = samples_from_table(owner, &data, signal.sampled.interval, &spec);
    scope_close(work);
  }
  const char *file = json_text(sampled, "file", task->name), *key = json_text(described, "key", "");
  warn_of_early_part(owner, &signal, file, key);
  warn_of_sudden_end(owner, task, &signal, file, key);
  return signal;
}

static void evaluate_shifted(scope *owner, const wavelet *signal, const double *times, size_t count,
                             double shift, double *values) {
  scope *work = scope_open(owner);
  double *own = NEW(work, double, count);
  for (size_t i = 0; i < count; i++) own[i] = times[i] + shift - signal->delay;
  if (signal->function)
    script_evaluate(signal->lua, work, signal->function,
                    &(script_batch){count, 1, 1, own, NULL, values});
  else
    for (size_t i = 0; i < count; i++) values[i] = samples_at(&signal->sampled, own[i]);
  scope_close(work);
}

void wavelet_evaluate(scope *owner, const wavelet *signal, const double *times, size_t count,
                      double *values) {
  const double step = signal->slope_step;
  if (step == 0) {
    evaluate_shifted(owner, signal, times, count, 0, values);
    return;
  }
  scope *work = scope_open(owner);
  double *own = NEW(work, double, count), *later = NEW(work, double, count);
  for (size_t i = 0; i < count; i++) {
    later[i] = fmax(times[i], 2 * step); /* a function need not be defined before the start */
    values[i] = 0;
  }
  for (size_t s = 0; s < COUNT_OF(SLOPE); s++) {
    evaluate_shifted(work, signal, later, count, SLOPE[s][0] * step, own);
    for (size_t i = 0; i < count; i++) values[i] += SLOPE[s][1] * own[i] / (12 * step);
  }
  scope_close(work);
}

static void spread_value(const wavelet *signal, double time, double slope, double *by_samples) {
  const time_series *all = &signal->sampled;
  const samples_stencil around =
      samples_stencil_at(all->count, (time - signal->delay - all->start) / all->interval);
  for (size_t j = 0; j < around.count; j++)
    by_samples[around.first + j] += around.weights[j] * slope;
}

void wavelet_differentiate(const wavelet *signal, const double *times, size_t count,
                           const double *by_values, double *by_samples) {
  const double step = signal->slope_step;
  for (size_t i = 0; i < count; i++) {
    if (step == 0) spread_value(signal, times[i], by_values[i], by_samples);
    for (size_t s = 0; step > 0 && s < COUNT_OF(SLOPE); s++)
      spread_value(signal, fmax(times[i], 2 * step) + SLOPE[s][0] * step,
                   SLOPE[s][1] * by_values[i] / (12 * step), by_samples);
  }
}

static wavelet_traits examine(scope *owner, const wavelet *signal, double duration) {
  scope *work = scope_open(owner);
  double *times = NEW(work, double, SPECTRUM_SAMPLES),
         *values = NEW(work, double, SPECTRUM_SAMPLES), slopes = 0;
  const double step = duration / SPECTRUM_SAMPLES;
  for (size_t i = 0; i < SPECTRUM_SAMPLES; i++) times[i] = (double)i * step;
  wavelet examined = *signal;
  if (examined.slope_step > 0) examined.slope_step = step;
  wavelet_evaluate(work, &examined, times, SPECTRUM_SAMPLES, values);
  double sum = 0, sizes = 0;
  size_t peak = 0;
  for (size_t i = 1; i < SPECTRUM_SAMPLES; i++) {
    slopes += pow((values[i] - values[i - 1]) / step, 2);
    if (fabs(values[i]) > fabs(values[peak])) peak = i;
    sum += values[i];
    sizes += fabs(values[i]);
  }
  const double size = linear_dot(SPECTRUM_SAMPLES, values, values);
  wavelet_traits found = {0};
  size_t last = SPECTRUM_SAMPLES - 1;
  while (last > peak && fabs(values[last]) <= 1e-5 * fabs(values[peak])) last--;
  /* A run that ends during the first rise sees a steep tail, which says nothing of the spectrum. */
  if (size > 0 && peak + 1 < SPECTRUM_SAMPLES)
    found = (wavelet_traits){HIGHEST_OVER_RMS * sqrt(slopes / size) / (2 * M_PI),
                             fabs(values[0] / values[peak]), times[last], fabs(sum) > sizes / 2,
                             spectrum_of(work, values, SPECTRUM_SAMPLES, step)};
  scope_close(work);
  return found;
}

typedef struct {
  size_t call; /* of the function */
  double delay, duration;
  bool is_slope;
  wavelet_traits traits;
} note;

struct wavelet_notes {
  note latest[8];
  size_t count;
};

struct wavelet_notes *wavelet_notes_open(scope *owner) {
  return NEW(owner, struct wavelet_notes, 1);
}

wavelet_traits wavelet_examine(scope *owner, const wavelet *signal, double duration) {
  if (!signal->function) { /* a sudden end has a warning of its own, and is not worth a mesh */
    const double end = sudden_end(signal, &(double){0}) - 5 * signal->sampled.interval;
    return examine(owner, signal, end > 0 ? fmin(duration, end) : duration);
  }
  struct wavelet_notes *notes = signal->notes;
  const size_t call = json_size(signal->function, "call"), room = COUNT_OF(notes->latest);
  const bool is_slope = signal->slope_step > 0;
  for (size_t i = 0; i < min_size(notes->count, room); i++)
    if (notes->latest[i].call == call && notes->latest[i].delay == signal->delay &&
        notes->latest[i].duration == duration && notes->latest[i].is_slope == is_slope)
      return notes->latest[i].traits;
  const wavelet_traits found = examine(owner, signal, duration);
  notes->latest[notes->count++ % room] = (note){call, signal->delay, duration, is_slope, found};
  return found;
}
