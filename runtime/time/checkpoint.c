#include "time/checkpoint.h"

#include "engine/view.h"
#include "output/archive.h"
#include "shot/fields.h"
#include "time/identity.h"

#include <math.h>
#include <string.h>

enum {
  VALUES_AT_ONCE = 1 << 21,
  MOST_ARRAYS = 5 * MAX_FIELDS + (MOST_MECHANISMS + 2) * MAX_STRESSES + 1
};
enum { STEP, ORIGIN_STEP, ORIGIN_TIME, DT, STABLE_DT, INITIAL_ENERGY, BOUND, INTERVAL, CLOCK_SIZE };

/* Each has a row for every cell that has those fields, in the order of the cells' ids. */
static const char *const TABLES[] = {"fields", "layer_x", "layer_y", "layer_z"};

/* One table on its way between the device and the file. */
typedef struct {
  const simulation *sim;
  archive *file;
  const view *state;
  const char *name;
  size_t table, width, next_cell, next_row;
  bool raw; /* as nodal kernels have it, since converting there and back would change the last bits
             */
} transfer;

/* Where a table's fields start among a cell's, or NO_CELL if it has none of them. Beyond plain
 * sound, a table holds the whole state of the cells that have so many arrays. */
static size_t first_field(const transfer *move, size_t k) {
  const model *problem = move->sim->op->problem;
  if (problem->reference->extended)
    return class_state(problem->reference, problem->classes[k]).end == move->table ? 0 : NO_CELL;
  const unsigned tables = class_axes(move->sim->op->problem->classes[k]) << 1 | 1;
  return tables >> move->table & 1
             ? (size_t)__builtin_popcount(tables & ((1U << move->table) - 1)) *
                   move->sim->task->reference->physics->fields
             : NO_CELL;
}

static void copy_cell(const transfer *move, size_t k, double *row, bool to_device) {
  const size_t nodes = move->sim->task->reference->nodes, first = first_field(move, k);
  if (move->raw && to_device) view_put(move->state, k, first * nodes, move->width, row);
  else if (move->raw) view_get(move->state, k, first * nodes, move->width, row);
  for (size_t f = 0; !move->raw && f < move->width / nodes; f++) {
    if (to_device) view_write(move->state, k, first + f, row + f * nodes);
    else view_read(move->state, k, first + f, row + f * nodes);
  }
}

/* Moves the cells whose ids lie in a range. A rank's cells are in the order of their ids. */
static void move_range(transfer *move, scope *work, size_t first_id, size_t span, bool to_device) {
  const mesh *cells = move->sim->op->problem->cells;
  const size_t row_bytes = move->width * sizeof(double);
  size_t *own = NEW(work, size_t, span), *offsets = NEW(work, size_t, span), count = 0;
  for (;
       move->next_cell < cells->count && (size_t)cells->cells[move->next_cell].id < first_id + span;
       move->next_cell++)
    if (first_field(move, move->next_cell) != NO_CELL)
      own[count] = move->next_cell,
      offsets[count++] = (size_t)cells->cells[move->next_cell].id - first_id;
  const team_route route = team_plan(cells->ranks, work, NEW(work, size_t, count), count);
  const size_t *arrived = team_deliver(&route, work, offsets, sizeof *offsets);
  size_t *row_of = NEW(work, size_t, span + 1);
  for (size_t i = 0; i < route.received; i++) row_of[arrived[i] + 1] = 1;
  for (size_t i = 0; i < span; i++) row_of[i + 1] += row_of[i];
  double *in_order = NEW(work, double, route.received * move->width);
  double *rows = NEW(work, double, (to_device ? route.received : count) * move->width);
  if (to_device) {
    if (move->file)
      archive_read(move->file, move->name, move->next_row, route.received, move->width, in_order);
    for (size_t i = 0; i < route.received; i++)
      memcpy(rows + i * move->width, in_order + row_of[arrived[i]] * move->width, row_bytes);
    rows = team_answer(&route, work, rows, row_bytes);
  }
#pragma omp parallel for
  for (size_t i = 0; i < count; i++) copy_cell(move, own[i], rows + i * move->width, to_device);
  if (!to_device) {
    rows = team_deliver(&route, work, rows, row_bytes);
    for (size_t i = 0; i < route.received; i++)
      memcpy(in_order + row_of[arrived[i]] * move->width, rows + i * move->width, row_bytes);
    if (move->file) archive_append(move->file, move->name, route.received, move->width, in_order);
  }
  move->next_row += route.received;
}

