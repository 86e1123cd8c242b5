#include "time/simulation.h"

#include "engine/measure.h"
#include "estimate/advice.h"
#include "mesh/connect.h"
#include "operator/stability.h"
#include "shot/fields.h"
#include "time/watch.h"

#include <math.h>

/* A wave crosses a cell in about (N + 1)^2 / 2 steps, and must be seen well before it has. */
#define LOOKS_PER_CROSSING 2.5

simulation *simulation_create(scope *owner, const job *task, propagator *op) {
  simulation *sim = NEW(owner, simulation, 1);
  *sim =
      (simulation){.owner = owner, .task = task, .op = op, .facts = json_object(owner), .batch = 1};
  propagator_clear(owner, op);
  const size_t rows = op->plans.step.parts.count;
  sim->forcing = sources_load(owner, task, op->machine, !op->legacy, rows);
  sim->most_batch = sim->forcing.rows / rows;
  sim->listeners = receivers_load(owner, task, op->machine, sim->most_batch);
  sim->listeners.recorded.shot = task->shot;
  sim->listeners.recorded.source = sim->forcing.positions;
  sim->listeners.recorded.sources = sim->forcing.points;
  if (sim->listeners.reader) sim->most_batch = sim->listeners.depth;
  watch_open(sim);
  return sim;
}

/* An abrupt source sends no forerunners, so this many rings of cells around it are awake. */
enum { RINGS = 8 };

/* The steps of the longest level that may pass between two looks at the front. */
static double steps_between_looks(const simulation *sim) {
  const double order = (double)sim->task->spec.order,
               share = fmin(1, sim->op->stable_dt / sim->line.dt);
  return share * (order + 1) * (order + 1) / 2 / LOOKS_PER_CROSSING;
}

/* Finer levels are crossed in fewer steps. Those that a wave could cross unseen never sleep. */
static size_t watched_levels(const simulation *sim) {
  return min_size(sim->op->clocks.count, steps_between_looks(sim) < 2 ? 1 : 2);
}

front *simulation_front(scope *owner, const simulation *sim, engine *machine, const bool *stirred) {
  const model *problem = sim->op->problem;
  scope *work = scope_open(owner);
  const size_t count = problem->cells->count, watched = watched_levels(sim);
  double *near = NEW(work, double, count);
  bool *awake = NEW(work, bool, count);
  for (size_t k = 0; k < count; k++) near[k] = stirred[k];
  for (size_t ring = 0; ring < RINGS; ring++) mesh_dilate(work, problem->cells, near, 0);
  for (size_t k = 0; k < count; k++) awake[k] = near[k] > 0 || model_tier(problem, k) / 2 > watched;
  front *edge = front_open(owner, machine, awake);
  scope_close(work);
  return edge;
}

static void open_front(simulation *sim) {
  const size_t halvings = watched_levels(sim) - 1 + !sim->task->stepping->staggered;
  sim->front_period = max_size((size_t)steps_between_looks(sim) >> halvings, 1);
  sim->edge = simulation_front(sim->owner, sim, sim->op->machine, sim->forcing.stirred);
}

traces simulation_blank_traces(const simulation *sim) {
  traces blank = sim->listeners.recorded;
  blank.components = sim->listeners.shown;
  blank.samples = (size_t)(timeline_end(&sim->line) / blank.interval * (1 + 1e-12)) + 1;
  blank.values = NULL;
  return blank;
}

void simulation_warp(simulation *sim) {
  sim->mean_step = levels_mean_step(sim->owner, sim->task, sim->op->problem, &sim->op->clocks);
  sources_warp(sim->owner, &sim->forcing, sim->line.dt, sim->mean_step);
}

void simulation_plan(simulation *sim) {
  const job *task = sim->task;
  propagator *op = sim->op;
  if (op->stable_dt == 0) op->stable_dt = stability_limit(sim->owner, op->machine, &op->plans);
  timeline_plan(sim->owner, &sim->line, task, op->stable_dt);
  watch_plan(sim);
  sources_set_step(&sim->forcing, sim->line.dt);
  receivers_plan(&sim->listeners, task, sim->line.dt, timeline_end(&sim->line));
  if (task->stepping->staggered && sim->listeners.reader) simulation_warp(sim);
  if (task->spec.time.skip && !sim->edge && !sim->given_fields) open_front(sim);
  const placed_shot placed = simulation_shot(sim);
  advice_on_shot(sim->owner, &placed, timeline_end(&sim->line));
}

void simulation_renew(scope *owner, simulation *sim) {
  if (sim->edge) front_reset(owner, sim->edge);
  else engine_refresh_traces(sim->op->machine);
  sim->needs_renewal = false;
}

void simulation_fields_changed(scope *owner, simulation *sim) {
  const double energy = measure_energy(owner, sim->op->machine),
               now = timeline_at(&sim->line, sim->line.step);
  if (!isfinite(energy))
    reject(sim->owner, "%s: the fields are not finite, or too large for this precision",
           sim->task->name);
  if (sim->line.step == 0) sim->initial_energy = energy;
  if (energy > 0 || sim->line.step > 0) { /* they may end abruptly anywhere */
    sim->given_fields = true;
    sim->edge = NULL;
    propagator_wake(sim->op);
  }
  sim->staggered = false;
  sim->needs_renewal = true;
  watch_reset(sim, energy);
  if (sim->listeners.reader) probe_record(sim->listeners.reader, 0);
  receivers_collect(&sim->listeners, sim->line.step, &now, 1);
}

void simulation_start(simulation *sim) {
  simulation_plan(sim);
  sim->initial_imprints =
      fields_fit_initial(sim->owner, sim->op->problem, sim->task->spec.initial, sim->op->machine);
  simulation_fields_changed(sim->owner, sim);
}

void simulation_describe(const simulation *sim, json *report) {
  const timeline *line = &sim->line;
  const level_plan *clocks = &sim->op->clocks;
  const size_t steps = line->last_step + (line->rest > 0),
               stages = sim->task->stepping->staggered ? 1 : sim->op->plans.step.sweeps.count;
  propagator_describe(sim->op, report);
  json_add_copy(report, "nodes_per_wavelength", json_at(sim->facts, "nodes_per_wavelength"));
  json_add_number(report, "accuracy", sim->task->spec.accuracy);
  if (json_at(sim->facts, "prediction")) {
    json_add_copy(report, "predicted_error", json_at(sim->facts, "predicted_error"));
    json_add_copy(report, "prediction", json_at(sim->facts, "prediction"));
  }
  if (json_at(sim->facts, "hint")) json_add_copy(report, "hint", json_at(sim->facts, "hint"));
  if (sim->task->shots && !sim->task->shot)
    json_add_size(report, "shots", job_shot_count(sim->task));
  json_add_number(report, "dt", line->dt);
  json_add_size(report, "steps", steps);
  json_add_size(report, "stages", stages * steps);
  json_add_number(report, "final_time", timeline_end(line));
  json *list = json_add_list(report, "levels");
  for (size_t l = 0; l < clocks->count; l++) {
    json *level = json_add_object(list, NULL);
    json_add_number(level, "dt", ldexp(line->dt, -(int)l));
    json_add_number(level, "elements", clocks->cells[l]);
  }
  json_add_number(report, "level_gain", clocks->gain);
  json_add_number(report, "node_updates",
                  clocks->updates * (double)(stages * steps * sim->task->reference->nodes));
}
