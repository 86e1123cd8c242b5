#include "tune/timing.h"

#include "check/fixture.h"
#include "engine/view.h"
#include "mesh/box.h"
#include "operator/assemble.h"

#include <math.h>
#include <string.h>

#define USUAL_NODES 2e6
#define MOST_NODES 6e6
#define SHORTEST_TIMING 0.02 /* seconds */

static const json *choose_mesh(scope *owner, const job *task) {
  const json *own = task->spec.mesh;
  if (task->given_mesh || (own && !json_at(own, "box"))) return own;
  const size_t d = task->reference->dimension;
  double cells[] = {1, 1, 1}, low[] = {-1, -1, -1}, high[] = {1, 1, 1};
  json_flatten(own, "box.cells", cells, d);
  json_flatten(own, "box.min", low, d);
  json_flatten(own, "box.max", high, d);
  const double cube_nodes =
      (double)(task->reference->nodes * (task->reference->shape->simplex ? box_simplices(d) : 1));
  const double pieces = ldexp(1, (int)json_size(own, "refine")),
               unrefined = cells[0] * cells[1] * cells[2] * cube_nodes;
  const double factor = fmin(pow((own ? MOST_NODES : USUAL_NODES) / unrefined, 1 / (double)d),
                             own ? pieces : INFINITY);
  for (size_t axis = 0; axis < d; axis++) cells[axis] = fmax(round(cells[axis] * factor), 1);
  json *described = json_object(owner), *box = json_add_object(described, "box");
  json_add_numbers(box, "cells", cells, d);
  json_add_numbers(box, "min", low, d);
  json_add_numbers(box, "max", high, d);
  return described;
}

/* Scalars that leave the state as it is. */
static sweep_part idle_part(const integrator *stepping) {
  return stepping->has_residual ? (sweep_part){.tier = EVERY_TIER, .a = 0.5, .span = 1e-3}
                                : (sweep_part){.tier = EVERY_TIER, .b = 1};
}

const model *timing_workload(scope *owner, const job *task) {
  const mesh *cells = job_mesh(task, owner, choose_mesh(owner, task), 0);
  if (task->spec.mesh) {
    scope *hushed = scope_hush(owner); /* a thinned box is not what the user would be warned of */
    const model *problem = operator_assemble(owner, task, cells, (assembly_wishes){0}).problem;
    scope_close(hushed);
    return problem;
  }
  medium *material =
      fixture_medium(owner, task->reference, cells, class_expected(task), 0.2, &(uint64_t){1});
  const boundary walls =
      boundary_resolve(owner, task->reference->physics, cells, NULL, (mesh_layers){0}, task->name);
  return model_create(owner, task->spec.method, task->reference, cells, material,
                      (layer){.cells = cells}, walls);
}

/* With local steps it is a whole step, of no length. */
static void plan_evaluation(scope *owner, const model *workload, const integrator *stepping,
                            stopwatch *watch) {
  uint32_t tiers = 0;
  for (size_t k = 0; k < workload->cells->count; k++) {
    tiers |= 1U << model_tier(workload, k);
    watch->updates += ldexp(1, (int)tier_drift_level(model_tier(workload, k)));
  }
  if (workload->tiers) {
    watch->evaluation = integrator_schedules(owner, stepping, tiers).step;
    return;
  }
  for (size_t i = 0; i < stepping->step_kernels; i++) {
    *APPEND(owner, watch->evaluation.sweeps, 1) = (sweep){(kernel_name)(KERNEL_STEP + i), i, 1};
    *APPEND(owner, watch->evaluation.parts, 1) = idle_part(stepping);
  }
}

stopwatch stopwatch_make(scope *owner, const model *workload, const kernel_set *set) {
  stopwatch watch = {.machine = engine_create(owner, workload, set)};
  plan_evaluation(owner, workload, set->stepping, &watch);
  const size_t count = workload->reference->physics->fields * workload->reference->nodes;
  scope *work = scope_open(owner);
  double *values = NEW(work, double, count);
  uint64_t seed = 1;
  for (size_t i = 0; i < count; i++) values[i] = random_next(&seed);
  const view *state = view_open(work, watch.machine, BUFFER_STATE, FOR_EDITING);
#pragma omp parallel for
  for (size_t k = 0; k < workload->cells->count; k++)
    view_put(state, k, 0, model_kind(workload, k)->fields * workload->reference->nodes, values);
  scope_close(work);
  engine_refresh_traces(watch.machine);
  return watch;
}

static double time_repeats(const stopwatch *watch, kernel_name kernel, size_t repeats) {
  engine *machine = watch->machine;
  const sweep_part idle = idle_part(machine->kernels->stepping);
  const double dt = machine->problem->tiers ? 0 : 1;
  machine->unit->ops->finish(machine->unit);
  const double start = clock_seconds();
  for (size_t i = 0; i < repeats; i++) {
    if (kernel == KERNEL_COUNT) engine_follow(machine, &watch->evaluation, dt, 0);
    else engine_launch(machine, kernel, (kernel_scalars){idle.a, idle.b, idle.span, 0});
  }
  machine->unit->ops->finish(machine->unit);
  return clock_seconds() - start;
}

double stopwatch_time(stopwatch *watch, kernel_name kernel) {
  engine *machine = watch->machine;
  if (machine->kernels->woven && kernel >= KERNEL_STEP && kernel < KERNEL_CORRELATE) {
    memset(machine->turn_seconds, 0, sizeof machine->turn_seconds);
    const double both = stopwatch_time(watch, KERNEL_COUNT), *spent = machine->turn_seconds;
    if (spent[0] > 0) return both * spent[kernel - KERNEL_STEP] / (spent[0] + spent[1]);
  }
  size_t *repeats = &watch->repeats[kernel];
  if (!*repeats) {
    time_repeats(watch, kernel, 2); /* touches the memory, and lets a driver finish compiling */
    for (*repeats = 1; time_repeats(watch, kernel, *repeats) < SHORTEST_TIMING;) *repeats *= 2;
  }
  const model *workload = watch->machine->problem;
  const double cells = kernel == KERNEL_COUNT ? watch->updates : (double)workload->cells->count;
  return 1e9 * time_repeats(watch, kernel, *repeats) /
         (cells * (double)(*repeats * workload->reference->nodes));
}
