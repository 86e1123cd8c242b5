#include "imaging/adjoint.h"

#include "base/memory.h"
#include "engine/taps.h"
#include "imaging/replay.h"
#include "imaging/sums.h"
#include "imaging/twin.h"
#include "shot/unwarp.h"
#include "time/stepper.h"

typedef struct {
  simulation *sim;
  misfit_slopes *misfit;
  void *data;
  twin *back;
} backward;

void adjoint_require_possible(scope *owner, const job *task, const char *what) {
  const char *obstacle = NULL;
  if (!task->stepping->has_taps)
    obstacle = "time.method = \"leapfrog\"; the Runge-Kutta method has no adjoint";
  else if (task->spec.method.mass != MASS_WADG) obstacle = "mass = \"wadg\"";
  else if (task->spec.initial) obstacle = "fields that start from rest, without `initial`";
  else if (!task->spec.receivers.tree) obstacle = "receivers";
  else if (!task->spec.sources && !task->spec.forcing) obstacle = "sources";
  else if (!task->spec.time.has_end) obstacle = "time.final";
  if (obstacle) reject(owner, "%s: %s needs %s", task->name, what, obstacle);
}

/* The operator's own programs, unless some lack what a gradient needs. */
static const kernel_set *adjoint_kernels(propagator *op) {
  const kernel_set *own = op->kernels.set;
  class_set classes = classes_present(op->problem);
  bool lacks = false;
  for (size_t p = 0; p < own->programs.count; p++) {
    lacks |= !program_is_adjoint(own->reference, own->programs.items[p]);
    classes.has[own->programs.items[p]->class] |= op->task->chosen->kernels != NULL;
  }
  if (!lacks) return own;
  if (!op->adjoint_kernels) {
    classes.purpose = FOR_ADJOINT;
    op->adjoint_kernels = propagator_more_kernels(op->owner, op, classes);
  }
  return op->adjoint_kernels;
}

static void at_end(scope *owner, void *data) {
  const backward *way = data;
  simulation *sim = way->sim;
  stepper_confirm(owner, sim);
  scope *work = scope_open(owner);
  receivers listeners = sim->listeners;
  timeline line = sim->line;
  listeners.recorded.samples = way->back->records;
  line.step = line.last_step;
  const traces computed = unwarp_traces(work, &listeners, &line, sim->mean_step, line.rest);
  traces slopes = computed;
  slopes.values = NEW(work, double, computed.samples *listeners.channels);
  if (sim->task->ranks->rank == 0) way->misfit(work, &computed, slopes.values, way->data);
  twin_set_sources(owner, way->back, &slopes);
  scope_close(work);
}

/* Goes on to each kick of the sample's step. The stress's tap is then that of the drift before it.
 */
static void at_sample(scope *work, size_t forward_step, reel *kept, void *data) {
  const backward *way = data;
  engine *machine = way->back->machine;
  const size_t each = way->sim->op->plans.step.sweeps.count,
               first = (way->back->steps - forward_step - 1) * each;
  for (size_t sweeps = 2; sweeps <= each; sweeps += 2) {
    twin_advance(work, way->back, first + sweeps + 1, 1U << BUFFER_RHS);
    reel_correlate(kept, machine);
  }
  machine->unit->ops->finish(machine->unit);
}

adjoint_facts adjoint_shot(scope *owner, simulation *sim, misfit_slopes *misfit, void *data,
                           const slope_list *grids) {
  const job *task = sim->task;
  propagator *op = sim->op;
  scope *work = scope_open(owner);
  const kernel_set *kernels = adjoint_kernels(op);
  taps_open(work, op->machine);
  twin *back =
      twin_open(work, sim, task->spec.time.skip ? band_of(work, sim) : band_whole(), kernels);
  taps_open_sums(work, back->machine);
  const size_t sharers = task->ranks->node_size * max_size(task->chosen->side_by_side, 1);
  const double usual =
      team_combine_one(task->ranks, TEAM_MIN, memory_available() / 2 / (double)sharers);
  const replay asked = {.sim = sim,
                        .stride = back->kept.stride,
                        .steps = back->steps,
                        .memory =
                            task->spec.gradient_memory > 0 ? task->spec.gradient_memory : usual,
                        .at_end = at_end,
                        .at_sample = at_sample,
                        .data = &(backward){sim, misfit, data, back}};
  const replay_cost cost = replay_backwards(work, &asked);
  medium *slopes = taps_sums(work, back->machine);
  if (!sums_to_slopes(op->problem, sim->line.dt, back->scale * sim->line.dt * (double)asked.stride,
                      slopes))
    fail(work, "%s: the gradient is not finite; the amplitudes may be too large for this precision",
         task->name);
  sensitivity_add(work, op->given, op->problem->material, slopes, grids);
  scope_close(work);
  return (adjoint_facts){asked.stride, cost.bytes, cost.runs};
}
