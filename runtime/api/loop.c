/* The calls that a loop over shots and media needs. */
#include "api/net.h"
#include "medium/admit.h"
#include "survey/adjoint.h"
#include "time/stepper.h"

#include <string.h>

typedef struct {
  const char *name;
  double *values;
  size_t count;
} named_array;

static void reset(wadg_solver *solver, scope *work, void *data) {
  (void)work;
  (void)data;
  api_reset(solver);
}

wadg_status wadg_reset(wadg_solver *solver) { return api_call(solver, true, reset, NULL); }

static const grid_slopes *find_grid(scope *work, const slope_list *grids, const char *name) {
  const char *names = "";
  for (size_t g = 0; g < grids->count; g++) {
    if (name && strcmp(grids->items[g].name, name) == 0) return &grids->items[g];
    names = scope_format(work, "%s \"%s\"", names, grids->items[g].name);
  }
  reject(work, "the medium has no grid \"%s\"; it has%s", name ? name : "",
         *names ? names : " none");
}

static slope_list spec_grids(wadg_solver *solver, scope *work) {
  const mesh *cells = api_mesh(solver);
  scope *hushed = scope_hush(work); /* a shot reads them again */
  const slope_list grids = sensitivity_all_grids(work, job_materials(api_job(solver), work, cells));
  scope_close(hushed);
  return grids;
}

static void get_grid_shape(wadg_solver *solver, scope *work, void *data) {
  void *const *asked = data;
  const slope_list grids = spec_grids(solver, work);
  const grid *points = find_grid(work, &grids, asked[0])->source->grid;
  api_require_length(work, asked[1], 1, 1, "extents");
  for (size_t axis = 0; axis < MAX_DIMENSION; axis++)
    ((size_t *)asked[1])[axis] = axis < points->dimension ? points->shape[axis] : 1;
}

wadg_status wadg_get_grid_shape(wadg_solver *solver, const char *name, size_t extents[3]) {
  return api_call(solver, true, get_grid_shape, (void *[]){(void *)name, extents});
}

static const given_grid *keep_values(scope *owner, const char *key, const double *values,
                                     size_t count, const given_grid *next) {
  given_grid *kept = NEW(owner, given_grid, 1);
  *kept = (given_grid){scope_format(owner, "%s", key),
                       memcpy(NEW(owner, double, count), values, count * sizeof *values), next};
  return kept;
}

static void set_grid(wadg_solver *solver, scope *work, void *data) {
  const named_array *given = data;
  const slope_list grids = spec_grids(solver, work);
  const equation *physics = api_job(solver)->reference->physics;
  const grid_slopes *found = find_grid(work, &grids, given->name);
  const field *source = found->source;
  api_require_length(work, given->values, given->count, source->grid->file.count,
                     "the grid's array");
  const size_t i = admit_values(physics, found->parameter, given->values, given->count);
  if (i < given->count)
    reject(work, "value %zu of the array for \"%s\" is %g, and must be %s", i, given->name,
           given->values[i], admit_range(work, physics, found->parameter));
  scope *lasting = solver->built.grid_owner = api_lasting(solver);
  job *task = api_new_job(solver);
  task->is_amended = true;
  const given_grid *kept = keep_values(lasting, source->key, given->values, given->count, NULL);
  for (const given_grid *before = task->given_grids; before; before = before->next)
    for (const grid_slopes *each = grids.items; each < grids.items + grids.count; each++)
      if (each->source != source && strcmp(each->source->key, before->key) == 0)
        kept =
            keep_values(lasting, before->key, before->values, each->source->grid->file.count, kept);
  task->given_grids = kept;
  if (task->has_given_medium)
    warning(work, "setting the grid \"%s\" drops the medium that wadg_set_medium gave",
            given->name);
  task->has_given_medium = false;
  api_reset(solver);
  solver->built.op = NULL;
  solver->built.given_medium = NULL;
  solver->built.medium_owner = NULL;
}

wadg_status wadg_set_grid(wadg_solver *solver, const char *name, const double *values,
                          size_t count) {
  return api_call(solver, true, set_grid, &(named_array){name, (double *)values, count});
}

static void shoot(wadg_solver *solver, scope *work, void *data) {
  (void)data;
  if (!api_job(solver)->spec.time.has_end)
    reject(work, "%s: time: needs final or steps", api_job(solver)->name);
  solver->loops = true;
  simulation *sim = api_started(solver);
  if (!stepper_advance(work, sim, sim->line.last_step))
    scope_raise(work, WADG_CANCELLED, "cancelled at step %zu", sim->line.step);
  stepper_confirm(work, sim);
}

wadg_status wadg_shoot(wadg_solver *solver) { return net_call(solver, shoot, NULL); }

