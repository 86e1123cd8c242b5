#include "imaging/born.h"

#include "operator/stability.h"
#include "time/stepper.h"

#include <math.h>
#include <string.h>

static void scale_values(double *values, size_t count, double factor) {
  for (size_t i = 0; i < count; i++) values[i] *= factor;
}

/* A power of two that brings the changes to about the size of the values, for a float's range. */
static double find_scale(const propagator *op, const slope_list *changes) {
  double share = 0;
  for (const grid_slopes *each = changes->items; each < changes->items + changes->count; each++) {
    const double *range = op->problem->material->ranges[each->parameter],
                 size = fmax(fabs(range[0]), fabs(range[1]));
    for (size_t i = 0; size > 0 && isfinite(size) && i < each->count; i++)
      share = fmax(share, fabs(each->slopes[i]) / size);
  }
  return share > 1e-280 ? ldexp(1, -ilogb(share)) : 1;
}

/* A change varies inside cells whose medium does not. */
static model *changing_model(scope *owner, const propagator *op, const slope_list *changes) {
  const equation *physics = op->task->reference->physics;
  const size_t count = op->problem->cells->count;
  model *problem = memcpy(NEW(owner, model, 1), op->problem, sizeof *problem);
  size_t varying = 1;
  for (size_t g = 0; g < changes->count; g++)
    if (physics->parameters[changes->items[g].parameter].in_velocity) varying = GROUP_COUNT;
  problem->change = sensitivity_change(owner, op->given, problem->material, changes);
  problem->classes = NEW(owner, cell_class, count);
  for (size_t k = 0; k < count; k++) {
    const cell_class own = op->problem->classes[k];
    problem->classes[k] =
        (cell_class)((own & ~(size_t)CLASS_MEDIUM) | max_size(own & CLASS_MEDIUM, varying));
  }
  return problem;
}

/* It keeps the step of the plain shot. */
static propagator *tangent_of(scope *owner, propagator *op, const slope_list *changes) {
  if (op->stable_dt == 0) op->stable_dt = stability_limit(owner, op->machine, &op->plans);
  propagator *tangent = memcpy(NEW(owner, propagator, 1), op, sizeof *op);
  tangent->owner = owner;
  tangent->used = false;
  tangent->problem = changing_model(owner, op, changes);
  class_set classes = classes_present(tangent->problem);
  classes.purpose = FOR_TANGENT;
  tangent->kernels.set = propagator_more_kernels(owner, op, classes);
  tangent->machine = engine_create(owner, tangent->problem, tangent->kernels.set);
  return tangent;
}

traces born_shot(scope *owner, const job *task, propagator *op, const slope_list *changes) {
  const double scale = find_scale(op, changes);
  for (size_t g = 0; g < changes->count; g++)
    scale_values(changes->items[g].slopes, changes->items[g].count, scale);
  simulation *sim = simulation_create(owner, task, tangent_of(owner, op, changes));
  simulation_start(sim);
  stepper_reach_end(owner, sim);
  const traces found = stepper_traces(owner, sim, sim->line.rest);
  if (task->ranks->rank == 0) scale_values(found.values, traces_size(&found), 1 / scale);
  return found;
}