static void move_table(transfer move, scope *owner, bool to_device) {
  const size_t total = move.sim->op->problem->cells->total,
               span = divide_up(VALUES_AT_ONCE, move.width);
  for (size_t first = 0; first < total; first += span) {
    scope *work = scope_open(owner);
    move_range(&move, work, first, min_size(span, total - first), to_device);
    scope_close(work);
  }
}

static void move_state(const simulation *sim, scope *owner, archive *file, bool raw,
                       bool to_device) {
  const model *problem = sim->op->problem;
  const element *reference = problem->reference;
  const char *prefix = raw ? "nodal_" : "";
  scope *mapping = scope_open(owner);
  const view *state =
      view_open(mapping, sim->op->machine, BUFFER_STATE, to_device ? FOR_EDITING : FOR_READING);
  for (size_t part = 0;
       !reference->extended && part <= (problem->absorber.extent.sides ? reference->dimension : 0);
       part++)
    move_table((transfer){sim, file, state, scope_format(mapping, "%s%s", prefix, TABLES[part]),
                          part, reference->physics->fields * reference->nodes, 0, 0, raw},
               mapping, to_device);
  const class_set present = classes_present(problem);
  bool done[MOST_ARRAYS] = {false};
  for (size_t class = 0; reference->extended && class < CLASS_COUNT; class ++) {
    const size_t arrays = class_state(reference, (cell_class) class).end;
    if (!present.has[class] || done[arrays]) continue;
    done[arrays] = true;
    move_table((transfer){sim, file, state, scope_format(mapping, "%sstate_%zu", prefix, arrays),
                          arrays, arrays * reference->nodes, 0, 0, raw},
               mapping, to_device);
  }
  scope_close(mapping);
}

static json *describe(scope *owner, simulation *sim) {
  json *description = json_object(owner);
  json_add_size(description, "format", CHECKPOINT_FORMAT);
  json_add_text(description, "generator", WADG_VERSION);
  json_add_bool(description, "finished", sim->line.step >= sim->line.last_step);
  json_add_number(description, "time", timeline_at(&sim->line, sim->line.step));
  json_add_bool(description, "nodal", sim->op->kernels.set->nodal);
  json_add_bool(description, "legacy", sim->op->legacy);
  json_add_bool(description, "from_rest", !sim->given_fields);
  json_add_bool(description, "staggered", sim->staggered);
  json_add_text(description, "basis", sim->task->reference->basis_name);
  identity_describe(owner, sim, timeline_at(&sim->line, sim->line.step), description);
  return description;
}

void checkpoint_write(scope *owner, simulation *sim, const char *path) {
  const receivers *listeners = &sim->listeners;
  const timeline *line = &sim->line;
  const bool nodal = sim->op->kernels.set->nodal;
  scope *work = scope_open(owner);
  double size =
      (double)engine_state_bytes(sim->op->machine) * 8 / (double)sim->op->machine->real_bytes;
  size = team_combine_one(sim->task->ranks, TEAM_SUM, size) * (1 + nodal) +
         8 * (double)(listeners->recorded.samples * listeners->channels);
  const char *mesh_text = sim->op->problem->cells->file_text;
  size += mesh_text ? (double)strlen(mesh_text) : 0;
  archive *file = sim->task->ranks->rank == 0 ? archive_create(work, path, size + (1 << 16)) : NULL;
  if (file) {
    const double clock[CLOCK_SIZE] = {(double)line->step, (double)line->origin_step,
                                      line->origin_time,  line->dt,
                                      sim->op->stable_dt, sim->initial_energy,
                                      sim->guard.bound,   listeners->recorded.interval};
    json *description = describe(work, sim);
    json_add_copy(description, "choices", json_at(sim->op->facts, "choices"));
    if (isfinite(sim->guard.ceiling))
      json_add_numbers(description, "watch", (double[]){sim->guard.ceiling, sim->guard.largest}, 2);
    archive_put_text(file, "description", json_print(work, description));
    if (mesh_text) archive_put_text(file, "mesh", mesh_text);
    archive_append(file, "clock", 1, CLOCK_SIZE, clock);
    archive_append(file, "traces", listeners->recorded.samples, listeners->channels,
                   listeners->recorded.values);
    archive_append(file, "recent_times", listeners->held, 1, listeners->times);
    archive_append(file, "recent_values", listeners->held, listeners->channels, listeners->history);
    archive_append(file, "snapshots", sim->snapshots.count, 2,
                   (const double *)sim->snapshots.items);
  }
  move_state(sim, work, file, false, false);
  if (nodal) move_state(sim, work, file, true, false);
  team_agree(sim->task->ranks);
  if (file) archive_commit(file);
  scope_close(work);
  team_agree(sim->task->ranks);
}

