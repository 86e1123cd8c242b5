/* The calls for derivatives and images. Each runs the present shot on its own, from the start. */
#include "api/net.h"
#include "imaging/adjoint.h"
#include "imaging/born.h"
#include "imaging/misfit.h"
#include "imaging/wavefield.h"
#include "imaging/wavelets.h"
#include "survey/groups.h"
#include "time/stepper.h"

#include <math.h>
#include <string.h>

/* The operator then serves this call alone. */
static propagator *borrow_propagator(wadg_solver *solver, scope *work, bool needs_grids) {
  if (!api_job(solver)->spec.time.has_end)
    reject(work, "%s: time: needs final or steps", api_job(solver)->name);
  if (needs_grids && solver->built.given_medium)
    reject(work,
           "this call works on the spec's grids, but the medium was set at the quadrature points");
  api_reset(solver);
  solver->half_done = true;
  return api_propagator(solver);
}

static simulation *start_shot(wadg_solver *solver, scope *work, bool needs_grids) {
  propagator *op = borrow_propagator(solver, work, needs_grids);
  simulation *sim = simulation_create(work, api_job(solver), op);
  simulation_start(sim);
  return sim;
}

static void require_finite(scope *work, const double *values, size_t count, const char *name) {
  for (size_t i = 0; i < count; i++)
    if (!isfinite(values[i])) reject(work, "value %zu of %s is %g", i, name, values[i]);
}

/* A copy of the caller's array, laid out as the library's traces are. */
static double *take_like_traces(scope *work, const traces *like, const double *values, size_t count,
                                const char *name) {
  api_require_length(work, values, count, traces_size(like), name);
  double *own = NEW(work, double, count);
  api_turn_traces(like, values, own, false);
  return own;
}

static void get_shot_sizes(wadg_solver *solver, scope *work, void *data) {
  api_require_length(work, data, 1, 1, "sizes");
  if (!api_job(solver)->spec.receivers.tree)
    reject(work, "%s has no receivers", api_job(solver)->name);
  borrow_propagator(solver, work, false);
  const simulation *sim =
      start_shot(solver, scope_hush(work), false); /* the shot itself will warn */
  const traces blank = simulation_blank_traces(sim);
  *(wadg_shot_sizes *)data =
      (wadg_shot_sizes){api_trace_sizes(&blank), sim->forcing.points, wavelets_sample_count(sim),
                        groups_shots_at_once(sim->task, sim->op, job_shot_count(sim->task))};
}

wadg_status wadg_get_shot_sizes(wadg_solver *solver, wadg_shot_sizes *sizes) {
  return api_call(solver, true, get_shot_sizes, sizes);
}

/* ---- Gradients ---- */

static void run_adjoint(wadg_solver *solver, scope *work, simulation *sim, misfit_slopes *misfit,
                        void *data) {
  solver->built.gradient_owner = api_lasting(solver);
  solver->built.gradient = sensitivity_grids(solver->built.gradient_owner, sim->op->given);
  adjoint_shot(work, sim, misfit, data, &solver->built.gradient);
}

typedef struct {
  wadg_misfit *callback;
  void *context;
} caller;

static void ask_caller(scope *work, const traces *computed, double *slopes, void *data) {
  const caller *asked = data;
  const size_t count = traces_size(computed);
  double *values = NEW(work, double, count), *answer = NEW(work, double, count);
  const wadg_trace_sizes sizes = api_trace_sizes(computed);
  api_turn_traces(computed, computed->values, values, true);
  if (asked->callback(asked->context, &sizes, values, answer) != 0)
    scope_raise(work, WADG_CANCELLED, "the misfit's function gave up");
  api_turn_traces(computed, answer, slopes, false);
}

static void backpropagate(wadg_solver *solver, scope *work, void *data) {
  if (!((const caller *)data)->callback) reject(work, "the misfit's function is NULL");
  adjoint_require_possible(work, api_job(solver), "a gradient");
  run_adjoint(solver, work, start_shot(solver, work, true), ask_caller, data);
}

wadg_status wadg_backpropagate(wadg_solver *solver, wadg_misfit *callback, void *context) {
  return net_call(solver, backpropagate, &(caller){callback, context});
}

typedef struct {
  const char *name; /* of a grid */
  double *values;
  size_t count;
} named_array;

