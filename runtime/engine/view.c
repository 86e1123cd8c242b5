#include "engine/view.h"

#include <string.h>

enum { RUN = 4096 };

static void close_view(void *resource) {
  const view *data = resource;
  const engine *machine = data->machine;
  for (size_t g = 0; g < machine->group_count && data->mapped[g]; g++)
    machine->unit->ops->unmap(machine->unit, machine->groups[g].buffers[data->buffer],
                              data->mapped[g]);
}

const view *view_open(scope *owner, const engine *machine, buffer_name buffer, access_kind access) {
  device *unit = machine->unit;
  view *data = NEW(owner, view, 1);
  *data = (view){
      .machine = machine, .buffer = buffer, .mapped = NEW(owner, void *, machine->group_count)};
  scope_defer(owner, close_view, data);
  unit->ops->finish(unit);
  for (size_t g = 0; g < machine->group_count; g++) {
    const cell_group *group = &machine->groups[g];
    data->mapped[g] =
        unit->ops->map(unit, group->buffers[buffer],
                       engine_buffer_bytes(machine, group, buffer) + ENGINE_GUARD, access);
  }
  return data;
}

typedef struct {
  void *reals;
  size_t start, stride;
} run;

static run locate(const view *data, size_t cell, size_t first) {
  const cell_place place = data->machine->places[cell];
  const cell_group *group = &data->machine->groups[place.group];
  return (run){data->mapped[place.group],
               engine_index(group, group->code->sizes[data->buffer], place.slot, first),
               group->code->lanes};
}

void view_get(const view *data, size_t cell, size_t first, size_t count, double *values) {
  const run at = locate(data, cell, first);
  for (size_t i = 0; i < count; i++)
    values[i] = real_get(at.reals, data->machine->real_bytes, at.start + i * at.stride);
}

void view_put(const view *data, size_t cell, size_t first, size_t count, const double *values) {
  const run at = locate(data, cell, first);
  for (size_t i = 0; i < count; i++)
    real_set(at.reals, data->machine->real_bytes, at.start + i * at.stride, values[i]);
}

void view_read(const view *data, size_t cell, size_t field_index, double *coefficients) {
  const element *reference = data->machine->problem->reference;
  const bool nodal = data->machine->kernels->nodal;
  double values[MAX_NODES];
  view_get(data, cell, field_index * reference->nodes, reference->nodes,
           nodal ? values : coefficients);
  if (nodal) linear_apply(&reference->from_nodes, values, coefficients);
}

void view_write(const view *data, size_t cell, size_t field_index, const double *coefficients) {
  const element *reference = data->machine->problem->reference;
  const bool nodal = data->machine->kernels->nodal;
  double values[MAX_NODES];
  if (nodal) linear_apply(&reference->to_nodes, coefficients, values);
  view_put(data, cell, field_index * reference->nodes, reference->nodes,
           nodal ? values : coefficients);
}

void view_read_quantity(const view *data, size_t cell, const quantity *which,
                        double *coefficients) {
  const cell_kind *kind = model_kind(data->machine->problem, cell);
  const size_t nodes = data->machine->problem->reference->nodes;
  double own[MAX_NODES];
  memset(coefficients, 0, nodes * sizeof *coefficients);
  for (size_t f = 0; f < kind->fields; f++) {
    const double factor = which->reading[kind->field_numbers[f]];
    if (factor == 0) continue;
    view_read(data, cell, f, own);
    for (size_t i = 0; i < nodes; i++) coefficients[i] += factor * own[i];
  }
}

void view_add_quantity(const view *data, size_t cell, const quantity *which,
                       const double *coefficients) {
  const cell_kind *kind = model_kind(data->machine->problem, cell);
  double own[MAX_NODES];
  for (size_t f = 0; f < kind->fields; f++) {
    const double factor = which->setting[kind->field_numbers[f]];
    if (factor == 0) continue;
    view_read(data, cell, f, own);
    for (size_t i = 0; i < data->machine->problem->reference->nodes; i++)
      own[i] += factor * coefficients[i];
    view_write(data, cell, f, own);
  }
}

size_t view_fields(const view *data, size_t cell) {
  const engine *machine = data->machine;
  if (!engine_buffer_bytes(machine, &machine->groups[machine->places[cell].group], data->buffer))
    return 0;
  return machine->groups[machine->places[cell].group].code->sizes[data->buffer] /
         machine->problem->reference->nodes;
}

struct backup {
  const engine *machine;
  buffer_name buffer;
  void **copies;
};

const backup *backup_take(scope *owner, const engine *machine, buffer_name buffer) {
  backup *saved = NEW(owner, backup, 1);
  *saved = (backup){machine, buffer, NEW(owner, void *, machine->group_count)};
  for (size_t g = 0; g < machine->group_count; g++)
    saved->copies[g] =
        scope_alloc(owner, engine_buffer_bytes(machine, &machine->groups[g], buffer), 1);
  backup_renew(saved);
  return saved;
}

void backup_renew(const backup *saved) {
  const engine *machine = saved->machine;
  for (size_t g = 0; g < machine->group_count; g++)
    machine->unit->ops->read(machine->unit, machine->groups[g].buffers[saved->buffer], 0,
                             engine_buffer_bytes(machine, &machine->groups[g], saved->buffer),
                             saved->copies[g]);
}

void backup_restore(const backup *saved) {
  const engine *machine = saved->machine;
  for (size_t g = 0; g < machine->group_count; g++)
    machine->unit->ops->write(machine->unit, machine->groups[g].buffers[saved->buffer], 0,
                              engine_buffer_bytes(machine, &machine->groups[g], saved->buffer),
                              saved->copies[g]);
}

view backup_view(const backup *saved) {
  return (view){.machine = saved->machine, .buffer = saved->buffer, .mapped = saved->copies};
}

void view_scale(const view *data, double factor) {
  const engine *machine = data->machine;
  const size_t size = machine->real_bytes;
  for (size_t g = 0; g < machine->group_count; g++) {
    const size_t count = engine_buffer_bytes(machine, &machine->groups[g], data->buffer) / size;
    char *reals = data->mapped[g];
#pragma omp parallel for
    for (size_t first = 0; first < count; first += RUN) {
      const size_t length = min_size(RUN, count - first);
      if (factor == 0) memset(reals + first * size, 0, length * size);
      for (size_t i = first; factor != 0 && i < first + length; i++)
        real_set(reals, size, i, factor * real_get(reals, size, i));
    }
  }
}
