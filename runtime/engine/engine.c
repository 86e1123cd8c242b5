#include "engine/engine.h"

#include "engine/coefficients.h"
#include "engine/halo.h"
#include "mesh/order.h"

#include <inttypes.h>
#include <math.h>
#include <omp.h>
#include <string.h>

enum { INTERIOR_PIECES = 4 }; /* between which a halo swap gets the chance to advance */

static bool on_border(const mesh *cells, size_t k) {
  const size_t faces = cells->shape->faces;
  bool border = false;
  for (size_t f = 0; cells->ghosts && f < faces; f++)
    border |= cells->neighbours[k * faces + f] >= cells->count * faces;
  return border;
}

static void arrange_group(engine *machine, size_t index) {
  const model *problem = machine->problem;
  cell_group *group = &machine->groups[index];
  const size_t lanes = group->code->lanes, multiple = lanes * group->code->granule;
  LIST(size_t) slots = {0};
  for (int border = 1; border >= 0; border--) {
    for (size_t i = 0; i < problem->cells->count; i++) {
      const size_t k = machine->order[i];
      if (machine->kernels->by_class[problem->classes[k]] != group->code ||
          on_border(problem->cells, k) != border)
        continue;
      machine->places[k] = (cell_place){slots.count, (uint8_t)index};
      *APPEND(machine->owner, slots, 1) = k;
    }
    while (slots.count % multiple) *APPEND(machine->owner, slots, 1) = NO_CELL;
    if (border) group->border_blocks = slots.count / lanes;
  }
  group->cells = slots.items;
  group->blocks = slots.count / lanes;
  group->first_face = machine->faces;
  machine->faces += slots.count * problem->cells->shape->faces;
}