static void get_gradient(wadg_solver *solver, scope *work, void *data) {
  const named_array *asked = data;
  if (!solver->built.gradient_owner)
    reject(work, "there is no gradient yet; call wadg_backpropagate first");
  const grid_slopes *found = sensitivity_find(work, &solver->built.gradient, asked->name);
  api_require_length(work, asked->values, asked->count, found->count, "the gradient's array");
  memcpy(asked->values, found->slopes, found->count * sizeof *found->slopes);
}

wadg_status wadg_get_gradient(wadg_solver *solver, const char *name, double *values, size_t count) {
  return api_call(solver, false, get_gradient, &(named_array){name, values, count});
}

typedef struct {
  const wadg_observed *given;
  bool with_gradient;
  double *misfit, *derivatives;
  const job *shot;
  comparison data;
} contest;

static void compare(scope *work, const traces *computed, double *slopes, void *data) {
  const contest *asked = data;
  *asked->misfit = misfit_least_squares(work, asked->shot, &asked->data, computed, slopes);
  if (asked->derivatives) api_turn_traces(computed, slopes, asked->derivatives, true);
}

static void least_squares(wadg_solver *solver, scope *work, void *data) {
  contest *asked = data;
  const wadg_observed *given = asked->given;
  api_require_length(work, given, 1, 1, "observed");
  api_require_length(work, asked->misfit, 1, 1, "misfit");
  const job *shot = asked->shot = api_job(solver);
  if (asked->with_gradient) adjoint_require_possible(work, shot, "a gradient");
  if (!shot->spec.receivers.tree) reject(work, "%s has no receivers", shot->name);
  simulation *sim = start_shot(solver, work, asked->with_gradient);
  const traces like = simulation_blank_traces(sim);
  asked->data = (comparison){
      .observed = take_like_traces(work, &like, given->values, given->count, "the observed traces"),
      .weights = given->weights
                     ? take_like_traces(work, &like, given->weights, given->count, "weights")
                     : misfit_read_weights(work, shot, &like),
      .window = shot->spec.observed.window};
  if (given->offsets) memcpy(asked->data.window.offsets, given->offsets, 2 * sizeof(double));
  if (given->band) memcpy(asked->data.window.band, given->band, 2 * sizeof(double));
  if (asked->with_gradient) {
    run_adjoint(solver, work, sim, compare, asked);
  } else {
    stepper_reach_end(work, sim);
    const traces computed = stepper_traces(work, sim, sim->line.rest);
    if (solver->ranks->rank == 0) compare(work, &computed, NEW(work, double, given->count), asked);
  }
  team_broadcast(solver->ranks, asked->misfit, sizeof *asked->misfit);
  if (asked->derivatives)
    team_broadcast(solver->ranks, asked->derivatives, given->count * sizeof(double));
}

wadg_status wadg_least_squares(wadg_solver *solver, const wadg_observed *observed,
                               int with_gradient, double *misfit, double *derivatives) {
  return net_call(solver, least_squares,
                  &(contest){.given = observed,
                             .with_gradient = with_gradient,
                             .misfit = misfit,
                             .derivatives = derivatives});
}

typedef struct {
  const double *derivatives;
  size_t count;
  named_array gradient;
} wavelet_request;

static void get_wavelet_gradient(wadg_solver *solver, scope *work, void *data) {
  const wavelet_request *asked = data;
  adjoint_require_possible(work, api_job(solver), "a gradient");
  borrow_propagator(solver, work, false);
  scope *hushed = scope_hush(work); /* the run that gave the traces has warned */
  const simulation *sim = start_shot(solver, hushed, false);
  traces slopes = simulation_blank_traces(sim);
  slopes.values = take_like_traces(work, &slopes, asked->derivatives, asked->count, "derivatives");
  api_require_length(work, asked->gradient.values, asked->gradient.count,
                     sim->forcing.points * wavelets_sample_count(sim), "the gradient's array");
  if (asked->gradient.count)
    memcpy(asked->gradient.values, wavelets_gradient(hushed, sim, &slopes),
           asked->gradient.count * sizeof(double));
}

wadg_status wadg_get_wavelet_gradient(wadg_solver *solver, const double *derivatives, size_t count,
                                      double *gradient, size_t gradient_count) {
  return api_call(solver, true, get_wavelet_gradient,
                  &(wavelet_request){derivatives, count, {NULL, gradient, gradient_count}});
}

/* ---- Born modelling ---- */

typedef struct {
  const wadg_change *changes;
  size_t count;
  named_array traces;
} born_request;

