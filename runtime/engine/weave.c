#include "engine/weave.h"

#include "engine/lookahead.h"

#include <omp.h>
#include <stdlib.h>

/* In bytes. A tile and the next two stay in a second-level cache, and what was used within the
 * window in a share of the third. Twice the window is still served well without a weave. */
enum { TILE = 256 << 10, WINDOW = 3 << 20, LEAST_WOVEN = 2 * WINDOW };
enum { PATCHES_PER_THREAD = 4 }; /* so that threads can help each other */

#define ABSENT UINT32_MAX /* the tile of a block that the weave leaves out */

typedef struct {
  uint32_t chunk, number; /* the latter in its group */
  uint32_t tile, patch;
  uint32_t due; /* the tile of its second turn; on a rim, `tiles` more than its own */
} block;

typedef struct {
  const engine *machine;
  size_t *first_blocks; /* of each group */
  block *blocks;
  LIST(uint32_t) woven; /* along the curve */
  uint32_t tiles;
  weave *made;
} loom;

static size_t block_of(const loom *frame, size_t cell) {
  const cell_place place = frame->machine->places[cell];
  return frame->first_blocks[place.group] +
         place.slot / frame->machine->groups[place.group].code->lanes;
}

static const cell_group *group_of(const loom *frame, const block *own) {
  return &frame->machine->groups[frame->machine->chunks.items[own->chunk].group];
}

/* Returns the bytes of those that are woven. */
static size_t list_blocks(scope *work, loom *frame, size_t lowest_tier) {
  const engine *machine = frame->machine;
  size_t total = 0;
  frame->first_blocks = NEW(work, size_t, machine->group_count + 1);
  for (size_t g = 0; g < machine->group_count; g++)
    frame->first_blocks[g + 1] = frame->first_blocks[g] + machine->groups[g].blocks;
  frame->blocks = NEW(work, block, frame->first_blocks[machine->group_count]);
  for (const chunk *part = machine->chunks.items;
       part < machine->chunks.items + machine->chunks.count; part++)
    for (size_t b = part->first_block; b < part->last_block; b++)
      frame->blocks[frame->first_blocks[part->group] + b] =
          (block){(uint32_t)(part - machine->chunks.items), (uint32_t)b, ABSENT, 0, 0};
  for (size_t i = 0; i < machine->problem->cells->count; i++) {
    const size_t k = machine->order[i], number = block_of(frame, k);
    const chunk *part = &machine->chunks.items[frame->blocks[number].chunk];
    const program *code = machine->groups[part->group].code;
    if (part->border || part->tier < lowest_tier || machine->places[k].slot % code->lanes) continue;
    *APPEND(work, frame->woven, 1) = (uint32_t)number;
    total += lookahead_block_bytes(machine, code);
  }
  return total;
}

static void cut_tiles(loom *frame, size_t total) {
  size_t passed = 0, tile_start = 0;
  uint32_t tile = 0, patch = 0;
  for (size_t i = 0; i < frame->woven.count; i++) {
    block *own = &frame->blocks[frame->woven.items[i]];
    if (passed >= tile_start + TILE) {
      tile++;
      tile_start = passed;
      patch = (uint32_t)(passed * frame->made->patches / total);
    }
    own->tile = own->due = tile;
    own->patch = patch;
    passed += lookahead_block_bytes(frame->machine, group_of(frame, own)->code);
  }
  frame->tiles = tile + 1;
}

/* The face that each of a block's meets, or NO_CELL for padding. No block here meets a ghost. */
static size_t face_met(const loom *frame, const block *own, size_t i) {
  const cell_group *group = group_of(frame, own);
  const size_t faces = frame->machine->problem->cells->shape->faces,
               cell = group->cells[own->number * group->code->lanes + i / faces];
  return cell == NO_CELL ? NO_CELL
                         : frame->machine->problem->walls.neighbours[cell * faces + i % faces];
}

