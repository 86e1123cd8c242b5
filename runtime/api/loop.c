/* The calls that a loop over shots and media needs. */
#include "api/net.h"
#include "medium/admit.h"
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

static slope_list spec_grids(wadg_solver *solver, scope *work) {
  const mesh *cells = api_mesh(solver);
  scope *hushed = scope_hush(work); /* a shot reads them again */
  const slope_list grids = sensitivity_grids(work, job_materials(api_job(solver), work, cells));
  scope_close(hushed);
  return grids;
}

static void get_grid_shape(wadg_solver *solver, scope *work, void *data) {
  void *const *asked = data;
  const slope_list grids = spec_grids(solver, work);
  const grid *points = sensitivity_find(work, &grids, asked[0])->source->grid;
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
  const grid_slopes *found = sensitivity_find(work, &grids, given->name ? given->name : "");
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
  stepper_reach_end(work, api_started(solver));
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

wadg_trace_sizes api_trace_sizes(const traces *found) {
  return (wadg_trace_sizes){found->receivers, found->components, found->samples, found->interval};
}

void api_turn_traces(const traces *like, const double *from, double *to, bool outwards) {
  const size_t channels = like->components * like->receivers;
  for (size_t c = 0; c < channels; c++) {
    const size_t first =
        (c % like->receivers * like->components + c / like->receivers) * like->samples;
    for (size_t s = 0; s < like->samples; s++)
      to[outwards ? first + s : s * channels + c] = from[outwards ? s * channels + c : first + s];
  }
}

void api_give_traces(wadg_solver *solver, scope *work, const traces *found, double *values,
                     size_t count) {
  api_require_length(work, values, count, traces_size(found), "the array of traces");
  if (solver->ranks->rank == 0) api_turn_traces(found, found->values, values, true);
  team_broadcast(solver->ranks, values, count * sizeof *values);
}

static void get_trace_sizes(wadg_solver *solver, scope *work, void *data) {
  api_require_length(work, data, 1, 1, "sizes");
  const traces found = traces_so_far(solver, work);
  *(wadg_trace_sizes *)data = api_trace_sizes(&found);
}

wadg_status wadg_get_trace_sizes(wadg_solver *solver, wadg_trace_sizes *sizes) {
  return api_call(solver, true, get_trace_sizes, sizes);
}

static void get_traces(wadg_solver *solver, scope *work, void *data) {
  const named_array *asked = data;
  const traces found = traces_so_far(solver, work);
  api_give_traces(solver, work, &found, asked->values, asked->count);
}

wadg_status wadg_get_traces(wadg_solver *solver, double *values, size_t count) {
  return api_call(solver, true, get_traces, &(named_array){NULL, values, count});
}

size_t wadg_shot_count(const wadg_solver *solver) {
  return solver && solver->built.task ? job_shot_count(solver->built.task) : 0;
}
