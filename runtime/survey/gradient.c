/* `wadggen gradient`: the misfit of all shots and its gradient. One that was stopped goes on from
 * its tallies, as far as their shots would come out the same. */
#include "base/file.h"
#include "imaging/misfit.h"
#include "input/account.h"
#include "output/npy.h"
#include "output/pictures.h"
#include "survey/observed.h"
#include "survey/survey.h"
#include "survey/tally.h"
#include "time/identity.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
  scope *owner; /* of what outlives the groups */
  const shot_group *own;
  segy_index *segy;
  const bool *finished; /* for each shot, by an earlier run */
  const job *shot;
  observation observed; /* of that shot */
  const double *weights;
  tally sum; /* on a group's first rank */
  LIST(double) sources, receivers;
  json *report;
} inversion;

static void least_squares(scope *work, const traces *computed, double *slopes, void *data) {
  inversion *state = data;
  const observation *observed = &state->observed;
  observed_judge_zeros(work, state->shot, computed, observed);
  for (size_t c = 0; c < computed->components * computed->receivers; c++)
    state->sum.figures[LEFT_OUT] += observed->dead[c];
  state->sum.figures[TRACES] += (double)(computed->components * computed->receivers);
  state->sum.figures[MISFIT] +=
      misfit_least_squares(work, state->shot,
                           &(comparison){observed->values, state->weights, observed->dead,
                                         state->shot->spec.observed.window},
                           computed, slopes);
}

/* Returns a digest of all that a shot's gradient depends on, beside the shot's identity. */
static digest read_observed(scope *work, inversion *state, const simulation *sim) {
  const job *shot = sim->task;
  const observed_spec *described = &shot->spec.observed;
  const traces wanted = simulation_blank_traces(sim);
  state->shot = shot;
  state->observed = state->segy
                        ? observed_from_segy(work, state->segy, shot, &wanted)
                        : observed_from_folder(work, shot, &wanted,
                                               layer_inner_diagonal(sim->op->problem->cells));
  state->weights = misfit_read_weights(work, shot, &wanted);
  const size_t size = wanted.samples * sim->listeners.channels * sizeof(double);
  uint64_t sum = hash_bytes(state->observed.values, size, described->zeros_are_dead);
  sum = hash_bytes(state->weights, state->weights ? size : 0, sum);
  sum = hash_bytes(state->observed.dead, sim->listeners.channels * sizeof(bool), sum);
  sum = hash_bytes(&described->window, sizeof described->window, sum);
  for (size_t g = 0; g < state->sum.grids.count; g++) {
    const grid *points = state->sum.grids.items[g].source->grid;
    for (size_t axis = 0; axis < points->dimension; axis++)
      for (size_t i = 0; i < points->shape[axis]; i++)
        sum = hash_bytes(&(double){grid_coordinate(points, axis, i)}, sizeof(double),
                         sum + points->nearest);
  }
  return hash_content(&sum, sizeof sum);
}

static void mark_places(inversion *state, const traces *recorded) {
  const size_t d = recorded->dimension;
  if (recorded->sources)
    memcpy(APPEND(state->owner, state->sources, d), recorded->source, d * sizeof(double));
  if (!state->receivers.count)
    memcpy(APPEND(state->owner, state->receivers, recorded->receivers * d), recorded->positions,
           recorded->receivers * d * sizeof(double));
}

static void shoot(scope *work, const job *shot, void *data) {
  inversion *state = data;
  const bool is_first = shot->ranks->rank == 0, is_finished = state->finished[shot->index];
  adjoint_require_possible(work, shot, "a gradient");
  simulation *sim = simulation_create(work, shot, state->own->op);
  mark_places(state, &sim->listeners.recorded);
  if (!is_finished || shot->shot <= 1) simulation_start(sim);
  if (shot->shot <= 1) {
    account_announce(work);
    simulation_describe(sim, state->report);
  }
  if (is_finished) return;
  json *known = json_add_object(state->sum.shots, NULL);
  const bool is_kept = is_first && job_shot_count(shot) > 1;
  json_add_size(known, "number", shot->index + 1);
  if (is_first) json_add_text(known, "data", read_observed(work, state, sim).hex);
  if (is_kept)
    identity_describe(work, sim, timeline_end(&sim->line), json_add_object(known, "identity"));
  const double start = clock_seconds();
  state->sum.facts = adjoint_shot(work, sim, least_squares, state, &state->sum.grids);
  if (is_first) state->sum.figures[SECONDS] += clock_seconds() - start;
  if (is_kept) tally_write(work, &state->own->task, &state->sum);
}

static void begin_tally(scope *owner, inversion *state, const job *task, const propagator *op) {
  if (!op->given)
    reject(owner, "a gradient is by the values of the spec's grids, but the medium was set at the "
                  "quadrature points");
  state->sum = (tally){.shots = json_own(owner, cJSON_CreateArray()),
                       .grids = sensitivity_grids(owner, op->given)};
  if (!state->sum.grids.count)
    reject(owner,
           "%s: medium: a gradient is by the values of a grid { ... }, but no parameter is given "
           "as one",
           task->name);
  if (task->ranks->rank == 0 && task->spec.observed.file)
    state->segy = observed_open_segy(state->owner, &task->spec.observed);
}

