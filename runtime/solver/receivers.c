#include "solver/receivers.h"

#include "base/memory.h"
#include "input/samples.h"
#include "input/stations.h"
#include "solver/dispersion.h"
#include "solver/points.h"

#include <math.h>
#include <omp.h>
#include <string.h>

receivers receivers_load(scope *owner, const job *task, const engine *machine, size_t depth) {
  const json *described = task->spec.receivers;
  receivers all = {.owner = owner, .ranks = task->ranks, .keeps_steps = task->stepping->staggered};
  if (!described) return all;
  const size_t d = task->reference->dimension,
               components = json_true(described, "velocity") ? d + 1 : 1;
  const stations listed = stations_load(owner, described, d, task->spec.conventions);
  all.recorded = (traces){.dimension = d,
                          .receivers = listed.names.count,
                          .components = components,
                          .positions = listed.positions.items,
                          .names = listed.names.items,
                          .spec = listed.spec,
                          .interval = json_number(described, "interval", 0),
                          .digits = task->real_bytes == sizeof(float) ? 9 : 17};
  all.channels = components * listed.names.count;
  all.depth = min_size(depth, divide_up(1 << 22, all.channels));
  all.lags = NEW(owner, double, all.channels);
  all.history = NEW(owner, double, RECEIVER_STENCIL *all.channels);
  all.fetched = NEW(owner, double, all.depth *all.channels);

  scope *work = scope_open(owner);
  const point_set asked = {json_text(described, "file", task->name), listed.names.items,
                           listed.names.count, listed.positions.items, components == 1};
  const locations places = points_place(work, machine->problem, &asked, true);
  probe_point *points = NEW(work, probe_point, places.found.count * components);
  for (size_t i = 0; i < places.found.count * components; i++) {
    const location *place = &places.found.items[i / components];
    points[i] = (probe_point){
        place->cell, i % components, i % components * listed.names.count + place->point, {0}, 1};
    memcpy(points[i].reference, place->reference, sizeof place->reference);
    if (i % components > 0)
      all.lags[points[i].channel] =
          ldexp(0.5 + model_ramp(machine->problem, place->cell, place->reference) / 2,
                -(int)model_tier(machine->problem, place->cell) / 2);
  }
  team_combine(task->ranks, TEAM_SUM, all.lags, all.channels);
  all.reader = probe_open(owner, machine, points, places.found.count * components, all.depth);
  scope_close(work);
  return all;
}

void receivers_plan(receivers *all, const job *task, double dt, double duration) {
  if (!all->reader) return;
  if (all->recorded.interval == 0) all->recorded.interval = dt;
  const double steps = all->keeps_steps ? duration / dt : 0;
  const double samples = duration / all->recorded.interval + steps + 2,
               needed = samples * (double)all->channels * sizeof(double);
  if (needed > memory_available() / 2)
    reject(all->owner,
           "%s: receivers.interval: %g makes %.3g samples for each of %zu traces, which need %.3g "
           "GB; there are %.3g GB",
           task->name, all->recorded.interval, samples, all->channels, 1e-9 * needed,
           1e-9 * memory_available());
  if (all->ranks->rank == 0)
    receivers_reserve(all, all->keeps_steps ? (size_t)steps + 2 + dispersion_reach((size_t)steps)
                                            : (size_t)samples);
}

void receivers_reserve(receivers *all, size_t samples) {
  if (samples <= all->capacity) return;
  all->capacity = max_size(samples, all->capacity + all->capacity / 2);
  all->recorded.values =
      scope_resize(all->owner, all->recorded.values, all->capacity, all->channels * sizeof(double));
}

/* Interpolates samples from number `next` on, up to a time. Returns the number after the last. */
static size_t resample(receivers *all, size_t next, double until) {
  for (; (double)next * all->recorded.interval <= until; next++) {
    double weights[RECEIVER_STENCIL];
    linear_lagrange(all->held, all->times, (double)next * all->recorded.interval, weights);
    receivers_reserve(all, next + 1);
    double *values =
        memset(all->recorded.values + next * all->channels, 0, all->channels * sizeof *values);
    for (size_t s = 0; s < all->held; s++)
      for (size_t c = 0; c < all->channels; c++)
        values[c] += weights[s] * all->history[s * all->channels + c];
  }
  return next;
}

