#include "engine/engine.h"

#include "engine/coefficients.h"
#include "engine/halo.h"
#include "mesh/connect.h"
#include "mesh/order.h"

#include <inttypes.h>
#include <math.h>
#include <omp.h>
#include <string.h>

/* Finer chunks follow a wave's front more closely, and cost more launches. */
enum { MOST_CPU_CHUNKS = 2048, MOST_QUEUED_CHUNKS = 64 };

static bool on_border(const mesh *cells, size_t k) {
  const size_t faces = cells->shape->faces;
  bool border = false;
  for (size_t f = 0; cells->ghosts && f < faces; f++)
    border |= cells->neighbours[k * faces + f] >= cells->count * faces;
  return border;
}

/* Cells of one key are launched together. */
static size_t key_of(const engine *machine, size_t tier, bool border, size_t group) {
  return (2 * tier + !border) * machine->group_count + group;
}

static void add_chunks(engine *machine, chunk whole) {
  const program *code = machine->groups[whole.group].code;
  const size_t most = machine->unit->is_queued ? MOST_QUEUED_CHUNKS : MOST_CPU_CHUNKS;
  const size_t length =
      code->granule * divide_up(machine->problem->cells->count, most * code->granule * code->lanes);
  for (size_t first = whole.first_block; first < whole.last_block; first += length) {
    chunk *part = APPEND(machine->owner, machine->chunks, 1);
    *part = whole;
    part->first_block = first;
    part->last_block = min_size(first + length, whole.last_block);
    part->cells =
        min_size(length * code->lanes, whole.cells - (first - whole.first_block) * code->lanes);
  }
}

/* Turns each key's count of cells into its first slot. */
static void arrange_chunks(engine *machine, size_t *counts) {
  for (size_t key = 0; key < key_of(machine, MAX_TIERS, true, 0); key++) {
    const size_t index = key % machine->group_count, rest = key / machine->group_count;
    cell_group *group = &machine->groups[index];
    const size_t lanes = group->code->lanes, granule = group->code->granule, first = group->blocks;
    group->blocks += divide_up(counts[key], lanes * granule) * granule;
    add_chunks(machine,
               (chunk){index, rest / 2, first, group->blocks, counts[key], rest % 2 == 0, false});
    counts[key] = first * lanes;
  }
}

/* The most values for each cell in a buffer that a gradient adds. */
static size_t widest_of_twin(const engine *machine, const program *code) {
  const element *reference = machine->problem->reference;
  const sum_plan sums = class_sums(reference, code->class);
  const tap_plan taps = class_taps(reference, code->class);
  return max_size((sums.count + sums.strengths) * reference->rule.count,
                  max_size(code->sizes[BUFFER_STATE] + taps.unweighted * reference->nodes,
                           taps.end * reference->nodes));
}

/* How many cells a group can have, whatever the padding of its tiers and borders. */
static size_t group_capacity(const engine *machine, const program *code) {
  size_t widest = machine->kernels->stepping->has_taps ? widest_of_twin(machine, code) : 1;
  for (buffer_name b = 0; b <= BUFFER_NEIGHBOURS; b++) widest = max_size(widest, code->sizes[b]);
  const double room =
      (machine->unit->largest_buffer - ENGINE_GUARD) / (double)(widest * machine->real_bytes);
  const size_t block = code->lanes * code->granule, tiers = machine->problem->tiers ? MAX_TIERS : 1;
  return (size_t)fmax(room - (double)(2 * tiers * block), fmax(room / 2, (double)block));
}

static void form_groups(engine *machine, scope *work) {
  const model *problem = machine->problem;
  const kernel_set *kernels = machine->kernels;
  struct vacancy {
    size_t group, room;
  } *newest = NEW(work, struct vacancy, kernels->programs.count); /* of each program */
  LIST(cell_group) groups = {0};
  for (size_t p = 0; p < kernels->programs.count; p++) {
    newest[p] = (struct vacancy){p, group_capacity(machine, kernels->programs.items[p])};
    *APPEND(machine->owner, groups, 1) = (cell_group){.code = kernels->programs.items[p]};
  }
  for (size_t i = 0; i < problem->cells->count; i++) {
    const size_t k = machine->order[i];
    const program *code = kernels->by_class[problem->classes[k]];
    size_t p = 0;
    while (kernels->programs.items[p] != code) p++;
    if (newest[p].room == 0) {
      if (groups.count > UINT16_MAX)
        reject(work, "the buffers of %s are too small for this problem", machine->unit->id);
      newest[p] = (struct vacancy){groups.count, group_capacity(machine, code)};
      *APPEND(machine->owner, groups, 1) = (cell_group){.code = code};
    }
    newest[p].room--;
    machine->places[k].group = (uint16_t)newest[p].group;
  }
  machine->groups = groups.items;
  machine->group_count = groups.count;
}

