#include "engine/lookahead.h"

#include <string.h>

/* The bytes at each address, as in gen/target/lanes/prefetch.lua. */
enum { LINE = 64, FETCH = 2 * LINE };

static const buffer_name STREAMED[] = {BUFFER_NEIGHBOURS, BUFFER_GEOMETRY, BUFFER_STATE,
                                       BUFFER_WEIGHTS};

static size_t bytes_in(const engine *machine, const program *code, buffer_name buffer) {
  return code->lanes * code->sizes[buffer] *
         (buffer == BUFFER_NEIGHBOURS ? sizeof(int32_t) : machine->real_bytes);
}

static size_t face_bytes(const engine *machine) {
  return machine->trace_size * machine->real_bytes;
}

static size_t own_trace_bytes(const engine *machine, const program *code) {
  return code->lanes * machine->problem->cells->shape->faces * face_bytes(machine);
}

size_t lookahead_block_bytes(const engine *machine, const program *code) {
  size_t total = COUNT_OF(machine->traces) * own_trace_bytes(machine, code);
  for (size_t i = 0; i < COUNT_OF(STREAMED); i++) total += bytes_in(machine, code, STREAMED[i]);
  return total;
}

size_t lookahead_room(const engine *machine, const weave *order) {
  size_t longest_tile = 0, longest_take = 0;
  for (size_t tile = 0; tile + 1 < order->tiles.count; tile++) {
    size_t count = 0;
    for (size_t i = order->tiles.items[tile]; i < order->tiles.items[tile + 1]; i++) {
      const strand *own = &order->strands.items[i];
      const program *code = machine->groups[machine->chunks.items[own->chunk].group].code;
      count +=
          own->blocks * lookahead_block_bytes(machine, code) / FETCH + 2 * (COUNT_OF(STREAMED) + 2);
      longest_take = max_size(longest_take,
                              own->blocks * code->kernels[KERNEL_STEP + own->turn].block_fetches);
    }
    longest_tile = max_size(longest_tile, count);
  }
  return (TILES_AHEAD + 1) * longest_tile + longest_take;
}

static void add_range(lookahead *queue, const void *buffer, size_t offset, size_t size) {
  const char *start = (const char *)buffer + offset, *end = start + size;
  for (const char *at = start - (uintptr_t)start % LINE; at < end; at += FETCH)
    queue->wanted[queue->tail++] = at;
}

static void add_blocks(lookahead *queue, const cell_group *group, const strand *own) {
  const engine *machine = queue->machine;
  const size_t traces = own_trace_bytes(machine, group->code),
               first_trace = group->first_face * face_bytes(machine) + own->first_block * traces;
  add_range(queue, queue->traces[own->turn], first_trace, own->blocks * traces);
  for (size_t i = 0; i < COUNT_OF(STREAMED); i++) {
    const size_t size = bytes_in(machine, group->code, STREAMED[i]);
    add_range(queue, group->buffers[STREAMED[i]], own->first_block * size, own->blocks * size);
  }
  add_range(queue, queue->traces[!own->turn], first_trace, own->blocks * traces);
}

void lookahead_add(lookahead *queue, size_t tile) {
  const engine *machine = queue->machine;
  const weave *order = queue->order;
  memmove(queue->wanted, queue->wanted + queue->head,
          (queue->tail - queue->head) * sizeof *queue->wanted);
  for (size_t i = 0; i < COUNT_OF(queue->ends); i++)
    queue->ends[i] -= min_size(queue->ends[i], queue->head);
  queue->tail -= queue->head;
  queue->head = 0;
  for (size_t i = order->tiles.items[tile]; i < order->tiles.items[tile + 1]; i++) {
    const strand *own = &order->strands.items[i];
    const chunk *part = &machine->chunks.items[own->chunk];
    if (own->is_cold && !part->asleep) add_blocks(queue, &machine->groups[part->group], own);
  }
  queue->ends[tile % COUNT_OF(queue->ends)] = queue->tail;
}

void lookahead_reach(lookahead *queue, size_t tile) {
  queue->head = max_size(queue->head, queue->ends[tile % COUNT_OF(queue->ends)]);
}

const char *const *lookahead_take(lookahead *queue, size_t count) {
  const char **taken = queue->wanted + queue->head;
  for (size_t i = queue->tail; i < queue->head + count; i++)
    queue->wanted[i] = (const char *)queue->wanted;
  queue->head = min_size(queue->head + count, queue->tail);
  return taken;
}