void receivers_collect(receivers *all, size_t first_step, const double *times, size_t count) {
  if (!all->reader) return;
  const size_t row_bytes = all->channels * sizeof(double);
  probe_fetch(all->reader, count, all->channels, all->fetched);
  team_combine(all->ranks, TEAM_SUM, all->fetched, count * all->channels);
  if (all->ranks->rank > 0) return;
  if (all->keeps_steps) {
    receivers_reserve(all, first_step + count);
    memcpy(all->recorded.values + first_step * all->channels, all->fetched, count * row_bytes);
    all->recorded.samples = first_step + count;
    return;
  }
  for (size_t s = 0; s < count; s++) {
    if (all->held && times[s] == all->times[all->held - 1])
      all->held--; /* the fields were set anew */
    if (all->held == RECEIVER_STENCIL) {
      all->held--;
      memmove(all->times, all->times + 1, all->held * sizeof *times);
      memmove(all->history, all->history + all->channels, all->held * row_bytes);
    }
    all->times[all->held] = times[s];
    memcpy(all->history + all->held++ * all->channels, all->fetched + s * all->channels, row_bytes);
    if (all->held == RECEIVER_STENCIL)
      all->recorded.samples =
          resample(all, all->recorded.samples, all->times[RECEIVER_STENCIL / 2]);
  }
}

traces receivers_traces(receivers *all) {
  const size_t samples =
      all->held ? resample(all, all->recorded.samples, all->times[all->held - 1] * (1 + 1e-12)) : 0;
  traces whole = all->recorded;
  whole.samples = samples;
  return whole;
}

/* A channel's records at the times of the steps. The first record alone has no lag. */
static void take_channel(const receivers *all, size_t channel, double *records, double *series) {
  const size_t count = all->recorded.samples;
  const double lag = all->lags[channel];
  for (size_t i = 0; i < count; i++) series[i] = all->recorded.values[i * all->channels + channel];
  if (lag == 0) return;
  memcpy(records, series, count * sizeof *series);
  double weights[3];
  linear_lagrange(3, (double[]){0, 1 - lag, 2 - lag}, -lag, weights);
  records[0] = linear_dot(3, weights, series);
  const time_series lagging = {records, count, -lag, 1};
  for (size_t i = 1; i + 1 < count; i++) series[i] = samples_at(&lagging, (double)i);
  series[count - 1] += lag * (records[count - 1] - records[count - 2]);
}

traces receivers_unwarp(scope *owner, receivers *all, const timeline *line, double share,
                        double later) {
  traces whole = all->recorded;
  if (all->ranks->rank > 0) return whole;
  const size_t count = all->recorded.samples;
  whole.samples =
      (size_t)((timeline_at(line, line->step) + later) / whole.interval * (1 + 1e-12)) + 1;
  whole.values = NEW(owner, double, whole.samples * all->channels);
  scope *work = scope_open(owner);
  const warp *plan = dispersion_plan(work, count, share, FOR_TRACES);
  const size_t room = dispersion_workspace(plan) + count + count % 2;
  double *rooms = NEW(work, double, room *(size_t)omp_get_max_threads());
#pragma omp parallel for
  for (size_t channel = 0; channel < all->channels; channel++) {
    double *workspace = rooms + room * (size_t)omp_get_thread_num(),
           *series = workspace + dispersion_workspace(plan);
    take_channel(all, channel, workspace, series);
    const double first = series[0];
    dispersion_apply(plan, series, workspace);
    series[0] = first;
    const time_series steps = {series, count, 0, line->dt};
    for (size_t i = 0; i < whole.samples; i++)
      whole.values[i * all->channels + channel] = samples_at(&steps, (double)i * whole.interval);
  }
  scope_close(work);
  all->recorded.samples = line->step + 1;
  return whole;
}
