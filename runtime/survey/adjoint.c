#include "survey/adjoint.h"

#include "base/memory.h"
#include "engine/taps.h"
#include "input/samples.h"
#include "medium/sensitivity.h"
#include "shot/dispersion.h"
#include "shot/spread.h"
#include "shot/unwarp.h"
#include "survey/band.h"
#include "survey/replay.h"
#include "time/stepper.h"

#include <math.h>
#include <string.h>

enum { MARGIN = 8 }; /* of the sources' series, for interpolation */

/* The adjoint field's step m is at the forward step `steps` - m. */
typedef struct {
  simulation *sim;
  misfit_slopes *misfit;
  void *data;
  engine *twin;
  band kept;
  size_t last_step, records, steps;
  size_t length; /* of each channel's series */
  double *sums;  /* [channel][MARGIN + forward step], over `scale` */
  double scale;
  size_t swept; /* sweeps of the adjoint field so far */
  void *amplitudes;
} backward;

void adjoint_require_possible(scope *owner, const job *task) {
  const char *obstacle = NULL;
  if (!*sensitivity_parameters(owner, task->reference->physics))
    obstacle = "a parameter outside the matrices of masses, and this equation has none";
  else if (!task->stepping->has_taps)
    obstacle = "time.method = \"leapfrog\"; the Runge-Kutta method has no adjoint";
  else if (task->spec.method.mass != MASS_WADG) obstacle = "mass = \"wadg\"";
  else if (task->spec.initial) obstacle = "fields that start from rest, without `initial`";
  else if (!task->spec.receivers.tree) obstacle = "receivers";
  else if (!task->spec.sources && !task->spec.forcing) obstacle = "sources";
  else if (!task->spec.time.has_end) obstacle = "time.final";
  if (obstacle) reject(owner, "%s: a gradient needs %s", task->name, obstacle);
}

static bool is_motion(const backward *back, const probe_point *point) {
  return point->field_index >= model_kind(back->twin->problem, point->cell)->stresses;
}

static size_t rows_of(const backward *back) {
  return (back->kept.stride + 1) * back->sim->op->plans.step.parts.count;
}

/* A receiver's transpose is the projected delta function. Each of this rank's is a term. */
static void place_sources(scope *owner, backward *back) {
  const receivers *listeners = &back->sim->listeners;
  const model *problem = back->twin->problem;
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
  engine_set_sources(back->twin, owner,
                     &(source_set){list.items, list.count, list.count, rows_of(back)});
  back->amplitudes = scope_alloc(owner, rows_of(back) * list.count, back->twin->real_bytes);
  scope_close(work);
}

static void sum_backwards(scope *owner, backward *back, const double *by_records) {
  const size_t channels = back->sim->listeners.channels;
  back->length = back->records + back->kept.reach + 2 * (size_t)MARGIN;
  back->sums = NEW(owner, double, channels * back->length);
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
  if (!isfinite(largest))
    reject(owner, "%s: the adjoint sources are not finite", back->sim->task->name);
  back->scale = largest > 0 ? largest : 1; /* keeps a float's range */
  for (size_t i = 0; i < channels * back->length; i++) back->sums[i] /= back->scale;
}

static void at_end(scope *owner, void *data) {
  backward *back = data;
  simulation *sim = back->sim;
  stepper_confirm(owner, sim);
  scope *work = scope_open(owner);
  receivers listeners = sim->listeners;
  timeline line = sim->line;
  listeners.recorded.samples = back->records;
  line.step = back->last_step;
  const traces computed = unwarp_traces(work, &listeners, &line, sim->mean_step, line.rest);
  traces slopes = computed;
  slopes.values = NEW(work, double, computed.samples *listeners.channels);
  if (sim->task->ranks->rank == 0) back->misfit(work, &computed, slopes.values, back->data);
  double *by_records =
      unwarp_transposed(work, &listeners, &slopes, line.dt, sim->mean_step, back->records);
  team_broadcast(sim->task->ranks, by_records,
                 listeners.channels * back->records * sizeof *by_records);
  sum_backwards(owner, back, by_records);
  scope_close(work);
}