static void find_dues(const loom *frame) {
  const size_t faces = frame->machine->problem->cells->shape->faces;
#pragma omp parallel for
  for (size_t b = 0; b < frame->woven.count; b++) {
    block *own = &frame->blocks[frame->woven.items[b]];
    for (size_t i = 0; i < group_of(frame, own)->code->lanes * faces; i++) {
      const size_t met = face_met(frame, own, i);
      const block *other = met == NO_CELL ? own : &frame->blocks[block_of(frame, met / faces)];
      if (other->tile == ABSENT) continue;
      const uint32_t due = other->patch == own->patch ? other->tile : frame->tiles + own->tile;
      own->due = due > own->due ? due : own->due;
    }
  }
}

static void add_turn(const loom *frame, const block *own, uint8_t turn) {
  weave *made = frame->made;
  const bool is_cold = !turn || own->due >= frame->tiles || own->due - own->tile >= WINDOW / TILE;
  strand *last = made->strands.count > made->tiles.items[made->tiles.count - 1]
                     ? &made->strands.items[made->strands.count - 1]
                     : NULL;
  if (last && last->chunk == own->chunk && last->first_block + last->blocks == own->number &&
      last->turn == turn && last->is_cold == is_cold)
    last->blocks++;
  else *APPEND(made->owner, made->strands, 1) = (strand){own->chunk, own->number, 1, turn, is_cold};
}

typedef struct {
  uint32_t tile, turn, block;
} event;

static int by_time(const void *left, const void *right) {
  const event *a = left, *b = right;
  if (a->tile != b->tile) return a->tile < b->tile ? -1 : 1;
  if (a->turn != b->turn) return a->turn < b->turn ? -1 : 1;
  return (a->block > b->block) - (a->block < b->block);
}

static void lay_strands(scope *work, const loom *frame) {
  weave *made = frame->made;
  const size_t count = 2 * frame->woven.count;
  event *events = NEW(work, event, count);
  for (size_t i = 0; i < count; i++) {
    const uint32_t number = frame->woven.items[i / 2];
    events[i] = (event){i % 2 ? frame->blocks[number].due : frame->blocks[number].tile,
                        (uint32_t)(i % 2), number};
  }
  qsort(events, count, sizeof *events, by_time);
  size_t started = 0; /* of the phases' patches */
  for (size_t i = 0; i < count; i++) {
    const block *own = &frame->blocks[events[i].block];
    while (started <= (events[i].tile >= frame->tiles) * made->patches + own->patch)
      made->first_tiles[started++] = made->tiles.count;
    if (i == 0 || events[i].tile != events[i - 1].tile)
      *APPEND(made->owner, made->tiles, 1) = made->strands.count;
    add_turn(frame, own, (uint8_t)events[i].turn);
  }
  while (started <= WEAVE_PHASES * made->patches) made->first_tiles[started++] = made->tiles.count;
  *APPEND(made->owner, made->tiles, 1) = made->strands.count;
}

weave *weave_plan(scope *owner, const engine *machine, size_t lowest_tier) {
  scope *work = scope_open(owner);
  loom frame = {.machine = machine};
  const size_t total = list_blocks(work, &frame, lowest_tier),
               threads = (size_t)omp_get_max_threads();
  if (total >= LEAST_WOVEN) {
    frame.made = NEW(owner, weave, 1);
    *frame.made =
        (weave){.owner = owner, .patches = threads > 1 ? PATCHES_PER_THREAD * threads : 1};
    frame.made->first_tiles = NEW(owner, size_t, WEAVE_PHASES * frame.made->patches + 1);
    cut_tiles(&frame, total);
    find_dues(&frame);
    lay_strands(work, &frame);
    frame.made->room = lookahead_room(machine, frame.made);
    frame.made->wanted = NEW(owner, const char *, frame.made->patches *frame.made->room);
  }
  scope_close(work);
  return frame.made;
}
