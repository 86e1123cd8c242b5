#include "imaging/twin.h"

#include "input/samples.h"
#include "shot/dispersion.h"
#include "shot/spread.h"
#include "shot/unwarp.h"

#include <math.h>
#include <string.h>

enum { MARGIN = 8 }; /* of the sources' series, for interpolation */

static bool is_motion(const twin *back, const probe_point *point) {
  return point->field_index >= model_kind(back->machine->problem, point->cell)->stresses;
}

static size_t rows_of(const twin *back) {
  return (back->kept.stride + 1) * back->sim->op->plans.step.parts.count;
}

/* A receiver's transpose is the projected delta function. Each of this rank's is a term. */
static void place_sources(scope *owner, twin *back) {
  const receivers *listeners = &back->sim->listeners;
  const model *problem = back->machine->problem;
  scope *work = scope_open(owner);
  source_list list = {0};
  for (size_t i = 0; i < listeners->points.count; i++) {
    const probe_point *point = &listeners->points.items[i];
    location place = {.cell = point->cell};
    memcpy(place.reference, point->reference, sizeof place.reference);
    point_source source = {.term = i, .places = &place, .place_count = 1, .holders = 1};
    source.sizes[model_kind(problem, point->cell)->field_numbers[point->field_index]] =
        is_motion(back, point) ? -point->scale : point->scale;
    spread_not(work, problem, &source, &list);
  }
  engine_set_sources(back->machine, owner,
                     &(source_set){list.items, list.count, list.count, rows_of(back)});
  back->amplitudes = scope_alloc(owner, rows_of(back) * list.count, back->machine->real_bytes);
  scope_close(work);
}

static void open_front(scope *owner, twin *back) {
  const receivers *listeners = &back->sim->listeners;
  bool *stirred = NEW(owner, bool, back->machine->problem->cells->count);
  for (size_t i = 0; i < listeners->points.count; i++)
    stirred[listeners->points.items[i].cell] = true;
  back->edge = simulation_front(owner, back->sim, back->machine, stirred);
  front_reset(owner, back->edge);
}

twin *twin_open(scope *owner, const simulation *sim, band kept, const kernel_set *kernels) {
  twin *back = NEW(owner, twin, 1);
  const size_t records = sim->line.last_step + 1 + dispersion_reach(sim->line.last_step);
  *back = (twin){.sim = sim,
                 .machine = engine_twin(owner, sim->op->machine, kernels),
                 .kept = kept,
                 .records = records,
                 .steps = records + kept.reach,
                 .length = records + kept.reach + 2 * (size_t)MARGIN};
  for (size_t c = 0; c < back->machine->chunks.count; c++)
    back->machine->chunks.items[c].asleep = false;
  engine_join_runs(back->machine);
  place_sources(owner, back);
  if (sim->edge) open_front(owner, back);
  return back;
}

void twin_set_sources(scope *owner, twin *back, const traces *slopes) {
  const simulation *sim = back->sim;
  const size_t channels = sim->listeners.channels;
  back->sums = NEW(owner, double, channels * back->length);
  scope *work = scope_open(owner);
  double *by_records =
      unwarp_transposed(work, &sim->listeners, slopes, sim->line.dt, sim->mean_step, back->records);
  team_broadcast(sim->task->ranks, by_records, channels * back->records * sizeof *by_records);
  double largest = 0;
#pragma omp parallel for reduction(max : largest)
  for (size_t c = 0; c < channels; c++) {
    double *sums = back->sums + c * back->length;
    band_limit(&back->kept, by_records + c * back->records, back->records, sums + MARGIN);
    for (size_t n = back->length - 1; n-- > 0;) {
      sums[n] += sums[n + 1];
      largest = fabs(sums[n]) <= largest ? largest : isnan(sums[n]) ? INFINITY : fabs(sums[n]);
    }
  }
  if (!isfinite(largest)) reject(work, "%s: the adjoint sources are not finite", sim->task->name);
  back->scale = largest > 0 ? largest : 1; /* keeps a float's range */
  for (size_t i = 0; i < channels * back->length; i++) back->sums[i] /= back->scale;
  scope_close(work);
}

/* The amplitudes of a sweep's parts. A sum up to a record stands half a step before it. */
static void fill_sweep(const twin *back, size_t step, const sweep *pass, size_t first_row) {
  const receivers *listeners = &back->sim->listeners;
  const schedule *plan = &back->sim->op->plans.step;
  const unsigned groups = back->sim->task->stepping->advances[pass->kernel];
  for (size_t p = pass->first_part; p < pass->first_part + pass->part_count; p++) {
    samples_stencil around = {0};
    double known = NAN;
    for (size_t i = 0; i < listeners->points.count; i++) {
      const probe_point *point = &listeners->points.items[i];
      if (model_tier(back->machine->problem, point->cell) != plan->parts.items[p].tier ||
          !(groups >> is_motion(back, point) & 1))
        continue;
      const double place = MARGIN + (double)back->steps - (double)step - plan->parts.items[p].time +
                           listeners->lags[point->channel] + 0.5;
      if (place != known) around = samples_stencil_at(back->length, known = place);
      real_set(back->amplitudes, back->machine->real_bytes,
               (first_row + p) * listeners->points.count + i,
               linear_dot(around.count, around.weights,
                          back->sums + point->channel * back->length + around.first));
    }
  }
}

/* The first row of amplitudes of a sweep, counted on from a step's start. */
static size_t row_at(const schedule *plan, size_t sweeps) {
  return sweeps / plan->sweeps.count * plan->parts.count +
         plan->sweeps.items[sweeps % plan->sweeps.count].first_part;
}

void twin_advance(scope *work, twin *back, size_t end, unsigned taps) {
  engine *machine = back->machine;
  const schedule *plan = &back->sim->op->plans.step;
  const size_t each = plan->sweeps.count, first_step = back->swept / each;
  const double dt = back->sim->line.dt;
  for (size_t s = back->swept; s < end; s++)
    fill_sweep(back, s / each, &plan->sweeps.items[s % each],
               (s / each - first_step) * plan->parts.count);
  const size_t row = machine->terms * machine->real_bytes,
               first = row * row_at(plan, back->swept - first_step * each),
               last = row * row_at(plan, end - first_step * each);
  machine->unit->ops->write(machine->unit, machine->amplitudes, first, last - first,
                            (const char *)back->amplitudes + first);
  if (team_combine_one(back->sim->task->ranks, TEAM_MAX, scope_cancelled(work)) > 0)
    scope_raise(work, WADG_CANCELLED, "interrupted");
  while (back->swept < end) {
    const size_t index = back->swept % each,
                 first_row = (back->swept / each - first_step) * plan->parts.count;
    if (back->edge && back->swept % (each * back->sim->front_period) == 0)
      front_advance(back->edge);
    machine->tapping = back->swept + 1 + each >= end ? taps : 0;
    if (++back->swept == end) engine_sweep(machine, plan, index, dt, first_row);
    else back->swept += engine_advance(machine, plan, index, dt, first_row) - index - 1;
  }
}
