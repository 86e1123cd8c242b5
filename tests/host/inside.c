#include "inside.h"

#include "api/handle.h"
#include "engine/view.h"

static void misjudge_step(wadg_solver *solver, scope *work, void *data) {
  (void)work;
  solver->loops = true;
  simulation *sim = api_created(solver);
  simulation_plan(sim);
  sim->op->stable_dt *= *(const double *)data;
  api_drop_shot(solver);
}

wadg_status inside_misjudge_step(wadg_solver *solver, double factor) {
  return api_call(solver, true, misjudge_step, &factor);
}

static void match_layer(wadg_solver *solver, scope *work, void *data) {
  (void)work, (void)data;
  api_new_job(solver)->spec.layer.sponge = false;
}

wadg_status inside_match_layer(wadg_solver *solver) {
  return api_call(solver, true, match_layer, NULL);
}

static void freeze(wadg_solver *solver, scope *work, void *data) {
  (void)work;
  const propagator *base = ((const wadg_solver *)data)->built.op;
  api_reset(solver);
  propagator *op = api_propagator(solver);
  model *frozen = NEW(op->owner, model, 1);
  *frozen = *base->problem;
  frozen->material = op->problem->material;
  frozen->classes = op->problem->classes;
  op->problem = frozen;
  op->clocks = base->clocks;
  op->plans = base->plans;
  op->stable_dt = base->stable_dt;
  op->machine = engine_create(op->owner, frozen, op->kernels.set);
}

wadg_status inside_freeze(wadg_solver *solver, wadg_solver *base) {
  return api_call(solver, true, freeze, base);
}

/* Moves the whole state to or from a vector, or with none only counts it. */
static size_t move_state(scope *owner, const engine *machine, double *vector, bool to_device) {
  scope *work = scope_open(owner);
  const view *state = view_open(work, machine, BUFFER_STATE, FOR_EDITING);
  size_t at = 0;
  for (size_t k = 0; k < machine->problem->cells->count; k++) {
    const size_t count = view_fields(state, k) * machine->problem->reference->nodes;
    if (vector && to_device) view_put(state, k, 0, count, vector + at);
    else if (vector) view_get(state, k, 0, count, vector + at);
    at += count;
  }
  scope_close(work);
  return at;
}

typedef struct {
  const char *path;
  double factor;
} step_request;

static void write_step(wadg_solver *solver, scope *work, void *data) {
  const step_request *asked = data;
  const simulation *sim = api_started(solver);
  engine *machine = sim->op->machine;
  const size_t size = move_state(work, machine, NULL, false);
  double *matrix = NEW(work, double, size *size);
  propagator_wake(sim->op);
  for (size_t column = 0; column < size; column++) {
    matrix[column * size + column] = 1;
    move_state(work, machine, matrix + column * size, true);
    engine_refresh_traces(machine);
    engine_follow(machine, &sim->op->plans.step, asked->factor * sim->line.dt, 0);
    move_state(work, machine, matrix + column * size, false);
  }
  file_write(work, asked->path, (bytes){(char *)matrix, size * size * sizeof *matrix});
}

wadg_status inside_write_step(wadg_solver *solver, const char *path, double factor) {
  return api_call(solver, true, write_step, &(step_request){path, factor});
}