/* The amplitudes of a sweep's parts. A sum up to a record stands half a step before it. */
static void fill_sweep(const backward *back, size_t step, const sweep *pass, size_t first_row) {
  const receivers *listeners = &back->sim->listeners;
  const schedule *plan = &back->sim->op->plans.step;
  const unsigned groups = back->sim->task->stepping->advances[pass->kernel];
  for (size_t p = pass->first_part; p < pass->first_part + pass->part_count; p++) {
    samples_stencil around = {0};
    double known = NAN;
    for (size_t i = 0; i < listeners->points.count; i++) {
      const probe_point *point = &listeners->points.items[i];
      if (model_tier(back->twin->problem, point->cell) != plan->parts.items[p].tier ||
          !(groups >> is_motion(back, point) & 1))
        continue;
      const double place = MARGIN + (double)(back->steps - step) - plan->parts.items[p].time +
                           listeners->lags[point->channel] + 0.5;
      if (place != known) around = samples_stencil_at(back->length, known = place);
      real_set(back->amplitudes, back->twin->real_bytes,
               (first_row + p) * listeners->points.count + i,
               linear_dot(around.count, around.weights,
                          back->sums + point->channel * back->length + around.first));
    }
  }
}

/* Goes on to the first kick of the sample's step. The stress's tap is then that of the drift before
 * it. */
static void at_sample(scope *work, size_t forward_step, void *data) {
  backward *back = data;
  engine *twin = back->twin;
  const schedule *plan = &back->sim->op->plans.step;
  const size_t each = plan->sweeps.count, end = (back->steps - forward_step) * each + 1,
               first_step = back->swept / each;
  for (size_t s = back->swept; s < end; s++)
    fill_sweep(back, s / each, &plan->sweeps.items[s % each],
               (s / each - first_step) * plan->parts.count);
  twin->unit->ops->write(twin->unit, twin->amplitudes, 0,
                         rows_of(back) * twin->terms * twin->real_bytes, back->amplitudes);
  if (team_combine_one(back->sim->task->ranks, TEAM_MAX, scope_cancelled(work)) > 0)
    scope_raise(work, WADG_CANCELLED, "interrupted");
  while (back->swept < end) {
    const size_t index = back->swept % each,
                 first_row = (back->swept / each - first_step) * plan->parts.count;
    twin->tapping = back->swept + 1 + each >= end ? 1U << BUFFER_RHS : 0;
    if (++back->swept == end) engine_sweep(twin, plan, index, back->sim->line.dt, first_row);
    else
      back->swept += engine_advance(twin, plan, index, back->sim->line.dt, first_row) - index - 1;
  }
  taps_correlate(twin, 1);
  twin->unit->ops->finish(twin->unit);
}

/* From one weight's sums to the derivatives by it and by its damping, short of the measure.
 *
 * The taps have not passed the added mass, which slows their rates. A sponge's tap has passed the
 * whole weight, and in a step's first kick the ramp too. */
static void unweigh(const model *problem, size_t cell, size_t w, double dt, double *sums) {
  const equation *physics = problem->reference->physics;
  const rule *points = &problem->reference->rule;
  const size_t tier = model_tier(problem, cell), group = physics->weights[w].group;
  const bool is_sponge = problem->classes[cell] & CLASS_SPONGE,
             is_damped = physics->weights[w].is_damped;
  if (!is_sponge && !is_damped) return;
  double weights[LINEAR_WIDEST], dampings[LINEAR_WIDEST], metric[METRIC_SIZE];
  double *by_weight = sums + w * points->count,
         *by_damping = sums + equation_damping(physics, w) * points->count;
  const brake applied = {ldexp(dt, -1 - (int)(group ? tier / 2 : tier_drift_level(tier))), 1};
  const damping_gap gap = is_damped ? model_gap(problem, cell, w) : (damping_gap){0};
  model_weight(problem, cell, w, weights);
  if (is_damped) model_coefficient(problem, cell, equation_damping(physics, w), dampings);
  for (size_t q = 0; q < points->count; q++) {
    const double *point = points->points + q * problem->reference->dimension,
                 raised = 1 + (group ? model_ramp(problem, cell, point) : 0), weight = weights[q],
                 added =
                     is_damped ? damping_added_mass(applied, dampings[q], raised * weight, gap) : 0,
                 slowing = 1 / (1 + added * raised * weight),
                 to_rate = is_sponge ? 1 / raised : slowing * weight;
    if (is_damped) {
      const double lag = raised * (dampings[q] > 0 ? fmin(added / dampings[q], 2 * applied.time)
                                                   : applied.time),
                   jacobian = problem->cells->cells[cell].curved
                                  ? chart_metric(&problem->points, cell, q, metric)
                                  : 1;
      by_damping[q] =
          -to_rate * (by_damping[q] + lag * slowing * weight * by_weight[q]) * jacobian * jacobian;
    }
    by_weight[q] *= slowing * to_rate / weight;
  }
}

