#include "shot/unwarp.h"

#include "input/samples.h"
#include "shot/dispersion.h"

#include <omp.h>
#include <string.h>

enum { ROWS_AHEAD = 24 }; /* a channel's samples lie too far apart for the hardware to foresee */

/* Each step below is y = A x, or with `back` x += A' y. */
SPECIALISED void mix(const double *weights, size_t count, double *x, double *y, bool back) {
  double sum = 0;
  for (size_t i = 0; !back && i < count; i++) sum += weights[i] * x[i];
  if (!back) *y = sum;
  for (size_t i = 0; back && i < count; i++) x[i] += weights[i] * *y;
}

/* At a fraction past sample i. Away from the ends its stencil is the `usual` one, moved along. */
static void interpolate(const samples_stencil *usual, double *x, size_t count, size_t i,
                        double fraction, double *y, bool back) {
  const size_t half = usual->count / 2;
  if (i + 1 >= half && i + half < count) {
    mix(usual->weights, usual->count, x + i + 1 - half, y, back);
    return;
  }
  const samples_stencil around = samples_stencil_at(count, (double)i + fraction);
  mix(around.weights, around.count, x + around.first, y, back);
}

static samples_stencil usual_stencil(double fraction) {
  enum { FAR = 16 };
  return samples_stencil_at(2 * (size_t)FAR, FAR + fraction);
}

/* The first record alone has no lag. `spare` has room for a series. */
static void undo_lag(double lag, size_t count, double *x, double *y, double *spare, bool back) {
  double first[3], one = 1;
  linear_lagrange(3, (double[]){0, 1 - lag, 2 - lag}, -lag, first);
  if (back) {
    memset(spare, 0, count * sizeof *spare);
  } else {
    memcpy(spare, x, count * sizeof *x);
    mix(first, 3, x, spare, false);
  }
  mix(&one, 1, x, y, back);
  const samples_stencil usual = usual_stencil(lag);
  for (size_t i = 1; i + 1 < count; i++) interpolate(&usual, spare, count, i, lag, y + i, back);
  mix((double[]){-lag, 1 + lag}, 2, spare + count - 2, y + count - 1, back);
  if (back) mix(first, 3, x, spare, true);
  for (size_t i = 1; back && i < count; i++) x[i] += spare[i];
}

/* By three Gauss points in each step. */
static void integrate(double dt, size_t count, double *x, double *y, bool back) {
  double sum = 0;
  samples_stencil usual[COUNT_OF(linear_gauss)];
  for (size_t g = 0; g < COUNT_OF(usual); g++) usual[g] = usual_stencil(linear_gauss[g][0]);
  if (!back) y[0] = 0;
  for (size_t turn = 1; turn < count; turn++) {
    const size_t i = back ? count - turn : turn;
    if (back) sum += y[i];
    for (size_t g = 0; g < COUNT_OF(linear_gauss); g++) {
      double value = dt * linear_gauss[g][1] * sum;
      interpolate(usual + g, x, count, i - 1, linear_gauss[g][0], &value, back);
      if (!back) sum += dt * linear_gauss[g][1] * value;
    }
    if (!back) y[i] = sum;
  }
}

typedef struct {
  const receivers *all;
  const warp *plan;
  size_t count;
  double dt;
  const samples_stencil *stencils; /* of the traces' samples */
} chain;

static chain make_chain(scope *owner, const receivers *all, const traces *whole, double dt,
                        double share, size_t count) {
  samples_stencil *stencils = NEW(owner, samples_stencil, whole->samples);
  for (size_t i = 0; i < whole->samples; i++)
    stencils[i] = samples_stencil_at(count, (double)i * whole->interval / dt);
  return (chain){all, dispersion_plan(owner, count, share, FOR_TRACES), count, dt, stencils};
}

/* A bundle's records, its series without their lags, and room for one more. */
static size_t room_for(const chain *steps) {
  return dispersion_workspace(steps->plan) + (2 * BUNDLE + 1) * steps->count;
}

