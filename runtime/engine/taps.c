#include "engine/taps.h"

#include <string.h>

typedef struct {
  engine *machine;
  cell_group *before;
} opening;

static size_t sum_count(const engine *machine, const cell_group *group) {
  const sum_plan plan = class_sums(machine->problem->reference, group->code->class);
  return (plan.count + plan.strengths) * machine->problem->reference->rule.count;
}

static size_t sum_bytes(const engine *machine, const cell_group *group) {
  return group->blocks * group->code->lanes * sum_count(machine, group) * machine->real_bytes;
}

static void close_taps(void *resource) {
  const opening *opened = resource;
  opened->machine->has_taps = false;
  opened->machine->tapping = 0;
  for (size_t g = 0; g < opened->machine->group_count; g++)
    opened->machine->groups[g].buffers[BUFFER_RESIDUAL] =
        opened->before[g].buffers[BUFFER_RESIDUAL];
}

void taps_open(scope *owner, engine *machine) {
  device *unit = machine->unit;
  opening *opened = NEW(owner, opening, 1);
  *opened = (opening){machine, memcpy(NEW(owner, cell_group, machine->group_count), machine->groups,
                                      machine->group_count * sizeof(cell_group))};
  scope_defer(owner, close_taps, opened);
  machine->has_taps = true;
  for (cell_group *group = machine->groups; group < machine->groups + machine->group_count; group++)
    group->buffers[BUFFER_RESIDUAL] = unit->ops->allocate(
        unit, owner, engine_buffer_bytes(machine, group, BUFFER_RESIDUAL) + ENGINE_GUARD);
}

void taps_open_sums(scope *owner, engine *machine) {
  device *unit = machine->unit;
  for (cell_group *group = machine->groups; group < machine->groups + machine->group_count;
       group++) {
    group->sums = unit->ops->allocate(unit, owner, sum_bytes(machine, group) + ENGINE_GUARD);
    group->buffers[BUFFER_RHS] = unit->ops->allocate(
        unit, owner, engine_buffer_bytes(machine, group, BUFFER_RHS) + ENGINE_GUARD);
  }
}

device_launch taps_correlation(const engine *machine, const chunk *part, tick_shares shares) {
  const cell_group *group = &machine->groups[part->group];
  kernel_arguments arguments = {.first_block = (long)part->first_block,
                                .last_block = (long)part->last_block,
                                .a = shares.ramp,
                                .b = shares.kick - shares.drift,
                                .dt = shares.drift};
  memcpy(arguments.buffers, group->buffers, sizeof arguments.buffers);
  arguments.buffers[BUFFER_STATE] = group->sums;
  return (device_launch){&group->code->kernels[KERNEL_CORRELATE], arguments};
}

static void read_sums(const engine *machine, const cell_group *group, const void *mapped,
                      medium *sums) {
  const rule *points = &machine->problem->reference->rule;
  const sum_plan plan = class_sums(machine->problem->reference, group->code->class);
  const size_t size = sum_count(machine, group);
#pragma omp parallel for
  for (size_t slot = 0; slot < group->blocks * group->code->lanes; slot++) {
    const size_t k = group->cells[slot], first = engine_index(group, size, slot, 0);
    for (size_t s = 0; k != NO_CELL && s < plan.count + plan.strengths; s++)
      for (size_t q = 0; q < points->count; q++) {
        const size_t past = s - plan.count;
        double *sum = s < plan.count
                          ? &sums->coefficients[plan.coefficients[s]][k * points->count + q]
                          : &sums->mechanisms[k * sums->losses.count + past / plan.stress_weights]
                                 .strengths[past % plan.stress_weights > 0];
        *sum += points->weights[q] * real_get(mapped, machine->real_bytes,
                                              first + (s * points->count + q) * group->code->lanes);
      }
  }
}

medium *taps_sums(scope *owner, const engine *machine) {
  device *unit = machine->unit;
  const model *problem = machine->problem;
  medium *sums = medium_blank(owner, problem->reference, problem->material, problem->cells->count);
  unit->ops->finish(unit);
  for (const cell_group *group = machine->groups; group < machine->groups + machine->group_count;
       group++) {
    void *mapped = unit->ops->map(unit, group->sums, sum_bytes(machine, group), FOR_READING);
    read_sums(machine, group, mapped, sums);
    unit->ops->unmap(unit, group->sums, mapped);
  }
  return sums;
}
