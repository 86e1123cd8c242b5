/* Sources as the kernels take them: for each block, a list of amplitudes and shapes. */
#include "engine/engine.h"

/* Numbers each source's entry within its block. Sources of one term in one block share an entry. */
static void count_entries(const engine *machine, size_t g, const cell_source *sources, size_t count,
                          int32_t *first, size_t *entries, scope *work) {
  const cell_group *group = &machine->groups[g];
  size_t *latest_term = NEW(work, size_t, group->blocks), total = 0;
  for (size_t i = 0; i < count; i++) {
    const cell_place place = machine->places[sources[i].cell];
    if (place.group != g) continue;
    const size_t block = place.slot / group->code->lanes;
    if (latest_term[block] != sources[i].term + 1) first[block + 1]++, total++;
    latest_term[block] = sources[i].term + 1;
    entries[i] = (size_t)first[block + 1] - 1;
  }
  if (total > INT32_MAX)
    reject(work, "one rank would have %zu source terms, and the limit is %d", total, INT32_MAX);
  for (size_t block = 0; block < group->blocks; block++) first[block + 1] += first[block];
}

static void *upload(const engine *machine, scope *owner, const void *data, size_t size) {
  void *buffer = machine->unit->ops->allocate(machine->unit, owner, size);
  machine->unit->ops->write(machine->unit, buffer, 0, size, data);
  return buffer;
}

static void set_group_sources(engine *machine, scope *owner, size_t g, const cell_source *sources,
                              size_t count) {
  cell_group *group = &machine->groups[g];
  const element *reference = machine->problem->reference;
  const size_t lanes = group->code->lanes, nodes = reference->nodes,
               forced = class_source_parts(reference, group->code->class).count;
  scope *work = scope_open(owner);
  int32_t *first = NEW(work, int32_t, group->blocks + 1);
  size_t *entries = NEW(work, size_t, count);
  count_entries(machine, g, sources, count, first, entries, work);
  const size_t total = (size_t)first[group->blocks],
               shape_bytes = total * forced * nodes * lanes * machine->real_bytes;
  int32_t *terms = NEW(work, int32_t, total);
  void *shapes = scope_alloc(work, shape_bytes, 1);
  for (size_t i = 0; i < count; i++) {
    const cell_place place = machine->places[sources[i].cell];
    if (place.group != g) continue;
    const size_t entry = (size_t)first[place.slot / lanes] + entries[i];
    terms[entry] = (int32_t)sources[i].term;
    for (size_t f = 0; f < forced; f++) {
      const double *own = sources[i].shape + f * nodes;
      double at_nodes[MAX_NODES];
      if (machine->kernels->nodal) linear_apply(&reference->to_nodes, own, at_nodes);
      for (size_t n = 0; n < nodes; n++)
        real_set(shapes, machine->real_bytes,
                 ((entry * forced + f) * nodes + n) * lanes + place.slot % lanes,
                 machine->kernels->nodal ? at_nodes[n] : own[n]);
    }
  }
  group->buffers[BUFFER_SOURCE_FIRST] =
      upload(machine, owner, first, (group->blocks + 1) * sizeof *first);
  group->buffers[BUFFER_SOURCE_TERMS] = upload(machine, owner, terms, total * sizeof *terms);
  group->buffers[BUFFER_SOURCE_SHAPES] = upload(machine, owner, shapes, shape_bytes);
  machine->source_bytes += (double)shape_bytes;
  scope_close(work);
}

void engine_set_sources(engine *machine, scope *owner, const source_set *sources) {
  machine->source_bytes = 0;
  for (size_t g = 0; g < machine->group_count; g++)
    set_group_sources(machine, owner, g, sources->items, sources->count);
  machine->terms = sources->terms;
  machine->amplitudes = machine->unit->ops->allocate(
      machine->unit, owner, sources->rows * sources->terms * machine->real_bytes);
}