/* How a shot of a tally differs from the spec's; or NULL. Only the first rank's answer counts. */
static const char *shot_difference(scope *owner, inversion *state, const job *task, propagator *op,
                                   const json *known, const char *path) {
  const size_t number = json_size(known, "number");
  if (number < 1 || number > job_shot_count(task) || state->finished[number - 1])
    return scope_format(owner, "its shot %zu is not one that is left to do", number);
  const job shot = job_for_shot(task, number - 1);
  scope *work = scope_hush(owner);
  simulation *sim = simulation_create(work, &shot, op);
  simulation_start(sim);
  const char *found =
      task->ranks->rank > 0
          ? NULL
          : identity_difference(work, sim, json_at(known, "identity"), TO_KEEP_SHOT, path);
  if (task->ranks->rank == 0 && !found &&
      !json_is(known, "data", read_observed(work, state, sim).hex))
    found = "the observed data, the misfit or the grids' points have changed";
  found = found ? scope_format(owner, "%s", found) : NULL;
  scope_close(work);
  return found;
}

static void take_up_tally(scope *owner, inversion *state, const job *task, propagator *op,
                          const char *path, bool *finished) {
  scope *work = scope_open(owner);
  team *ranks = task->ranks;
  tally part = {.grids = sensitivity_grids(work, op->given)};
  const char *obstacle = ranks->rank == 0 ? tally_read(work, path, &part) : NULL;
  const json *shots = json_parse(
      work,
      team_share_text(ranks, work, part.shots && !obstacle ? json_print(work, part.shots) : "[]"));
  obstacle = team_share_text(ranks, work, obstacle ? obstacle : "");
  for (const json *known = json_first(shots); known && !*obstacle; known = known->next) {
    obstacle = shot_difference(work, state, task, op, known, path);
    obstacle = team_share_text(ranks, work, obstacle ? obstacle : "");
  }
  if (*obstacle) {
    notice(work, "%s does not serve, so its shots are made again: %s", path, obstacle);
    if (ranks->rank == 0) remove(path);
  } else {
    JSON_EACH(known, shots) finished[json_size(known, "number") - 1] = true;
    tally_add(&state->sum, &part);
  }
  scope_close(work);
}

/* Sets which shots are finished, and returns their sum. */
static tally resume(scope *owner, const job *task, propagator_source whole, bool *finished) {
  const size_t count = job_shot_count(task);
  inversion state = {.owner = owner, .finished = finished};
  bool *exists = NEW(owner, bool, count);
  if (task->ranks->rank == 0 && task->chosen->overwrite) tally_remove_all(owner, task);
  for (size_t s = 0; task->ranks->rank == 0 && s < count; s++)
    exists[s] = file_exists(tally_path(owner, task, s + 1));
  team_broadcast(task->ranks, exists, count * sizeof *exists);
  for (size_t s = 0; s < count; s++) {
    if (!exists[s]) continue;
    propagator *op = whole.make(whole.context);
    if (!state.sum.shots) begin_tally(owner, &state, task, op);
    take_up_tally(owner, &state, task, op, tally_path(owner, task, s + 1), finished);
  }
  team_agree(task->ranks);
  return state.sum;
}

/* The groups' materials go with them, so the grids' points are copied. */
static slope_list keep_grids(scope *owner, const slope_list *grids) {
  slope_list kept = {0};
  for (const grid_slopes *each = grids->items; each < grids->items + grids->count; each++) {
    const size_t count = each->source->grid->file.count;
    double *slopes = memcpy(NEW(owner, double, count), each->slopes, count * sizeof *slopes);
    grid *points = (grid *)grid_with_values(owner, each->source->grid, slopes);
    points->may_vanish = false;
    for (size_t axis = 0; axis < points->dimension; axis++)
      if (points->places[axis])
        points->places[axis] = memcpy(NEW(owner, double, points->shape[axis]), points->places[axis],
                                      points->shape[axis] * sizeof(double));
    field *source = NEW(owner, field, 1);
    source->grid = points;
    *APPEND(owner, kept, 1) = (grid_slopes){source, scope_format(owner, "gradient_%s", each->name),
                                            slopes, count, each->parameter};
  }
  return kept;
}

typedef struct {
  mesh cells;
  model problem;
} outline_of_model;

typedef struct {
  inversion state;
  outline_of_model frame; /* as much as a picture needs */
} undertaking;

