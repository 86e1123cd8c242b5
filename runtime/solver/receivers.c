#include "solver/receivers.h"

#include "base/memory.h"
#include "input/stations.h"
#include "solver/points.h"

#include <math.h>
#include <string.h>

receivers receivers_load(scope *owner, const job *task, const engine *machine, size_t depth) {
  const json *described = json_at(task->spec, "receivers");
  receivers all = {.owner = owner, .ranks = task->ranks};
  if (!described) return all;
  const size_t d = task->reference->dimension,
               components = json_true(described, "velocity") ? d + 1 : 1;
  const stations listed = stations_load(owner, described, d, conventions_of(task->spec));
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
  }
  all.reader = probe_open(owner, machine, points, places.found.count * components, all.depth);
  scope_close(work);
  return all;
}

void receivers_plan(receivers *all, const job *task, double dt, double duration) {
  if (!all->reader) return;
  if (all->recorded.interval == 0) all->recorded.interval = dt;
  const double samples = duration / all->recorded.interval + 2,
               needed = samples * (double)all->channels * sizeof(double);
  if (needed > memory_available() / 2)
    reject(all->owner,
           "%s: receivers.interval: %g makes %.3g samples for each of %zu traces, which need %.3g "
           "GB; there are %.3g GB",
           task->name, all->recorded.interval, samples, all->channels, 1e-9 * needed,
           1e-9 * memory_available());
  if (all->ranks->rank == 0) receivers_reserve(all, (size_t)samples);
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

void receivers_collect(receivers *all, const double *times, size_t count) {
  if (!all->reader) return;
  const size_t row_bytes = all->channels * sizeof(double);
  probe_fetch(all->reader, count, all->channels, all->fetched);
  team_combine(all->ranks, TEAM_SUM, all->fetched, count * all->channels);
  for (size_t s = 0; s < count && all->ranks->rank == 0; s++) {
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