static void arrange_cells(engine *machine, scope *work) {
  const model *problem = machine->problem;
  const mesh *cells = problem->cells;
  size_t *keys = NEW(work, size_t, cells->count),
         *slots = NEW(work, size_t, key_of(machine, MAX_TIERS, true, 0));
  for (size_t k = 0; k < cells->count; k++) {
    keys[k] =
        key_of(machine, model_tier(problem, k), on_border(cells, k), machine->places[k].group);
    slots[keys[k]]++;
  }
  arrange_chunks(machine, slots);
  for (cell_group *group = machine->groups; group < machine->groups + machine->group_count;
       group++) {
    const size_t count = group->blocks * group->code->lanes;
    group->cells = NEW(machine->owner, size_t, count);
    for (size_t slot = 0; slot < count; slot++) group->cells[slot] = NO_CELL;
    group->first_face = machine->faces;
    machine->faces += count * cells->shape->faces;
  }
  for (size_t i = 0; i < cells->count; i++) {
    const size_t k = machine->order[i];
    machine->places[k].slot = slots[keys[k]]++;
    /* NOLINTNEXTLINE(*NullDereference): a cell has a group */
    machine->groups[machine->places[k].group].cells[machine->places[k].slot] = k;
  }
  machine->runs = NEW(machine->owner, chunk, machine->chunks.count);
  machine->launches = NEW(machine->owner, device_launch, machine->chunks.count * KERNEL_COUNT);
  engine_join_runs(machine);
}

size_t engine_buffer_bytes(const engine *machine, const cell_group *group, buffer_name buffer) {
  const program *code = group->code;
  const bool unused = buffer == BUFFER_RHS
                          ? !code->kernels[KERNEL_VOLUME].handle
                          : buffer == BUFFER_RESIDUAL && !machine->kernels->stepping->has_residual;
  if (unused && !(buffer == BUFFER_RHS ? group->sums != NULL : machine->has_taps)) return 0;
  return group->blocks * code->lanes * code->sizes[buffer] *
         (buffer == BUFFER_NEIGHBOURS ? sizeof(int32_t) : machine->real_bytes);
}

size_t engine_state_bytes(const engine *machine) {
  size_t sum = 0;
  for (size_t g = 0; g < machine->group_count; g++)
    sum += engine_buffer_bytes(machine, &machine->groups[g], BUFFER_STATE);
  return sum;
}

static void adopt_program(cell_group *group, const program *code) {
  group->code = code;
  group->buffers[BUFFER_TABLE_REALS] = code->table_reals;
  group->buffers[BUFFER_TABLE_INDICES] = code->table_indices;
}

static void allocate_buffer(const engine *machine, cell_group *group, buffer_name buffer) {
  group->buffers[buffer] = machine->unit->ops->allocate(
      machine->unit, machine->owner, engine_buffer_bytes(machine, group, buffer) + ENGINE_GUARD);
}

static void allocate_buffers(engine *machine) {
  device *unit = machine->unit;
  const size_t faces = machine->faces + machine->problem->cells->ghosts,
               trace_bytes = faces * machine->trace_size * machine->real_bytes;
  double largest = (double)trace_bytes;
  machine->bytes = 2 * largest;
  for (size_t g = 0; g < machine->group_count; g++)
    for (buffer_name b = 0; b <= BUFFER_NEIGHBOURS; b++) {
      const double size = (double)engine_buffer_bytes(machine, &machine->groups[g], b);
      machine->bytes += size, largest = fmax(largest, size);
    }
  const double room =
      unit->memory / (unit->is_cpu ? (double)machine->problem->cells->ranks->node_size : 1);
  if (machine->bytes > room || largest + ENGINE_GUARD > unit->largest_buffer)
    reject(machine->owner,
           "the problem needs %.3g GB on %s, %.3g GB of it in one buffer, but there are %.3g GB, "
           "and at most %.3g GB in one buffer",
           1e-9 * machine->bytes, unit->id, 1e-9 * largest, 1e-9 * room,
           1e-9 * unit->largest_buffer);
  if (faces > INT32_MAX)
    reject(machine->owner, "one rank would have %zu faces, and the limit is %d; use more ranks",
           faces, INT32_MAX);

  for (size_t i = 0; i < 2; i++)
    machine->traces[i] = unit->ops->allocate(unit, machine->owner, trace_bytes + ENGINE_GUARD);
  for (size_t g = 0; g < machine->group_count; g++) {
    cell_group *group = &machine->groups[g];
    for (buffer_name b = 0; b <= BUFFER_NEIGHBOURS; b++) allocate_buffer(machine, group, b);
    adopt_program(group, group->code);
  }
}