size_t engine_buffer_bytes(const engine *machine, const cell_group *group, buffer_name buffer) {
  const program *code = group->code;
  if (buffer == BUFFER_RHS && !code->kernels[KERNEL_VOLUME].handle) return 0;
  return group->blocks * code->lanes * code->sizes[buffer] *
         (buffer == BUFFER_NEIGHBOURS ? sizeof(int32_t) : machine->real_bytes);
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
    for (buffer_name b = 0; b <= BUFFER_NEIGHBOURS; b++)
      group->buffers[b] = unit->ops->allocate(
          unit, machine->owner, engine_buffer_bytes(machine, group, b) + ENGINE_GUARD);
    group->buffers[BUFFER_TABLE_REALS] = group->code->table_reals;
    group->buffers[BUFFER_TABLE_INDICES] = group->code->table_indices;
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
  void *mapped =
      unit->ops->map(unit, group->buffers[buffer], engine_buffer_bytes(machine, group, buffer));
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

static size_t trace_slot(const engine *machine, size_t face) {
  const mesh *cells = machine->problem->cells;
  const size_t faces = cells->shape->faces;
  if (face >= cells->count * faces) return machine->faces + face - cells->count * faces;
  const cell_place place = machine->places[face / faces];
  return machine->groups[place.group].first_face + place.slot * faces + face % faces;
}

static void upload_neighbours(const engine *machine, const cell_group *group) {
  device *unit = machine->unit;
  const mesh *cells = machine->problem->cells;
  const size_t faces = cells->shape->faces, size = group->code->sizes[BUFFER_NEIGHBOURS];
  const size_t *neighbours = machine->problem->walls.neighbours;
  int32_t *mapped = unit->ops->map(unit, group->buffers[BUFFER_NEIGHBOURS],
                                   engine_buffer_bytes(machine, group, BUFFER_NEIGHBOURS));
#pragma omp parallel for
  for (size_t slot = 0; slot < group->blocks * group->code->lanes; slot++)
    for (size_t f = 0; f < faces; f++) {
      const size_t cell = group->cells[slot];
      const size_t met = cell == NO_CELL ? group->first_face + slot * faces + f
                                         : trace_slot(machine, neighbours[cell * faces + f]);
      mapped[engine_index(group, size, slot, f)] = (int32_t)met;
      if (size > faces && cell != NO_CELL && neighbours[cell * faces + f] != cell * faces + f)
        mapped[engine_index(group, size, slot, faces + f)] = cells->turns[cell * faces + f];
    }
  unit->ops->unmap(unit, group->buffers[BUFFER_NEIGHBOURS], mapped);
}

static void open_border(engine *machine, scope *work) {
  const mesh *cells = machine->problem->cells;
  size_t *outgoing = NEW(work, size_t, cells->ghosts);
  for (size_t g = 0; g < cells->ghosts; g++)
    outgoing[g] = trace_slot(machine, cells->ghost_partner[g]);
  const halo_shape traces = {outgoing, machine->faces, machine->trace_size, machine->real_bytes};
  machine->border = halo_open(machine->owner, machine->unit, cells, &traces);
}

engine *engine_create(scope *owner, const model *problem, const kernel_set *kernels) {
  engine *machine = NEW(owner, engine, 1);
  *machine = (engine){.owner = owner,
                      .unit = kernels->unit,
                      .problem = problem,
                      .kernels = kernels,
                      .real_bytes = problem->real_bytes,
                      .group_count = kernels->programs.count,
                      .groups = NEW(owner, cell_group, kernels->programs.count),
                      .places = NEW(owner, cell_place, problem->cells->count),
                      .trace_size = kernels->programs.items[0]->trace_size};
  scope *work = scope_open(owner);
  machine->order =
      mesh_order(owner, problem->cells, json_text(kernels->choices, "order", "hilbert"));
  for (size_t g = 0; g < machine->group_count; g++) {
    machine->groups[g].code = kernels->programs.items[g];
    arrange_group(machine, g);
  }
  allocate_buffers(machine);
  for (size_t g = 0; g < machine->group_count; g++) {
    upload_coefficients(machine, &machine->groups[g], BUFFER_GEOMETRY);
    upload_coefficients(machine, &machine->groups[g], BUFFER_WEIGHTS);
    upload_neighbours(machine, &machine->groups[g]);
  }
  engine_set_sources(machine, NULL, 0, 0);
  if (problem->cells->ghosts) open_border(machine, work);
  scope_close(work);
  team_agree(problem->cells->ranks);
  return machine;
}

static kernel_arguments arguments_for(const engine *machine, const cell_group *group,
                                      stage_step step) {
  kernel_arguments arguments = {.first_face = (long)group->first_face,
                                .first_amplitude = (long)step.first_amplitude,
                                .a = step.a,
                                .b = step.b,
                                .dt = step.dt};
  memcpy(arguments.buffers, group->buffers, sizeof arguments.buffers);
  arguments.buffers[BUFFER_TRACES_IN] = machine->traces[0];
  arguments.buffers[BUFFER_TRACES_OUT] = machine->traces[1];
  arguments.buffers[BUFFER_AMPLITUDES] = machine->amplitudes;
  return arguments;
}

/* Piece 0 of a group is its border, and pieces 1..`pieces` are its interior. */
static size_t piece_end(const cell_group *group, size_t piece, size_t pieces) {
  const size_t granule = group->code->granule;
  return group->border_blocks +
         (group->blocks - group->border_blocks) / granule * piece / pieces * granule;
}

static void launch_piece(const engine *machine, kernel_name first, kernel_name last,
                         stage_step step, size_t piece, size_t pieces) {
  device_launch list[CLASS_COUNT * KERNEL_COUNT];
  size_t count = 0;
  for (const cell_group *group = machine->groups; group < machine->groups + machine->group_count;
       group++) {
    kernel_arguments arguments = arguments_for(machine, group, step);
    arguments.first_block = piece ? (long)piece_end(group, piece - 1, pieces) : 0;
    arguments.last_block = (long)piece_end(group, piece, pieces);
    for (kernel_name k = first; k <= last && arguments.first_block < arguments.last_block; k++)
      list[count++] = (device_launch){&group->code->kernels[k], arguments};
  }
  if (count) machine->unit->ops->launch(machine->unit, list, count);
}

/* Runs kernels first..last. The border goes first, and its traces travel during the interior. */
static void sweep(engine *machine, kernel_name first, kernel_name last, stage_step step) {
  const bool makes_traces = last >= KERNEL_UPDATE, swaps = makes_traces && machine->border;
  const size_t pieces = swaps ? INTERIOR_PIECES : 1;
  for (size_t piece = 0; piece <= pieces; piece++) {
    launch_piece(machine, first, last, step, piece, pieces);
    if (swaps && piece == 0) halo_send(machine->border, machine->traces[1]);
    else if (swaps) halo_nudge(machine->border);
  }
  if (swaps) halo_receive(machine->border, machine->traces[1]);
  if (!makes_traces) return;
  void *const fresh = machine->traces[1];
  machine->traces[1] = machine->traces[0];
  machine->traces[0] = fresh;
}

void engine_stage(engine *machine, stage_step step) {
  const bool fused = machine->kernels->fused;
  sweep(machine, fused ? KERNEL_STAGE : KERNEL_VOLUME, fused ? KERNEL_STAGE : KERNEL_UPDATE, step);
}

void engine_launch(engine *machine, kernel_name kernel, stage_step step) {
  sweep(machine, kernel, kernel, step);
}

void engine_refresh_traces(engine *machine) {
  team_agree(machine->problem->cells->ranks);
  engine_launch(machine, KERNEL_TRACE, (stage_step){0});
}