static void shoot_all(scope *owner, const shot_group *own, void *data) {
  undertaking *all = data;
  inversion *state = &all->state;
  const model *problem = own->op->problem;
  state->own = own;
  state->owner = own->lasting;
  begin_tally(owner, state, &own->task, own->op);
  groups_each_shot(owner, own, "gradient", shoot, state);
  state->sum.grids = keep_grids(state->owner, &state->sum.grids);
  for (size_t g = 0; own->task.ranks->rank > 0 && g < state->sum.grids.count; g++)
    memset(state->sum.grids.items[g].slopes, 0, state->sum.grids.items[g].count * sizeof(double));
  all->frame = (outline_of_model){*problem->cells, *problem};
  all->frame.cells.shape = problem->reference->shape;
  all->frame.problem.cells = &all->frame.cells;
}

static void add_up(void *data, const void *copy) {
  inversion *sum = &((undertaking *)data)->state;
  const inversion *part = &((const undertaking *)copy)->state;
  tally_add(&sum->sum, &part->sum);
  if (part->sources.count)
    memcpy(APPEND(sum->owner, sum->sources, part->sources.count), part->sources.items,
           part->sources.count * sizeof(double));
}

static void write_grids(scope *owner, const job *task, const undertaking *all, json *files) {
  const inversion *state = &all->state;
  const size_t d = task->reference->dimension;
  const picture_survey marks = {state->sources.items, state->receivers.items,
                                state->sources.count / d, state->receivers.count / d};
  const picture_plane plane = picture_plane_choose(owner, task, &all->frame.problem, marks);
  for (const grid_slopes *each = state->sum.grids.items;
       each < state->sum.grids.items + state->sum.grids.count; each++) {
    const char *name = scope_format(owner, "%s.npy", each->name);
    npy_write(owner, job_output(task, owner, name), each->source->grid->shape, d, each->slopes);
    json_add_text(files, NULL, name);
    picture_grid(owner, &plane, each->source->grid,
                 "The misfit's derivative by each value of the grid", each->name);
    json_add_text(files, NULL, scope_format(owner, "%s.png", each->name));
  }
}

void survey_gradient(scope *owner, const job *task, propagator_source whole, json *report) {
  const double start = clock_seconds();
  const observed_spec *data = &task->spec.observed;
  if (!data->file && !data->folder)
    reject(owner, "%s: observed: %s; for example, observed = { folder = \"out/true\" }", task->name,
           json_at(task->spec.tree, "observed") ? "needs folder or file" : "is missing");
  adjoint_require_possible(owner, task, "a gradient");
  bool *finished = NEW(owner, bool, job_shot_count(task));
  const tally before = resume(owner, task, whole, finished);
  size_t kept = 0;
  for (size_t s = 0; s < job_shot_count(task); s++) kept += finished[s];
  undertaking all = {.state = {.owner = owner, .finished = finished, .report = report}};
  inversion *state = &all.state;
  groups_run(owner, task, whole, (group_work){shoot_all, add_up, &all, sizeof all});
  team_combine(task->ranks, TEAM_SUM, state->sum.figures, FIGURES);
  for (size_t g = 0; g < state->sum.grids.count; g++)
    team_combine(task->ranks, TEAM_SUM, state->sum.grids.items[g].slopes,
                 state->sum.grids.items[g].count);
  if (task->ranks->rank > 0) return;
  tally_add(&state->sum, &before);
  if (state->segy && (double)observed_segy_traces(state->segy) > state->sum.figures[TRACES])
    warning(owner,
            "%s: only %.0f of its %zu traces belong to the spec's shots and receivers, and the "
            "rest are not used",
            data->file, state->sum.figures[TRACES], observed_segy_traces(state->segy));
  if (state->sum.figures[LEFT_OUT] > 0)
    notice(owner, "%s: %.0f of the %.0f traces are dead, and are left out of the misfit",
           data->file ? data->file : data->folder, state->sum.figures[LEFT_OUT],
           state->sum.figures[TRACES]);
  json_add_number(report, "dead_traces", state->sum.figures[LEFT_OUT]);
  json_add_size(report, "shots", job_shot_count(task));
  json_add_size(report, "shots_kept", kept);
  json_add_size(report, "ranks", task->ranks->size);
  json_add_number(report, "misfit", state->sum.figures[MISFIT]);
  json *storage = json_add_object(report, "storage"), *seconds = json_add_object(report, "seconds"),
       *files = json_add_list(report, "files");
  json_add_size(storage, "stride", state->sum.facts.stride);
  json_add_number(storage, "bytes", state->sum.facts.bytes);
  json_add_number(storage, "forward_runs", state->sum.facts.runs);
  json_add_number(seconds, "stepping", state->sum.figures[SECONDS]);
  json_add_number(seconds, "total", clock_seconds() - start + task->load_seconds);
  write_grids(owner, task, &all, files);
  json_add_text(files, NULL, "gradient.json");
  json_add_text(report, "folder", job_output(task, owner, ""));
  file_write_text(owner, job_output(task, owner, "gradient.json"),
                  scope_format(owner, "%s\n", json_print(owner, report)));
  tally_remove_all(owner, task);
}