static void upload_coefficients(const engine *machine, const cell_group *group,
                                buffer_name buffer) {
  device *unit = machine->unit;
  scope *work = scope_open(machine->owner);
  const coefficient_plan *plan =
      coefficients_plan(work, machine->problem, group->code, buffer, machine->kernels->nodal);
  const size_t size = group->code->sizes[buffer], lanes = group->code->lanes,
               room = size + coefficients_workspace(plan) + 8;
  double *rooms = NEW(work, double, room *(size_t)omp_get_max_threads());
  void *mapped = unit->ops->map(unit, group->buffers[buffer],
                                engine_buffer_bytes(machine, group, buffer), FOR_EDITING);
  size_t singular = NO_CELL;
#pragma omp parallel for reduction(min : singular)
  for (size_t slot = 0; slot < group->blocks * lanes; slot++) {
    double *record = rooms + room * (size_t)omp_get_thread_num();
    const size_t cell = group->cells[slot], first = engine_index(group, size, slot, 0);
    if (cell == NO_CELL) continue;
    if (!coefficients_fill(plan, cell, record, record + size)) singular = cell;
    for (size_t i = 0; i < size; i++)
      real_set(mapped, machine->real_bytes, first + i * lanes, record[i]);
  }
  unit->ops->unmap(unit, group->buffers[buffer], mapped);
  if (singular != NO_CELL)
    reject(work,
           "%s: the medium varies so much in element %" PRId64 " that its mass matrix is singular",
           machine->problem->cells->name, machine->problem->cells->cells[singular].label);
  scope_close(work);
}

size_t engine_trace_slot(const engine *machine, size_t face) {
  const mesh *cells = machine->problem->cells;
  const size_t faces = cells->shape->faces;
  if (face >= cells->count * faces) return machine->ghost_slots[face - cells->count * faces];
  const cell_place place = machine->places[face / faces];
  return machine->groups[place.group].first_face + place.slot * faces + face % faces;
}

static void upload_neighbours(const engine *machine, const cell_group *group) {
  device *unit = machine->unit;
  const mesh *cells = machine->problem->cells;
  const size_t faces = cells->shape->faces, size = group->code->sizes[BUFFER_NEIGHBOURS];
  const size_t *neighbours = machine->problem->walls.neighbours;
  int32_t *mapped =
      unit->ops->map(unit, group->buffers[BUFFER_NEIGHBOURS],
                     engine_buffer_bytes(machine, group, BUFFER_NEIGHBOURS), FOR_EDITING);
#pragma omp parallel for
  for (size_t slot = 0; slot < group->blocks * group->code->lanes; slot++)
    for (size_t f = 0; f < faces; f++) {
      const size_t cell = group->cells[slot];
      const size_t met = cell == NO_CELL ? group->first_face + slot * faces + f
                                         : engine_trace_slot(machine, neighbours[cell * faces + f]);
      mapped[engine_index(group, size, slot, f)] = (int32_t)met;
      if (size > faces && cell != NO_CELL && neighbours[cell * faces + f] != cell * faces + f)
        mapped[engine_index(group, size, slot, faces + f)] = cells->turns[cell * faces + f];
    }
  unit->ops->unmap(unit, group->buffers[BUFFER_NEIGHBOURS], mapped);
}

