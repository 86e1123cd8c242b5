/* A chunk sleeps until a trace on its outer faces is more than a tiny share of the largest such
 * trace. So the front is observed and not predicted, and the forerunners that a discrete wave sends
 * ahead of itself are kept. Which chunks sleep follows from the state alone, so that a restart
 * needs no record of it. */
#include "engine/front.h"

#include "engine/view.h"

#include <math.h>

#define FLOAT_SHARE 1e-7 /* the traces change by about a quarter of it */
#define DOUBLE_SHARE 1e-11
#define FAINTEST 1e-30 /* a float trace below this might leave no mark on the state */

/* The largest trace is sought among every so many faces. One that is too small is only cautious. */
enum { GAUGE_STRIDE = 13 };

/* A face between two chunks. */
typedef struct {
  uint32_t receiver, sender; /* the latter is NO_CHUNK beyond this rank */
  int64_t offset;            /* of the sender's traces */
} crossing;

#define NO_CHUNK UINT32_MAX

struct front {
  engine *machine;
  bool *stirred; /* for each chunk */
  LIST(crossing) links;
  uint32_t *waiting; /* the links that led into a sleeping chunk at the last look */
  size_t waiting_count;
  device_gather sample;
  int64_t *offsets;
  uint32_t *receivers; /* of each sample */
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
  for (size_t i = 0; i < own_faces; i++) {
    const size_t k = machine->order[i / faces],
                 other = machine->problem->walls.neighbours[k * faces + i % faces];
    edge->stirred[chunk_of[k]] |= stirred[k];
    if (other < own_faces && chunk_of[other / faces] == chunk_of[k]) continue;
    *APPEND(owner, edge->links, 1) = (crossing){
        (uint32_t)chunk_of[k], other < own_faces ? (uint32_t)chunk_of[other / faces] : NO_CHUNK,
        (int64_t)(engine_trace_slot(machine, other) * machine->trace_size)};
  }
  const size_t most = 3 * edge->links.count;
  edge->sample =
      (device_gather){.offsets = unit->ops->allocate(unit, owner, most * sizeof(int64_t)),
                      .to = unit->ops->allocate(unit, owner, most * machine->real_bytes),
                      .real_bytes = machine->real_bytes};
  edge->offsets = NEW(owner, int64_t, most);
  edge->receivers = NEW(owner, uint32_t, most);
  edge->waiting = NEW(owner, uint32_t, edge->links.count);
  if (unit->ops->prepare_gather) unit->ops->prepare_gather(unit, machine->real_bytes);
  edge->samples = scope_alloc(owner, most, machine->real_bytes);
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
  const view *state = view_open(work, machine, BUFFER_STATE, FOR_READING);
#pragma omp parallel for schedule(dynamic, 8)
  for (size_t c = 0; c < machine->chunks.count; c++)
    machine->chunks.items[c].asleep =
        !edge->stirred[c] && is_zero(state, &machine->chunks.items[c]);
  scope_close(work);
  engine_join_runs(machine);
  edge->any_asleep = edge->links.count > 0;
  edge->waiting_count = edge->links.count;
  for (size_t i = 0; i < edge->links.count; i++) edge->waiting[i] = (uint32_t)i;
}

/* The first and the last value on each face that leads into a sleeping chunk, and some others. */
static size_t choose_samples(front *edge) {
  const chunk *chunks = edge->machine->chunks.items;
  /* A tangent program's traces go on with their changes, which come no sooner. */
  const size_t last = edge->machine->trace_size / (edge->machine->problem->change ? 2 : 1) - 1;
  size_t count = 0;
  for (size_t i = 0; i < edge->links.count; i += GAUGE_STRIDE) {
    edge->receivers[count] = NO_CHUNK;
    edge->offsets[count++] = edge->links.items[i].offset;
  }
  const size_t waited = edge->waiting_count;
  edge->waiting_count = 0;
  for (size_t i = 0; i < waited; i++) {
    const crossing *face = &edge->links.items[edge->waiting[i]];
    if (!chunks[face->receiver].asleep) continue;
    edge->waiting[edge->waiting_count++] = edge->waiting[i];
    if (face->sender != NO_CHUNK && chunks[face->sender].asleep) continue;
    for (size_t end = 0; end < 2; end++) {
      edge->receivers[count] = face->receiver;
      edge->offsets[count++] = face->offset + (int64_t)(end * last);
    }
  }
  return count;
}

void front_advance(front *edge) {
  engine *machine = edge->machine;
  if (!edge->any_asleep) return;
  const size_t size = machine->real_bytes, count = choose_samples(edge);
  machine->unit->ops->write(machine->unit, edge->sample.offsets, 0, count * sizeof(int64_t),
                            edge->offsets);
  edge->sample.count = count;
  edge->sample.from = machine->traces[0];
  machine->unit->ops->gather(machine->unit, &edge->sample);
  machine->unit->ops->read(machine->unit, edge->sample.to, 0, count * size, edge->samples);
  double largest = 0;
  for (size_t i = 0; i < count; i++) {
    const double sample = fabs(real_get(edge->samples, size, i));
    largest = sample > largest ? sample : largest;
  }
  const double quiet =
      size == sizeof(float) ? fmax(FLOAT_SHARE * largest, FAINTEST) : DOUBLE_SHARE * largest;
  for (size_t i = 0; i < count; i++)
    if (edge->receivers[i] != NO_CHUNK && !(fabs(real_get(edge->samples, size, i)) <= quiet))
      machine->chunks.items[edge->receivers[i]].asleep = false;
  engine_join_runs(machine);
  edge->any_asleep = false;
  for (size_t c = 0; c < machine->chunks.count; c++)
    edge->any_asleep |= machine->chunks.items[c].asleep;
}