static traces traces_so_far(wadg_solver *solver, scope *work) {
  simulation *sim = api_started(solver);
  if (!sim->listeners.reader) reject(work, "%s has no receivers", sim->task->name);
  double end;
  traces found =
      sim->stopped.reason
          ? stepper_sound_traces(work, sim, &end)
          : stepper_traces(work, sim, sim->line.step == sim->line.last_step ? sim->line.rest : 0);
  team_broadcast(solver->ranks, &found.samples, sizeof found.samples);
  return found;
}

static wadg_trace_sizes sizes_of(const traces *found) {
  return (wadg_trace_sizes){found->receivers, found->components, found->samples, found->interval};
}

/* Between [sample][component][receiver] and the caller's [receiver][component][sample]. */
static void turn(const traces *found, const double *from, double *to, bool outwards) {
  for (size_t i = 0; i < found->samples * found->components * found->receivers; i++) {
    const size_t r = i % found->receivers, c = i / found->receivers % found->components,
                 s = i / found->receivers / found->components;
    const size_t j = (r * found->components + c) * found->samples + s;
    to[outwards ? j : i] = from[outwards ? i : j];
  }
}

static void get_trace_sizes(wadg_solver *solver, scope *work, void *data) {
  api_require_length(work, data, 1, 1, "sizes");
  const traces found = traces_so_far(solver, work);
  *(wadg_trace_sizes *)data = sizes_of(&found);
}

wadg_status wadg_get_trace_sizes(wadg_solver *solver, wadg_trace_sizes *sizes) {
  return api_call(solver, true, get_trace_sizes, sizes);
}

static void get_traces(wadg_solver *solver, scope *work, void *data) {
  const named_array *asked = data;
  const traces found = traces_so_far(solver, work);
  api_require_length(work, asked->values, asked->count,
                     found.samples * found.components * found.receivers, "the array of traces");
  if (solver->ranks->rank == 0) turn(&found, found.values, asked->values, true);
  team_broadcast(solver->ranks, asked->values, asked->count * sizeof *asked->values);
}

wadg_status wadg_get_traces(wadg_solver *solver, double *values, size_t count) {
  return api_call(solver, true, get_traces, &(named_array){NULL, values, count});
}

size_t wadg_shot_count(const wadg_solver *solver) {
  return solver && solver->built.task ? job_shot_count(solver->built.task) : 0;
}

typedef struct {
  wadg_misfit *callback;
  void *context;
} caller;

static void ask_caller(scope *work, const traces *computed, double *slopes, void *data) {
  const caller *asked = data;
  const size_t count = computed->samples * computed->components * computed->receivers;
  double *values = NEW(work, double, count), *answer = NEW(work, double, count);
  const wadg_trace_sizes sizes = sizes_of(computed);
  turn(computed, computed->values, values, true);
  if (asked->callback(asked->context, &sizes, values, answer) != 0)
    scope_raise(work, WADG_CANCELLED, "the misfit's function gave up");
  turn(computed, answer, slopes, false);
}

static void backpropagate(wadg_solver *solver, scope *work, void *data) {
  if (!((const caller *)data)->callback) reject(work, "the misfit's function is NULL");
  adjoint_require_possible(work, api_job(solver));
  if (solver->built.given_medium)
    reject(work, "a gradient is by the values of the spec's grids, but the medium was set at the "
                 "quadrature points");
  api_reset(solver);
  solver->half_done = true; /* the operator serves this shot alone */
  propagator *op = api_propagator(solver);
  solver->built.gradient_owner = api_lasting(solver);
  solver->built.gradient = sensitivity_grids(solver->built.gradient_owner, op->given);
  simulation *sim = simulation_create(work, api_job(solver), op);
  simulation_start(sim);
  double *by_coefficients = adjoint_sums(work, op->problem);
  adjoint_shot(work, sim, ask_caller, data, by_coefficients);
  sensitivity_add(work, op->given, op->problem->material, by_coefficients, &solver->built.gradient);
  for (size_t g = 0; g < solver->built.gradient.count; g++) {
    const grid_slopes *each = &solver->built.gradient.items[g];
    team_combine(solver->ranks, TEAM_SUM, each->slopes, each->count);
  }
}

wadg_status wadg_backpropagate(wadg_solver *solver, wadg_misfit *callback, void *context) {
  return net_call(solver, backpropagate, &(caller){callback, context});
}

static void get_gradient(wadg_solver *solver, scope *work, void *data) {
  const named_array *asked = data;
  if (!solver->built.gradient_owner)
    reject(work, "there is no gradient yet; call wadg_backpropagate first");
  const grid_slopes *found = find_grid(work, &solver->built.gradient, asked->name);
  api_require_length(work, asked->values, asked->count, found->count, "the gradient's array");
  memcpy(asked->values, found->slopes, found->count * sizeof *found->slopes);
}

wadg_status wadg_get_gradient(wadg_solver *solver, const char *name, double *values, size_t count) {
  return api_call(solver, false, get_gradient, &(named_array){name, values, count});
}