/* A face is due as often as the finer of its two cells drifts. */
static void open_borders(engine *machine, scope *work) {
  const mesh *cells = machine->problem->cells;
  const size_t own_faces = cells->count * cells->shape->faces;
  double *levels = NEW(work, double, cells->count);
  for (size_t k = 0; k < cells->count; k++)
    levels[k] = (double)tier_drift_level(model_tier(machine->problem, k));
  const double *on_faces = mesh_face_values(work, cells, levels);
  machine->ghost_slots = NEW(machine->owner, size_t, cells->ghosts);
  size_t *outgoing = NEW(work, size_t, cells->ghosts), next = machine->faces;
  for (size_t level = 0; level < COUNT_OF(machine->borders); level++) {
    size_t *counts = NEW(work, size_t, cells->ranks->size);
    halo_shape due = {outgoing, counts, 0, next, machine->trace_size, machine->real_bytes};
    for (size_t rank = 0, g = 0; rank < cells->ranks->size; rank++)
      for (size_t i = 0; i < cells->ghosts_by_rank[rank]; i++, g++) {
        if (fmax(on_faces[own_faces + g], on_faces[cells->ghost_partner[g]]) != (double)level)
          continue;
        outgoing[due.count++] = engine_trace_slot(machine, cells->ghost_partner[g]);
        machine->ghost_slots[g] = next++;
        counts[rank]++;
      }
    if (due.count) machine->borders[level] = halo_open(machine->owner, machine->unit, cells, &due);
  }
}

engine *engine_twin(scope *owner, const engine *machine, const kernel_set *kernels) {
  device *unit = machine->unit;
  const size_t chunks = machine->chunks.count,
               trace_bytes = (machine->faces + machine->problem->cells->ghosts) *
                             machine->trace_size * machine->real_bytes;
  engine *twin = memcpy(NEW(owner, engine, 1), machine, sizeof *twin);
  twin->owner = owner;
  twin->kernels = kernels;
  memset(twin->weaves, 0, sizeof twin->weaves);
  twin->groups = memcpy(NEW(owner, cell_group, machine->group_count), machine->groups,
                        machine->group_count * sizeof *twin->groups);
  twin->chunks.items =
      memcpy(NEW(owner, chunk, chunks), machine->chunks.items, chunks * sizeof(chunk));
  twin->runs = NEW(owner, chunk, chunks);
  for (size_t i = 0; i < COUNT_OF(twin->traces); i++)
    twin->traces[i] = unit->ops->allocate(unit, owner, trace_bytes + ENGINE_GUARD);
  for (cell_group *group = twin->groups; group < twin->groups + twin->group_count; group++) {
    const program *before = group->code, *code = kernels->by_class[before->class];
    if (code->lanes != before->lanes || code->granule != before->granule)
      fail(owner, "%s does not have the blocks of %s", code->source.name, before->source.name);
    adopt_program(group, code);
    allocate_buffer(twin, group, BUFFER_STATE);
    for (buffer_name b = BUFFER_GEOMETRY; b <= BUFFER_WEIGHTS; b++) {
      if (code == before ||
          cJSON_Compare(program_sections(code, b), program_sections(before, b), true))
        continue;
      allocate_buffer(twin, group, b); /* a stored program may keep them in another way */
      upload_coefficients(twin, group, b);
    }
  }
  engine_join_runs(twin);
  engine_set_sources(twin, owner, &(source_set){0});
  return twin;
}

engine *engine_create(scope *owner, const model *problem, const kernel_set *kernels) {
  engine *machine = NEW(owner, engine, 1);
  *machine = (engine){.owner = owner,
                      .unit = kernels->unit,
                      .problem = problem,
                      .kernels = kernels,
                      .real_bytes = problem->method.real_bytes,
                      .places = NEW(owner, cell_place, problem->cells->count),
                      .trace_size = kernels->programs.items[0]->trace_size};
  scope *work = scope_open(owner);
  machine->order =
      mesh_order(owner, problem->cells, json_text(kernels->choices, "order", "hilbert"));
  form_groups(machine, work);
  arrange_cells(machine, work);
  allocate_buffers(machine);
  if (problem->cells->ranks->size > 1) open_borders(machine, work);
  for (size_t g = 0; g < machine->group_count; g++) {
    upload_coefficients(machine, &machine->groups[g], BUFFER_GEOMETRY);
    upload_coefficients(machine, &machine->groups[g], BUFFER_WEIGHTS);
    upload_neighbours(machine, &machine->groups[g]);
  }
  engine_set_sources(machine, owner, &(source_set){0});
  scope_close(work);
  return machine;
}