static const json *read_description(scope *owner, archive *file, const char *path) {
  json *stored = json_parse(owner, archive_get_text(file, "description"));
  if (!json_size(stored, "format")) reject(owner, "%s is not a checkpoint of wadggen", path);
  if (json_size(stored, "format") > CHECKPOINT_FORMAT)
    reject(owner, "%s: format %zu is from a later wadggen; this one reads up to %d", path,
           json_size(stored, "format"), CHECKPOINT_FORMAT);
  if (json_size(stored, "format") == 1) /* its layers had one strength */
    json_add_number(cJSON_GetObjectItem(stored, "problem"), "pml_reflection",
                    json_size(stored, "problem.pml_sides") ? 1e-6 : 0);
  return stored;
}

bool checkpoint_is_legacy(scope *owner, team *ranks, const char *path) {
  scope *work = scope_open(owner);
  const json *stored =
      ranks->rank == 0 ? read_description(work, archive_open(work, path), path) : NULL;
  bool legacy = json_size(stored, "format") == 1 || json_true(stored, "legacy");
  scope_close(work);
  team_broadcast(ranks, &legacy, sizeof legacy);
  return legacy;
}

checkpoint_origins checkpoint_read_origins(scope *owner, const char *path) {
  scope *work = scope_open(owner);
  archive *file = archive_open(work, path);
  const json *choices = json_at(read_description(owner, file, path), "choices");
  const char *text =
      json_at(choices, "mesh") ? scope_format(owner, "%s", archive_get_text(file, "mesh")) : NULL;
  scope_close(work);
  return (checkpoint_origins){choices, text};
}

/* A restart needs no initial data, so it may leave them out, and their file may be gone. */
static bool knows_initial(scope *owner, const job *task) {
  if (task->shot) return true;
  JSON_EACH(given, task->spec.initial) {
    const char *file = json_text(given, "grid.file", NULL);
    if (!file || team_combine_one(task->ranks, TEAM_MIN, file_exists(file)) > 0) continue;
    notice(owner, "%s is gone, so initial is not compared with the checkpoint's", file);
    return false;
  }
  return task->spec.initial != NULL;
}

static const char *find_obstacle(scope *work, simulation *sim, const char *path) {
  archive *file = archive_open(work, path);
  const json *stored = read_description(work, file, path);
  const double interval = sim->listeners.recorded.interval;
  double clock[CLOCK_SIZE];
  archive_read(file, "clock", 0, 1, CLOCK_SIZE, clock);
  const char *found = identity_difference(work, sim, stored,
                                          sim->task->shot ? TO_GO_ON_WITH_SHOT : TO_RESTART, path);
  if (!found && interval != 0 && interval != clock[INTERVAL])
    found = scope_format(work, "it has receivers.interval = %g, and %s has %g", clock[INTERVAL],
                         sim->task->name, interval);
  if (!sim->initial_imprints && json_at(stored, "initial"))
    sim->initial_imprints = json_own(sim->owner, cJSON_Duplicate(json_at(stored, "initial"), true));
  return found ? scope_format(work, "%s is from another problem: %s", path, found) : "";
}

const char *checkpoint_obstacle(simulation *sim, const char *path) {
  const job *task = sim->task;
  scope *work = scope_open(sim->owner);
  if (knows_initial(work, task))
    sim->initial_imprints =
        fields_fit_initial(sim->owner, sim->op->problem, task->spec.initial, NULL);
  const char *found = task->ranks->rank == 0 ? find_obstacle(work, sim, path) : "";
  found = team_share_text(task->ranks, sim->owner, found);
  scope_close(work);
  return *found ? found : NULL;
}

