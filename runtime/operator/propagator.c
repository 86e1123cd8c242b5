#include "operator/propagator.h"

#include "base/memory.h"
#include "check/trial.h"
#include "engine/view.h"
#include "input/account.h"
#include "job/choices.h"
#include "kernels/store.h"
#include "operator/assemble.h"
#include "operator/scrutiny.h"

#include <omp.h>
#include <string.h>

/* A state below this size stays in the caches, where prefetching only costs. */
#define CACHED_BYTES 3e6
/* Up to this the last cache may hold all the data, and two plain passes then beat one that is
 * woven. */
#define OUTER_CACHED_BYTES 1e7

/* Ranks may differ in device and variant, but their traces must be in one basis. */
static selection choose_kernels(scope *owner, const job *task, const model *problem) {
  device *unit = job_device(task, owner);
  const class_set classes = classes_present(problem);
  const char *demands = "";
  if (task->ranks->size > 1) {
    const char *variant = variant_complete(owner, task, unit, tuning_winner(owner, task, unit)),
               *choice = strstr(variant, "basis=");
    demands = team_share_text(task->ranks, owner,
                              scope_format(owner, "%.*s", (int)strcspn(choice, ","), choice));
  }
  const double state_bytes = (double)(problem->cells->count * task->reference->physics->fields *
                                      task->reference->nodes * task->real_bytes);
  const char *wishes = !task->stepping->staggered         ? ""
                       : state_bytes < CACHED_BYTES       ? "prefetch=off"
                       : state_bytes < OUTER_CACHED_BYTES ? "passes=2"
                                                          : "";
  return select_kernels(owner, task, unit, classes, wishes, demands, false);
}

propagator *propagator_create(scope *owner, const job *task, const mesh *cells, medium *material,
                              bool legacy) {
  propagator *op = NEW(owner, propagator, 1);
  *op = (propagator){.owner = owner, .task = task, .legacy = legacy, .facts = json_object(owner)};
  const assembly built = operator_assemble(
      owner, task, cells,
      (assembly_wishes){material, legacy, json_add_object(op->facts, "fingerprint")});
  const model *problem = op->problem = built.problem;
  op->given = built.given;
  op->clocks = built.clocks;
  json_add_copy(op->facts, "choices", choices_describe(owner, task, problem, op->clocks.base));
  op->plans = integrator_schedules(owner, task->stepping, op->clocks.tiers);
  scrutinise_cells(owner, op);
  const double start = clock_seconds();
  op->kernels = choose_kernels(owner, task, problem);
  json_add_number(op->facts, "kernel_seconds", clock_seconds() - start);
  op->machine = engine_create(owner, problem, op->kernels.set);
  return op;
}

kernel_set *propagator_more_kernels(scope *owner, const propagator *op, class_set classes) {
  kernel_set *set = kernels_generate(owner, op->task, op->machine->unit, op->kernels.set->variant,
                                     classes, false);
  kernels_build(set, op->task->real_bytes);
  check_kernels_once(owner, op->task, set);
  return set;
}

/* Before the state is first touched, this lowers the peak of memory. */
void propagator_trim(propagator *op) {
  if (!op->given || !op->problem->material->bulk) return;
  scope_close(op->problem->material->bulk);
  op->problem->material->bulk = NULL;
}

void propagator_wake(propagator *op) {
  for (size_t c = 0; c < op->machine->chunks.count; c++)
    op->machine->chunks.items[c].asleep = false;
  engine_join_runs(op->machine);
}

void propagator_clear(scope *owner, propagator *op) {
  scope *work = scope_open(owner);
  for (buffer_name buffer = BUFFER_STATE; op->used && buffer <= BUFFER_RESIDUAL; buffer++)
    view_scale(view_open(work, op->machine, buffer, FOR_EDITING), 0);
  scope_close(work);
  propagator_wake(op);
  op->used = true;
}