static void born(wadg_solver *solver, scope *work, void *data) {
  const born_request *asked = data;
  adjoint_require_possible(work, api_job(solver), "Born modelling");
  if (!asked->changes || !asked->count) reject(work, "Born modelling needs the change of a grid");
  propagator *op = borrow_propagator(solver, work, true);
  const slope_list grids = sensitivity_grids(work, op->given);
  slope_list changes = {0};
  for (const wadg_change *each = asked->changes; each < asked->changes + asked->count; each++) {
    const grid_slopes *found = sensitivity_find(work, &grids, each->name);
    const char *name = scope_format(work, "the change of \"%s\"", found->name);
    for (size_t g = 0; g < changes.count; g++)
      if (changes.items[g].source == found->source) reject(work, "%s is given twice", name);
    api_require_length(work, each->values, each->count, found->count, name);
    require_finite(work, each->values, each->count, name);
    memcpy(found->slopes, each->values, each->count * sizeof *each->values);
    *APPEND(work, changes, 1) = *found;
  }
  traces found = born_shot(work, api_job(solver), op, &changes);
  team_broadcast(solver->ranks, &found.samples, sizeof found.samples);
  api_give_traces(solver, work, &found, asked->traces.values, asked->traces.count);
}

wadg_status wadg_born(wadg_solver *solver, const wadg_change *changes, size_t change_count,
                      double *values, size_t count) {
  return net_call(solver, born, &(born_request){changes, change_count, {NULL, values, count}});
}

/* ---- Wavefields ---- */

static const grid *find_points(scope *work, const simulation *sim, const char *name) {
  const slope_list grids = sensitivity_grids(work, sim->op->given);
  return sensitivity_find(work, &grids, name)->source->grid;
}

/* An integral over time, such as a displacement, is known at receivers alone. */
static const quantity *find_component(scope *work, const equation *physics, const char *name) {
  const quantity_run found = equation_find(physics, name ? name : "");
  if (found.count == 1 && !found.first->of->is_integral) return found.first;
  const char *names = "";
  for (const quantity *each = physics->quantities;
       each < physics->quantities + physics->quantity_count; each++)
    if (!each->of->is_integral) names = scope_format(work, "%s \"%s\"", names, each->name);
  reject(work, "a wavefield cannot be of \"%s\"; it is of one of%s", name ? name : "", names);
}

typedef struct {
  const char *component;
  const double *times;
  size_t count;
  named_array result;
} wavefield_request;

static void get_wavefield(wadg_solver *solver, scope *work, void *data) {
  const wavefield_request *asked = data;
  const quantity *which =
      find_component(work, api_job(solver)->reference->physics, asked->component);
  simulation *sim = start_shot(solver, work, true);
  const grid *points = find_points(work, sim, asked->result.name);
  api_require_length(work, asked->times, asked->count, asked->count, "times");
  api_require_length(work, asked->result.values, asked->result.count,
                     asked->count * points->file.count, "the wavefield's array");
  for (size_t t = 0; t < asked->count; t++)
    if (!(asked->times[t] >= 0 && asked->times[t] <= timeline_end(&sim->line) * (1 + 1e-9)))
      reject(work, "time %zu is %g, and must be from 0 to the shot's end at %g", t, asked->times[t],
             timeline_end(&sim->line));
  if (asked->count)
    memcpy(asked->result.values,
           wavefield_at_times(work, sim, points, which, asked->times, asked->count),
           asked->result.count * sizeof(double));
}

wadg_status wadg_get_wavefield(wadg_solver *solver, const char *name, const char *component,
                               const double *times, size_t time_count, double *values,
                               size_t count) {
  return net_call(solver, get_wavefield,
                  &(wavefield_request){component, times, time_count, {name, values, count}});
}

static void get_illumination(wadg_solver *solver, scope *work, void *data) {
  const named_array *asked = data;
  simulation *sim = start_shot(solver, work, true);
  const grid *points = find_points(work, sim, asked->name);
  api_require_length(work, asked->values, asked->count, points->file.count,
                     "the illumination's array");
  memcpy(asked->values, wavefield_illumination(work, sim, points), asked->count * sizeof(double));
}

wadg_status wadg_get_illumination(wadg_solver *solver, const char *name, double *values,
                                  size_t count) {
  return net_call(solver, get_illumination, &(named_array){name, values, count});
}