static void read_traces(scope *owner, simulation *sim, archive *file, const char *path) {
  receivers *listeners = &sim->listeners;
  const size_t samples = archive_rows(file, "traces"), held = archive_rows(file, "recent_times");
  if (held > RECEIVER_STENCIL ||
      (double)samples * (double)listeners->channels * 8 > (double)file_length(owner, path))
    reject(owner, "%s is damaged: its traces have an impossible size", path);
  receivers_reserve(listeners, samples);
  listeners->recorded.samples = samples, listeners->held = held;
  archive_read(file, "traces", 0, samples, listeners->channels, listeners->recorded.values);
  archive_read(file, "recent_times", 0, held, 1, listeners->times);
  archive_read(file, "recent_values", 0, held, listeners->channels, listeners->history);
}

void checkpoint_read(simulation *sim, const char *path) {
  team *ranks = sim->task->ranks;
  scope *work = scope_open(sim->owner);
  archive *file = ranks->rank == 0 ? archive_open(work, path) : NULL;
  struct {
    double clock[CLOCK_SIZE], watch[2];
    size_t snapshots;
    bool has_nodal, staggered, from_rest;
  } head = {.watch = {INFINITY}};
  if (file) {
    const json *stored = read_description(work, file, path);
    json_flatten(stored, "watch", head.watch, COUNT_OF(head.watch));
    head.from_rest = json_true(stored, "from_rest");
    head.staggered = json_true(stored, "staggered") && sim->task->stepping->staggered;
    archive_read(file, "clock", 0, 1, CLOCK_SIZE, head.clock);
    if (!(head.clock[DT] > 0 && head.clock[STABLE_DT] > 0 && head.clock[ORIGIN_STEP] >= 0 &&
          head.clock[ORIGIN_STEP] <= head.clock[STEP] && head.clock[STEP] < 1e15))
      reject(work, "%s is damaged: its clock is impossible", path);
    read_traces(work, sim, file, path);
    if (sim->listeners.reader && sim->listeners.keeps_steps &&
        (double)sim->listeners.recorded.samples != head.clock[STEP] + 1)
      reject(work, "%s is damaged: its traces do not reach its step", path);
    head.snapshots = archive_rows(file, "snapshots"),
    head.has_nodal = json_true(stored, "nodal") || archive_rows(file, "nodal_fields") > 0;
  }
  team_broadcast(ranks, &head, sizeof head);
  snapshot *snapshots = APPEND(sim->owner, sim->snapshots, head.snapshots);
  if (file) archive_read(file, "snapshots", 0, head.snapshots, 2, (double *)snapshots);
  team_broadcast(ranks, snapshots, head.snapshots * sizeof *snapshots);
  const double *clock = head.clock;
  sim->line = (timeline){
      clock[DT], clock[ORIGIN_TIME], (size_t)clock[ORIGIN_STEP], (size_t)clock[STEP], 0, 0};
  sim->staggered = head.staggered;
  sim->given_fields = !head.from_rest;
  sim->op->stable_dt = clock[STABLE_DT], sim->initial_energy = clock[INITIAL_ENERGY],
  sim->guard.bound = clock[BOUND];
  sim->guard.ceiling = head.watch[0], sim->guard.largest = head.watch[1];
  sim->listeners.recorded.interval = clock[INTERVAL];
  move_state(sim, work, file, head.has_nodal && sim->op->kernels.set->nodal, true);
  scope_close(work);
  sim->needs_renewal = true;
}

static void require_finished(scope *owner, void *data) {
  const char *path = data;
  const json *stored = read_description(owner, archive_open(owner, path), path);
  if (!json_true(stored, "finished"))
    reject(owner, "%s holds an unfinished run, at t = %g; add --restart to continue it", path,
           json_number(stored, "time", 0));
}

void checkpoint_protect(scope *owner, const char *path) {
  scope *work = scope_open(owner);
  const wadg_status status =
      file_exists(path) ? scope_try(work, require_finished, (void *)path) : WADG_OK;
  scope_close(work);
  if (status != WADG_OK)
    reject(owner, "%s. To start afresh, add --overwrite or choose another --out",
           scope_error(owner));
}
