#include "input/samples.h"

#include "base/linear.h"
#include "base/util.h"
#include "input/account.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* How finely a column is printed: to a fixed decimal place, or to so many digits. */
typedef struct {
  double last_place;
  int digits;
} precision;

static precision printed_precision(const table *data, size_t column) {
  precision found = {INFINITY, 1};
  for (size_t r = 0; r < data->count; r++) {
    const char *cell = data->rows[r].cells[column], *mark = strpbrk(cell, ".,");
    const char *exponent = cell + strcspn(cell, "eEdD"), *leading = cell + strspn(cell, "+-0.,");
    const double decimals = mark && mark < exponent ? (double)(exponent - mark - 1) : 0;
    const int digits = (int)(exponent - leading) - (mark && mark >= leading);
    found.last_place =
        fmin(found.last_place, pow(10, (*exponent ? strtod(exponent + 1, NULL) : 0) - decimals));
    found.digits = digits > found.digits ? digits : found.digits;
  }
  return found;
}

static double resolution_at(precision printed, double time) {
  return fmax(printed.last_place, pow(10, floor(log10(fabs(time))) + 1 - printed.digits));
}

/* The first time that is further from its place than both `share` of the printed resolution and
 * `least` of the interval; or `count`. A print so coarse that it could hide a missing row excuses
 * nothing. */
static size_t first_out_of_step(const double *times, size_t count, double interval,
                                precision printed, double share, double least) {
  for (size_t i = 0; i < count; i++) {
    const double resolution = resolution_at(printed, times[i]),
                 excused = resolution < 0.45 * interval ? share * resolution : 0;
    if (!(fabs(times[i] - times[0] - (double)i * interval) < fmax(least * interval, excused)))
      return i;
  }
  return count;
}

static double to_digits(double x, int digits) {
  const double unit = pow(10, floor(log10(x)) + 1 - digits);
  return unit * round(x / unit);
}

/* Rounded times fit a range of intervals, of which the roundest one, or the roundest rate, was
 * meant. */
static double find_interval(const table *data, size_t column, const double *times, double asked) {
  const size_t count = data->count;
  const precision printed = printed_precision(data, column);
  const double mean = (times[count - 1] - times[0]) / (double)(count - 1);
  const size_t stray = first_out_of_step(times, count, mean, printed, 1, 0.05);
  if (stray < count)
    reject(data->owner, "%s:%zu: the time %g is out of step; times must rise evenly", data->name,
           data->rows[stray].line, times[stray]);
  if (asked != 0 && first_out_of_step(times, count, asked, printed, 1, 1e-6) == count) return asked;
  if (first_out_of_step(times, count, mean, printed, 0, 1e-6) == count) return mean;
  for (int digits = 1; digits <= 4; digits++) {
    const double candidates[] = {to_digits(mean, digits), 1 / to_digits(1 / mean, digits)};
    for (size_t i = 0; i < COUNT_OF(candidates); i++)
      if (first_out_of_step(times, count, candidates[i], printed, 0.501, 0) == count)
        return candidates[i];
  }
  return mean;
}

time_series samples_from_table(scope *owner, const table *data, double interval,
                               const conventions *spec) {
  const size_t count = data->count,
               width = max_size(data->rows[0].count, data->rows[count > 1].count);
  const size_t headed_time = table_column(data, ROLE_TIME),
               headed_value = table_column(data, ROLE_AMPLITUDE);
  if (count < 2) reject(owner, "%s: a wavelet needs at least two rows", data->name);
  if (width > 2 && (headed_time == NO_COLUMN || headed_value == NO_COLUMN))
    reject(owner, "%s: there are %zu columns, so two need the headings time and amplitude",
           data->name, width);
  if (width == 1 && interval == 0)
    reject(owner, "%s: there is no column of times, so the wavelet needs an interval", data->name);
  const size_t time_column = headed_time != NO_COLUMN ? headed_time : headed_value == 0;
  const size_t value_column = width > 2 ? headed_value : width == 2 && time_column == 0;
  double *values = NEW(owner, double, count), *times = NEW(data->owner, double, count);
  for (size_t i = 0; i < count; i++) {
    const table_row *row = &data->rows[i];
    if (row->count > max_size(width, data->header.count))
      reject(owner, "%s:%zu: this row has %zu values, but the first has %zu", data->name, row->line,
             row->count, width);
    values[i] = table_number(data, row, value_column);
    if (width > 1) times[i] = table_number(data, row, time_column);
  }
  time_series read = {values, count, 0, interval};
  if (width > 1) {
    const double unit =
        heading_factor(owner, data->name, table_heading(data, time_column), true, spec);
    read.start = unit * times[0];
    read.interval = unit * find_interval(data, time_column, times, interval / unit);
    table_warn_of_unused(data, width, (size_t[]){time_column, value_column}, 2);
  }
  if (interval != 0 && fabs(read.interval - interval) > 1e-3 * interval)
    reject(owner, "%s: its times are %g apart, but the wavelet's interval is %g", data->name,
           read.interval, interval);
  const double span[] = {read.start, read.start + read.interval * (double)(count - 1)};
  json *entry = account_open(data->owner, "wavelet", data->name, "a table");
  json_add_size(entry, "count", count);
  json_add_number(entry, "interval", read.interval);
  json_add_numbers(entry, "span", span, 2);
  account_say(data->owner, entry, "%zu samples from \"%s\", %.6g apart, from t = %.6g to %.6g",
              count, table_heading(data, value_column), read.interval, span[0], span[1]);
  return read;
}

enum { STENCIL = 8 };

/* Near the ends the stencil narrows, since a one-sided one would ring. */
samples_stencil samples_stencil_at(size_t count, double place) {
  static const double places[STENCIL] = {0, 1, 2, 3, 4, 5, 6, 7};
  if (!(place >= 0 && place <= (double)(count - 1))) return (samples_stencil){0};
  const size_t left = min_size((size_t)place, count - 2),
               half = min_size(STENCIL / 2, min_size(left + 1, count - 1 - left));
  samples_stencil around = {.first = left + 1 - half, .count = 2 * half};
  linear_lagrange(around.count, places, place - (double)around.first, around.weights);
  return around;
}

double samples_at(const time_series *signal, double time) {
  const samples_stencil around =
      samples_stencil_at(signal->count, (time - signal->start) / signal->interval);
  return linear_dot(around.count, around.weights, signal->values + around.first);
}
