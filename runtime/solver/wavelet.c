#include "solver/wavelet.h"

#include "base/linear.h"
#include "base/util.h"

#include <math.h>
#include <string.h>

enum { STENCIL = 8, SPECTRUM_SAMPLES = 20000 };

wavelet wavelet_from_table(scope *owner, const table *data, double interval) {
  const size_t count = data->count, width = data->rows[0].count;
  const int headed_time = table_column(data, "time|t"),
            headed_value = table_column(data, "amplitude|value|signal");
  if (count < 2) reject(owner, "%s: a wavelet needs at least two rows", data->name);
  if (width > 2 && (headed_time < 0 || headed_value < 0))
    reject(owner, "%s: there are %zu columns, so two need the headings time and amplitude",
           data->name, width);
  if (width == 1 && interval == 0)
    reject(owner, "%s: there is no column of times, so the wavelet needs an interval", data->name);
  const size_t time_column = headed_time > 0 ? (size_t)headed_time : 0;
  const size_t value_column = width > 2 ? (size_t)headed_value : width == 2 && time_column == 0;
  const double unit =
      data->header.count > time_column && strstr(data->header.cells[time_column], "ms") ? 1e-3 : 1;
  double *samples = NEW(owner, double, count);
  wavelet signal = {.samples = samples, .count = count, .interval = interval};
  if (width > 1) {
    signal.start = unit * table_number(data, &data->rows[0], time_column);
    signal.interval =
        (unit * table_number(data, &data->rows[count - 1], time_column) - signal.start) /
        (double)(count - 1);
  }
  for (size_t i = 0; i < count; i++) {
    const table_row *row = &data->rows[i];
    if (row->count > max_size(width, data->header.count))
      reject(owner, "%s:%zu: this row has %zu values, but the first has %zu", data->name, row->line,
             row->count, width);
    samples[i] = table_number(data, row, value_column);
    const double time =
        width > 1 ? unit * table_number(data, row, time_column) : (double)i * interval;
    if (!(fabs(time - signal.start - (double)i * signal.interval) < 0.05 * signal.interval))
      reject(owner, "%s:%zu: the time %g is out of step; times must rise evenly", data->name,
             row->line, time);
  }
  if (interval != 0 && fabs(signal.interval - interval) > 1e-3 * interval)
    reject(owner, "%s: its times are %g apart, but the wavelet's interval is %g", data->name,
           signal.interval, interval);
  return signal;
}

wavelet wavelet_load(scope *owner, script *lua, const json *described) {
  const json *sampled = json_at(described, "sampled");
  if (!sampled) return (wavelet){.lua = lua, .function = described};
  wavelet signal = {.samples = json_numbers(owner, sampled, "values"),
                    .count = json_count(sampled, "values"),
                    .interval = json_number(sampled, "interval", 0)};
  if (json_at(sampled, "file")) {
    scope *work = scope_open(owner);
    const table data = table_read(work, json_text(sampled, "file", ""));
    signal = wavelet_from_table(owner, &data, signal.interval);
    scope_close(work);
  }
  signal.start += json_number(sampled, "delay", 0);
  return signal;
}

/* Near the ends the stencil narrows, since a one-sided one would ring. */
static double interpolate(const wavelet *signal, double time) {
  static const double places[STENCIL] = {0, 1, 2, 3, 4, 5, 6, 7};
  const double place = (time - signal->start) / signal->interval;
  if (!(place >= 0 && place <= (double)(signal->count - 1))) return 0;
  const size_t left = min_size((size_t)place, signal->count - 2),
               half = min_size(STENCIL / 2, min_size(left + 1, signal->count - 1 - left));
  double weights[STENCIL];
  linear_lagrange(2 * half, places, place - (double)(left + 1 - half), weights);
  return linear_dot(2 * half, weights, signal->samples + left + 1 - half);
}

void wavelet_evaluate(scope *owner, const wavelet *signal, const double *times, size_t count,
                      double *values) {
  if (signal->function)
    script_evaluate(signal->lua, owner, signal->function,
                    &(script_batch){count, 1, 1, times, NULL, values});
  else
    for (size_t i = 0; i < count; i++) values[i] = interpolate(signal, times[i]);
}

/* A Ricker wavelet's spectrum is down to 3% at 2.5 times its peak, which is this many times its rms
 * frequency. */
#define HIGHEST_OVER_RMS 2.2

double wavelet_highest_frequency(scope *owner, const wavelet *signal, double duration) {
  scope *work = scope_open(owner);
  double *times = NEW(work, double, SPECTRUM_SAMPLES),
         *values = NEW(work, double, SPECTRUM_SAMPLES), slopes = 0;
  const double step = duration / SPECTRUM_SAMPLES;
  for (size_t i = 0; i < SPECTRUM_SAMPLES; i++) times[i] = (double)i * step;
  wavelet_evaluate(work, signal, times, SPECTRUM_SAMPLES, values);
  size_t peak = 0;
  for (size_t i = 1; i < SPECTRUM_SAMPLES; i++) {
    slopes += pow((values[i] - values[i - 1]) / step, 2);
    if (fabs(values[i]) > fabs(values[peak])) peak = i;
  }
  const double size = linear_dot(SPECTRUM_SAMPLES, values, values);
  scope_close(work);
  /* A run that ends during the first rise sees a steep tail, which says nothing of the spectrum. */
  return size > 0 && peak + 1 < SPECTRUM_SAMPLES
             ? HIGHEST_OVER_RMS * sqrt(slopes / size) / (2 * M_PI)
             : 0;
}
