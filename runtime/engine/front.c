/* A chunk sleeps until a trace on its outer faces is more than a tiny share of the largest such
 * trace. So the front is observed and not predicted, and the forerunners that a discrete wave sends
 * ahead of itself are kept. Which chunks sleep follows from the state alone, so that a restart
 * needs no record of it. */
#include "engine/front.h"

#include "engine/view.h"

#include <math.h>

#define FLOAT_SHARE 1e-9
#define DOUBLE_SHARE 1e-13
#define FAINTEST 1e-30 /* a float trace below this might leave no mark on the state */

enum { SAMPLES = 2 }; /* of each face's traces: the first and the last */

struct front {
  engine *machine;
  bool *stirred;         /* for each chunk */
  LIST(size_t) sleepers; /* for each outer face, the chunk that receives its traces */
  device_gather sample;
  void *samples;
  bool any_asleep;
};

static size_t *chunks_of_cells(scope *owner, const engine *machine) {
  size_t *chunk_of = NEW(owner, size_t, machine->problem->cells->count);
  for (size_t c = 0; c < machine->chunks.count; c++) {
    const chunk *part = &machine->chunks.items[c];
    const cell_group *group = &machine->groups[part->group];
    for (size_t i = 0; i < part->cells; i++)
      chunk_of[group->cells[part->first_block * group->code->lanes + i]] = c;
  }
  return chunk_of;
}

front *front_open(scope *owner, engine *machine, const bool *stirred) {
  const mesh *cells = machine->problem->cells;
  const size_t faces = cells->shape->faces, own_faces = cells->count * faces;
  device *unit = machine->unit;
  front *edge = NEW(owner, front, 1);
  *edge = (front){.machine = machine, .stirred = NEW(owner, bool, machine->chunks.count)};
  scope *work = scope_open(owner);
  const size_t *chunk_of = chunks_of_cells(work, machine);
  LIST(int64_t) offsets = {0};
  for (size_t i = 0; i < own_faces; i++) {
    const size_t k = machine->order[i / faces],
                 other = machine->problem->walls.neighbours[k * faces + i % faces];
    edge->stirred[chunk_of[k]] |= stirred[k];
    if (other < own_faces && chunk_of[other / faces] == chunk_of[k]) continue;
    *APPEND(owner, edge->sleepers, 1) = chunk_of[k];
    const size_t first = engine_trace_slot(machine, other) * machine->trace_size;
    *APPEND(work, offsets, 1) = (int64_t)first;
    *APPEND(work, offsets, 1) = (int64_t)(first + machine->trace_size - 1);
  }
  edge->sample =
      (device_gather){.offsets = unit->ops->allocate(unit, owner, offsets.count * sizeof(int64_t)),
                      .to = unit->ops->allocate(unit, owner, offsets.count * machine->real_bytes),
                      .count = offsets.count,
                      .real_bytes = machine->real_bytes};
  if (offsets.count)
    unit->ops->write(unit, edge->sample.offsets, 0, offsets.count * sizeof(int64_t), offsets.items);
  if (unit->ops->prepare_gather) unit->ops->prepare_gather(unit, machine->real_bytes);
  edge->samples = scope_alloc(owner, offsets.count, machine->real_bytes);
  scope_close(work);
  return edge;
}

static bool is_zero(const view *state, const chunk *part) {
  const program *code = state->machine->groups[part->group].code;
  const size_t block = code->lanes * code->sizes[BUFFER_STATE];
  for (size_t i = part->first_block * block; i < part->last_block * block; i++)
    if (real_get(state->mapped[part->group], state->machine->real_bytes, i) != 0) return false;
  return true;
}

void front_reset(scope *owner, front *edge) {
  engine *machine = edge->machine;
  for (size_t c = 0; c < machine->chunks.count; c++) machine->chunks.items[c].asleep = false;
  engine_join_runs(machine);
  for (size_t i = 0; i < COUNT_OF(machine->traces); i++) engine_refresh_traces(machine);
  scope *work = scope_open(owner);
  const view *state = view_open(work, machine, BUFFER_STATE);
#pragma omp parallel for schedule(dynamic, 8)
  for (size_t c = 0; c < machine->chunks.count; c++)
    machine->chunks.items[c].asleep =
        !edge->stirred[c] && is_zero(state, &machine->chunks.items[c]);
  scope_close(work);
  engine_join_runs(machine);
  edge->any_asleep = edge->sample.count > 0;
}

void front_advance(front *edge) {
  engine *machine = edge->machine;
  const size_t size = machine->real_bytes, count = edge->sample.count;
  if (!edge->any_asleep) return;
  edge->sample.from = machine->traces[0];
  machine->unit->ops->gather(machine->unit, &edge->sample);
  machine->unit->ops->read(machine->unit, edge->sample.to, count * size, edge->samples);
  double largest = 0;
  for (size_t i = 0; i < count; i++) {
    const double sample = fabs(real_get(edge->samples, size, i));
    largest = sample > largest ? sample : largest;
  }
  const double quiet =
      size == sizeof(float) ? fmax(FLOAT_SHARE * largest, FAINTEST) : DOUBLE_SHARE * largest;
  for (size_t i = 0; i < count; i++)
    if (!(fabs(real_get(edge->samples, size, i)) <= quiet))
      machine->chunks.items[edge->sleepers.items[i / SAMPLES]].asleep = false;
  engine_join_runs(machine);
  edge->any_asleep = false;
  for (size_t c = 0; c < machine->chunks.count; c++)
    edge->any_asleep |= machine->chunks.items[c].asleep;
}