static void describe_mesh(const propagator *op, json *report) {
  const mesh *cells = op->problem->cells;
  double counts[CLASS_COUNT] = {0};
  for (size_t k = 0; k < cells->count; k++) counts[op->problem->classes[k]]++;
  team_combine(cells->ranks, TEAM_SUM, counts, CLASS_COUNT);
  json_add_size(report, "elements", cells->total);
  json_add_number(report, "measure", cells->measure);
  json_add_size(report, "boundary_faces", cells->boundary_faces);
  json_add_size(report, "curved_elements", cells->curved_total);
  json_add_numbers(report, "min", cells->low, cells->shape->dimension);
  json_add_numbers(report, "max", cells->high, cells->shape->dimension);
  json *layers = json_add_object(report, "layers");
  for (size_t side = 0; side < MAX_FACES; side++)
    if (cells->layers.sides >> side & 1)
      json_add_number(layers, side_names[side], cells->layers.thickness[side]);
  json *classes = json_add_object(report, "classes");
  for (size_t class = 0; class < CLASS_COUNT; class ++)
    if (counts[class] > 0)
      json_add_number(classes, class_named(op->task->reference, (cell_class) class).text,
                      counts[class]);
}

static void describe_medium(const propagator *op, json *report) {
  const equation *physics = op->task->reference->physics;
  const medium *sampled = op->problem->material;
  for (size_t p = 0; p < physics->parameter_count; p++)
    if (!is_quality(physics, p) && sampled->ranges[p][0] <= sampled->ranges[p][1])
      json_add_numbers(report, physics->parameters[p].name, sampled->ranges[p], 2);
  if (physics->speed_parameters[0] == NO_INDEX && !json_at(report, "speed"))
    json_add_numbers(report, "speed", (double[]){sampled->slowest, sampled->speed_range[1]}, 2);
  if (sampled->losses.times[0] > 0) json_add_numbers(report, "band", sampled->losses.band, 2);
}

void propagator_describe(const propagator *op, json *report) {
  const job *task = op->task;
  const engine *machine = op->machine;
  const mesh *cells = op->problem->cells;
  job_describe(task, report);
  json_add_text(report, "method", task->stepping->name);
  json_add_number(report, "penalty", task->spec.method.penalty);
  json_add_text(report, "sampling", task->spec.method.averaged ? "average" : "point");
  device_describe(machine->unit, report);
  json_add_size(report, "threads", (size_t)omp_get_max_threads());
  json_add_size(report, "ranks", task->ranks->size);
  json_add_text(report, "variant", op->kernels.set->variant);
  json_add_text(report, "variant_origin", op->kernels.origin);
  describe_mesh(op, json_add_object(report, "mesh"));
  json_add_copy(report, "inputs", account_list(op->owner));
  json *boundaries = json_add_object(report, "boundaries");
  for (int code = FREE_SURFACE; code < FREE_SURFACE + CONDITION_COUNT; code++) {
    const char *name = boundary_name(task->reference->physics, code);
    const double count = op->problem->walls.counts[code - FREE_SURFACE];
    if (name && (code <= RIGID_OR_INTERIOR || count > 0)) json_add_number(boundaries, name, count);
  }
  json_add_copy(report, "limiting_element", json_at(op->facts, "limiting_element"));
  describe_medium(op, json_add_object(report, "medium"));
  json *memory = json_add_object(report, "memory");
  json_add_number(memory, "device_bytes",
                  team_combine_one(task->ranks, TEAM_SUM, machine->bytes + machine->source_bytes));
  json_add_number(memory, "peak_bytes_per_rank",
                  team_combine_one(task->ranks, TEAM_MAX, memory_peak()));
  json_add_number(
      memory, "halo_bytes_per_rank",
      team_combine_one(task->ranks, TEAM_MAX,
                       (double)(cells->ghosts * machine->trace_size * machine->real_bytes)));
  json_add_size(report, "nodes", cells->total * task->reference->nodes);
  json_add_number(report, "stable_dt", op->stable_dt);
  json_add_copy(report, "choices", json_at(op->facts, "choices"));
  json_add_size(report, "retries", task->instead.retries);
}