static void collect(scope *work, const backward *back, double *by_coefficients) {
  const model *problem = back->twin->problem;
  const equation *physics = problem->reference->physics;
  const rule *points = &problem->reference->rule;
  const size_t each = equation_sums(physics);
  double *sums = taps_sums(work, back->twin);
  const double dt = back->sim->line.dt, factor = back->scale * dt * (double)back->kept.stride;
  bool finite = true;
#pragma omp parallel for reduction(& : finite)
  for (size_t k = 0; k < problem->cells->count; k++) {
    const cell_kind *kind = model_kind(problem, k);
    for (size_t i = 0; i < kind->weight_count; i++)
      unweigh(problem, k, kind->weights[i], dt, sums + k * each * points->count);
    double metric[METRIC_SIZE], measure = mesh_jacobian(problem->cells, k);
    for (size_t q = 0; q < points->count; q++) {
      if (problem->cells->cells[k].curved)
        measure = 1 / fabs(chart_metric(&problem->points, k, q, metric));
      for (size_t c = 0; c < each; c++) {
        const size_t i = (k * each + c) * points->count + q;
        by_coefficients[i] +=
            (physics->weights[equation_weight_of(physics, c)].group ? -factor : factor) *
            points->weights[q] * measure * sums[i];
        finite &= isfinite(sums[i]) != 0;
      }
    }
  }
  if (!finite)
    fail(work, "%s: the gradient is not finite; the amplitudes may be too large for this precision",
         back->sim->task->name);
}

double *adjoint_sums(scope *owner, const model *problem) {
  const element *reference = problem->reference;
  return NEW(owner, double,
             problem->cells->count *equation_sums(reference->physics) * reference->rule.count);
}

adjoint_facts adjoint_shot(scope *owner, simulation *sim, misfit_slopes *misfit, void *data,
                           double *by_coefficients) {
  const job *task = sim->task;
  scope *work = scope_open(owner);
  backward back = {.sim = sim,
                   .misfit = misfit,
                   .data = data,
                   .kept = band_of(work, sim),
                   .last_step = sim->line.last_step};
  back.records = back.last_step + 1 + dispersion_reach(back.last_step);
  back.steps = back.records + back.kept.reach;
  taps_open(work, sim->op->machine);
  back.twin = engine_twin(work, sim->op->machine);
  for (size_t c = 0; c < back.twin->chunks.count; c++) back.twin->chunks.items[c].asleep = false;
  engine_join_runs(back.twin);
  place_sources(work, &back);
  const double usual = team_combine_one(task->ranks, TEAM_MIN,
                                        memory_available() / 2 / (double)task->ranks->node_size);
  const replay asked = {
      sim,        back.kept.stride,
      back.steps, task->spec.gradient_memory > 0 ? task->spec.gradient_memory : usual,
      at_end,     at_sample,
      &back};
  const replay_cost cost = replay_backwards(work, &asked);
  collect(work, &back, by_coefficients);
  scope_close(work);
  return (adjoint_facts){back.kept.stride, cost.bytes, cost.runs};
}
