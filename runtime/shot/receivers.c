#include "shot/receivers.h"

#include "base/memory.h"
#include "input/samples.h"
#include "input/stations.h"
#include "job/shot.h"
#include "shot/dispersion.h"
#include "shot/points.h"

#include <math.h>
#include <string.h>

/* The component that is this quantity, or the number of them all. */
static size_t find_component(const traces *recorded, const quantity *which) {
  size_t c = 0;
  while (c < recorded->components && recorded->quantities[c] != which) c++;
  return c;
}

static void choose_components(receivers *all, const job *task) {
  traces *recorded = &all->recorded;
  const output_list asked = shot_outputs(task);
  recorded->by_receiver = task->spec.receivers.fields != NULL;
  for (size_t i = 0; i < asked.count; i++) traces_add_output(recorded, asked.items[i]);
  all->shown = recorded->components;
  for (size_t i = 0; !all->keeps_steps && i < asked.count; i++)
    if (asked.items[i]->is_integral &&
        find_component(recorded, asked.items[i]->same_as->first) == recorded->components)
      traces_add_output(recorded, asked.items[i]->same_as);
}

/* On the sea floor a scalar is the water's, and the motion the ground's. */
static void place_component(receivers *all, scope *work, const model *problem,
                            const locations *found, size_t component) {
  const quantity *which = all->recorded.quantities[component];
  const size_t count = all->recorded.receivers;
  const locations places =
      problem->reference->physics->kind_count > 1
          ? points_choose_side(work, problem, found, count, NULL, which->of->rank == 0, true)
          : *found;
  for (size_t i = 0; i < places.found.count; i++) {
    const location *place = &places.found.items[i];
    const cell_kind *kind = model_kind(problem, place->cell);
    const size_t channel = component * count + place->point,
                 first = problem->change /* that of the fields is then what is asked for */
                             ? class_state(problem->reference, problem->classes[place->cell]).end
                             : 0;
    for (size_t f = 0; f < kind->fields; f++) {
      const double factor = which->reading[kind->field_numbers[f]];
      if (factor == 0) continue;
      probe_point *point = APPEND(all->owner, all->points, 1);
      *point = (probe_point){
          .cell = place->cell, .field_index = first + f, .channel = channel, .scale = factor};
      memcpy(point->reference, place->reference, sizeof place->reference);
    }
    if (which->of->group == 1)
      all->lags[channel] = ldexp(0.5 + model_ramp(problem, place->cell, place->reference) / 2,
                                 -(int)model_tier(problem, place->cell) / 2);
  }
}

receivers receivers_load(scope *owner, const job *task, const engine *machine, size_t depth) {
  const receivers_spec *described = &task->spec.receivers;
  receivers all = {.owner = owner, .ranks = task->ranks, .keeps_steps = task->stepping->staggered};
  if (!described->tree) return all;
  const stations listed = shot_read_receivers(owner, task, machine->problem->cells);
  all.recorded = (traces){.dimension = task->reference->dimension,
                          .receivers = listed.names.count,
                          .positions = listed.positions.items,
                          .names = listed.names.items,
                          .spec = listed.spec,
                          .interval = described->interval,
                          .digits = task->real_bytes == sizeof(float) ? 9 : 17};
  choose_components(&all, task);
  all.channels = all.recorded.components * listed.names.count;
  all.depth = min_size(depth, divide_up(1 << 22, max_size(all.channels, 1)));
  all.lags = NEW(owner, double, all.channels);
  all.overheard = NEW(owner, double, all.channels);
  all.history = NEW(owner, double, RECEIVER_STENCIL *all.channels);
  all.fetched = NEW(owner, double, all.depth *all.channels);
  scope *work = scope_open(owner);
  const point_set asked = {described->file ? described->file : task->name, listed.names.items,
                           listed.names.count, listed.positions.items,
                           all.recorded.components == 1 &&
                               all.recorded.quantities[0]->of->group == 0};
  const locations places =
      points_place(work, machine->problem, &asked, task->reference->physics->kind_count == 1);
  for (size_t c = 0; c < all.recorded.components; c++)
    place_component(&all, work, machine->problem, &places, c);
  team_combine(task->ranks, TEAM_SUM, all.lags, all.channels);
  all.reader =
      probe_open(owner, machine, BUFFER_STATE, all.points.items, all.points.count, all.depth);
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

/* Adds to a component the integral over the latest step, of the polynomial through the rates held.
 */
static void integrate(receivers *all, size_t component) {
  const quantity *which = all->recorded.quantities[component];
  const size_t count = all->recorded.receivers, last = all->held - 1,
               rate = find_component(&all->recorded,
                                     which->of->same_as->first + (which - which->of->first));
  double *latest = all->history + last * all->channels + component * count,
         weights[RECEIVER_STENCIL];
  const double *rates = all->history + rate * count;
  for (size_t r = 0; r < count; r++) latest[r] = last ? (latest - all->channels)[r] : 0;
  for (size_t g = 0; last && g < COUNT_OF(linear_gauss); g++) {
    const double span = all->times[last] - all->times[last - 1];
    linear_lagrange(all->held, all->times, all->times[last - 1] + linear_gauss[g][0] * span,
                    weights);
    for (size_t s = 0; s < all->held; s++)
      for (size_t r = 0; r < count; r++)
        latest[r] += span * linear_gauss[g][1] * weights[s] * rates[s * all->channels + r];
  }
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
    for (size_t c = 0; c < all->shown; c++)
      if (all->recorded.quantities[c]->of->is_integral) integrate(all, c);
    if (all->held == RECEIVER_STENCIL)
      all->recorded.samples =
          resample(all, all->recorded.samples, all->times[RECEIVER_STENCIL / 2]);
  }
}

void receivers_overhear(receivers *all, size_t count) {
  if (!all->reader) return;
  probe_fetch(all->reader, count, all->channels, all->fetched);
  team_combine(all->ranks, TEAM_SUM, all->fetched, count * all->channels);
  for (size_t i = 0; i < count * all->channels; i++) {
    const size_t c = i % all->channels;
    if (!all->keeps_steps && all->recorded.quantities[c / all->recorded.receivers]->of->is_integral)
      continue; /* it reads a rate, and its records are integrals */
    all->overheard[c] =
        isnan(all->fetched[i]) ? INFINITY : fmax(all->overheard[c], fabs(all->fetched[i]));
  }
}

traces receivers_traces(scope *owner, receivers *all) {
  const size_t samples =
      all->held ? resample(all, all->recorded.samples, all->times[all->held - 1] * (1 + 1e-12)) : 0;
  traces whole = all->recorded;
  whole.samples = samples;
  if (all->shown == whole.components) return whole;
  const size_t width = all->shown * whole.receivers;
  whole.components = all->shown;
  whole.values = NEW(owner, double, samples *width);
  for (size_t s = 0; s < samples; s++)
    memcpy(whole.values + s * width, all->recorded.values + s * all->channels,
           width * sizeof(double));
  return whole;
}
