#include "engine/probe.h"

#include <string.h>

struct probe {
  const engine *machine;
  buffer_name buffer;
  device_gather *gathers; /* for each group */
  size_t count, *channels;
  void *records, *fetched;
};

static void gather_group(probe *recorder, scope *owner, size_t g, const probe_point *points,
                         size_t count) {
  const engine *machine = recorder->machine;
  const element *reference = machine->problem->reference;
  const cell_group *group = &machine->groups[g];
  const size_t nodes = reference->nodes, first = recorder->count;
  device *unit = machine->unit;
  scope *work = scope_open(owner);
  int64_t *offsets = NEW(work, int64_t, count);
  void *rows = scope_alloc(work, count * nodes, machine->real_bytes);
  for (const probe_point *point = points; point < points + count; point++) {
    const cell_place place = machine->places[point->cell];
    if (place.group != g) continue;
    const size_t r = recorder->count - first;
    double own[MAX_NODES], nodal[MAX_NODES];
    if (point->row) memcpy(own, point->row, nodes * sizeof *own);
    else basis_evaluate(reference->basis, point->reference, own, NULL);
    if (machine->kernels->nodal) linear_apply_transposed(&reference->from_nodes, own, nodal);
    for (size_t n = 0; n < nodes; n++)
      real_set(rows, machine->real_bytes, r * nodes + n,
               point->scale * (machine->kernels->nodal ? nodal : own)[n]);
    offsets[r] = (int64_t)engine_index(group, group->code->sizes[recorder->buffer], place.slot,
                                       point->field_index * nodes);
    recorder->channels[recorder->count++] = point->channel;
  }
  const size_t own_count = recorder->count - first,
               row_bytes = own_count * nodes * machine->real_bytes;
  device_gather *task = &recorder->gathers[g];
  *task = (device_gather){.from = group->buffers[recorder->buffer],
                          .offsets = unit->ops->allocate(unit, owner, own_count * sizeof *offsets),
                          .rows = unit->ops->allocate(unit, owner, row_bytes),
                          .to = recorder->records,
                          .count = own_count,
                          .terms = nodes,
                          .stride = group->code->lanes,
                          .first = first,
                          .real_bytes = machine->real_bytes};
  unit->ops->write(unit, task->offsets, 0, own_count * sizeof *offsets, offsets);
  unit->ops->write(unit, task->rows, 0, row_bytes, rows);
  scope_close(work);
}

probe *probe_open(scope *owner, const engine *machine, buffer_name buffer,
                  const probe_point *points, size_t count, size_t depth) {
  device *unit = machine->unit;
  probe *recorder = NEW(owner, probe, 1);
  *recorder =
      (probe){.machine = machine,
              .buffer = buffer,
              .gathers = NEW(owner, device_gather, machine->group_count),
              .channels = NEW(owner, size_t, count),
              .records = unit->ops->allocate(unit, owner, depth * count * machine->real_bytes),
              .fetched = scope_alloc(owner, depth * count, machine->real_bytes)};
  if (unit->ops->prepare_gather) unit->ops->prepare_gather(unit, machine->real_bytes);
  for (size_t g = 0; count && g < machine->group_count; g++)
    gather_group(recorder, owner, g, points, count);
  return recorder;
}

void probe_record(const probe *recorder, size_t record) {
  device *unit = recorder->machine->unit;
  for (size_t g = 0; g < recorder->machine->group_count; g++) {
    device_gather task = recorder->gathers[g];
    task.first += record * recorder->count;
    if (task.count) unit->ops->gather(unit, &task);
  }
}

void probe_fetch(const probe *recorder, size_t records, size_t channels, double *values) {
  device *unit = recorder->machine->unit;
  const size_t size = recorder->machine->real_bytes;
  unit->ops->read(unit, recorder->records, 0, records * recorder->count * size, recorder->fetched);
  memset(values, 0, records * channels * sizeof *values);
  for (size_t record = 0; record < records; record++)
    for (size_t r = 0; r < recorder->count; r++)
      values[record * channels + recorder->channels[r]] +=
          real_get(recorder->fetched, size, record * recorder->count + r);
}