/* Between a channel's corrected series and its values in the traces. */
static void resample(const chain *steps, size_t channel, double *series, const traces *whole,
                     double *spare, bool back) {
  const bool displaces = whole->quantities[channel / whole->receivers]->of->is_integral;
  double *last = displaces ? spare : series;
  if (back)
    memset(series, 0, steps->count * sizeof *series), memset(last, 0, steps->count * sizeof *last);
  if (!back && displaces) integrate(steps->dt, steps->count, series, last, false);
  for (size_t i = 0; i < whole->samples; i++) {
    __builtin_prefetch(whole->values +
                       min_size(i + ROWS_AHEAD, whole->samples - 1) * steps->all->channels +
                       channel);
    mix(steps->stencils[i].weights, steps->stencils[i].count, last + steps->stencils[i].first,
        &whole->values[i * steps->all->channels + channel], back);
  }
  if (back && displaces) integrate(steps->dt, steps->count, series, last, true);
}

/* Between the records of a bundle of channels, which lie one after the other, and the traces. */
static void follow(const chain *steps, size_t first, double *records, const traces *whole,
                   double *room, bool back) {
  const size_t count = steps->count, lanes = min_size(steps->all->channels - first, BUNDLE);
  const double *lags = steps->all->lags + first;
  double *spare = room + dispersion_workspace(steps->plan);
  series_set series = {0};
  for (size_t lane = 0; lane < lanes; lane++) {
    series.of[lane] = (lags[lane] > 0 ? spare + count : records) + lane * count;
    if (back) resample(steps, first + lane, series.of[lane], whole, spare, true);
    else if (lags[lane] > 0)
      undo_lag(lags[lane], count, records + lane * count, series.of[lane], spare, false);
  }
  (back ? dispersion_apply_transposed : dispersion_apply)(steps->plan, series, room);
  for (size_t lane = 0; lane < lanes; lane++) {
    if (!back) resample(steps, first + lane, series.of[lane], whole, spare, false);
    else if (lags[lane] > 0)
      undo_lag(lags[lane], count, records + lane * count, series.of[lane], spare, true);
  }
}

traces unwarp_traces(scope *owner, const receivers *all, const timeline *line, double share,
                     double later) {
  traces whole = all->recorded;
  whole.samples =
      (size_t)((timeline_at(line, line->step) + later) / whole.interval * (1 + 1e-12)) + 1;
  if (all->ranks->rank > 0) return whole;
  whole.values = NEW(owner, double, whole.samples * all->channels);
  scope *work = scope_open(owner);
  const size_t count = all->recorded.samples;
  const chain steps = make_chain(work, all, &whole, line->dt, share, count);
  double *rooms = NEW(work, double, room_for(&steps) * (size_t)omp_get_max_threads());
#pragma omp parallel for
  for (size_t first = 0; first < all->channels; first += BUNDLE) {
    const size_t lanes = min_size(all->channels - first, BUNDLE);
    double *room = rooms + room_for(&steps) * (size_t)omp_get_thread_num(),
           *records = room + room_for(&steps) - BUNDLE * count;
    for (size_t i = 0; i < count; i++) {
      __builtin_prefetch(all->recorded.values +
                         min_size(i + ROWS_AHEAD, count - 1) * all->channels + first);
      for (size_t lane = 0; lane < lanes; lane++)
        records[lane * count + i] = all->recorded.values[i * all->channels + first + lane];
    }
    follow(&steps, first, records, &whole, room, false);
  }
  scope_close(work);
  return whole;
}

double *unwarp_transposed(scope *owner, const receivers *all, const traces *slopes, double dt,
                          double share, size_t count) {
  double *records = NEW(owner, double, all->channels *count);
  if (all->ranks->rank > 0) return records;
  scope *work = scope_open(owner);
  const chain steps = make_chain(work, all, slopes, dt, share, count);
  double *rooms = NEW(work, double, room_for(&steps) * (size_t)omp_get_max_threads());
#pragma omp parallel for
  for (size_t first = 0; first < all->channels; first += BUNDLE)
    follow(&steps, first, records + first * count, slopes,
           rooms + room_for(&steps) * (size_t)omp_get_thread_num(), true);
  scope_close(work);
  return records;
}
