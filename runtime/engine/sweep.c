/* Launching kernels. The border goes first, and its traces travel during the interior. */
#include "engine/engine.h"
#include "engine/halo.h"
#include "engine/lookahead.h"

#include <omp.h>
#include <string.h>

enum { INTERIOR_PIECES = 4 }; /* between which a halo swap gets the chance to advance */

void engine_join_runs(engine *machine) {
  size_t count = 0, next = 0;
  for (size_t tier = 0; tier <= MAX_TIERS; tier++) {
    machine->first_run[tier] = count;
    for (; next < machine->chunks.count && machine->chunks.items[next].tier == tier; next++) {
      const chunk *part = &machine->chunks.items[next];
      chunk *last = count > machine->first_run[tier] ? &machine->runs[count - 1] : NULL;
      if (part->asleep) continue;
      if (last && last->group == part->group && last->border == part->border &&
          last->last_block == part->first_block) {
        last->last_block = part->last_block;
        last->cells += part->cells;
      } else {
        machine->runs[count++] = *part;
      }
    }
  }
}

typedef struct {
  kernel_name first, last;
  const sweep_part *parts;
  size_t part_count;
  double dt;
  size_t first_row;
} order;

static kernel_arguments arguments_for(const engine *machine, const cell_group *group,
                                      const order *task, size_t p) {
  kernel_arguments arguments = {.first_face = (long)group->first_face,
                                .first_amplitude = (long)((task->first_row + p) * machine->terms),
                                .a = task->parts[p].a,
                                .b = task->parts[p].b,
                                .dt = task->parts[p].span * task->dt};
  memcpy(arguments.buffers, group->buffers, sizeof arguments.buffers);
  for (buffer_name b = BUFFER_RESIDUAL; machine->kernels->stepping->has_taps && b <= BUFFER_RHS;
       b++)
    if (!(machine->tapping >> b & 1)) arguments.buffers[b] = NULL;
  arguments.buffers[BUFFER_TRACES_IN] = machine->traces[0];
  arguments.buffers[BUFFER_TRACES_OUT] = machine->traces[1];
  arguments.buffers[BUFFER_AMPLITUDES] = machine->amplitudes;
  return arguments;
}

/* Piece 0 is the border, and pieces 1..`pieces` are the interior. With none, piece 0 is all. */
static size_t piece_end(const chunk *run, size_t granule, size_t piece, size_t pieces) {
  if (run->border || pieces == 0) return run->last_block;
  return run->first_block +
         (run->last_block - run->first_block) / granule * piece / pieces * granule;
}

static void launch_piece(engine *machine, const order *task, size_t piece, size_t pieces) {
  size_t count = 0;
  for (size_t p = 0; p < task->part_count; p++) {
    const size_t tier = task->parts[p].tier;
    const chunk *run = machine->runs + (tier == EVERY_TIER ? 0 : machine->first_run[tier]),
                *end =
                    machine->runs + machine->first_run[tier == EVERY_TIER ? MAX_TIERS : tier + 1];
    for (; run < end; run++) {
      const cell_group *group = &machine->groups[run->group];
      const size_t granule = group->code->granule;
      kernel_arguments arguments = arguments_for(machine, group, task, p);
      arguments.first_block =
          (long)(piece ? piece_end(run, granule, piece - 1, pieces) : run->first_block);
      arguments.last_block = (long)piece_end(run, granule, piece, pieces);
      for (kernel_name k = task->first;
           k <= task->last && arguments.first_block < arguments.last_block; k++)
        machine->launches[count++] = (device_launch){&group->code->kernels[k], arguments};
      if (piece == 0) machine->cell_sweeps += (double)run->cells;
    }
  }
  if (count) machine->unit->ops->launch(machine->unit, machine->launches, count);
}

/* One phase of two sweeps that are woven, which stands for the interior of one of them. */
typedef struct {
  engine *machine;
  const weave *woven;
  const order *turns;
  size_t phase;
} woven_phase;

static void run_strand(const woven_phase *now, const strand *own, lookahead *queue) {
  const engine *machine = now->machine;
  const chunk *part = &machine->chunks.items[own->chunk];
  const cell_group *group = &machine->groups[part->group];
  const order *task = &now->turns[own->turn];
  size_t p = 0;
  while (task->parts[p].tier != part->tier && p + 1 < task->part_count) p++;
  device_launch one = {&group->code->kernels[task->first], arguments_for(machine, group, task, p)};
  one.arguments.buffers[BUFFER_TRACES_IN] = queue->traces[own->turn];
  one.arguments.buffers[BUFFER_TRACES_OUT] = queue->traces[!own->turn];
  one.arguments.first_block = own->first_block;
  one.arguments.last_block = own->first_block + own->blocks;
  one.arguments.ahead = lookahead_take(queue, own->blocks * one.kernel->block_fetches);
  machine->unit->ops->launch_here(machine->unit, &one);
}

static void run_patch(void *context, size_t patch) {
  const woven_phase *now = context;
  engine *machine = now->machine;
  const weave *woven = now->woven;
  const size_t *tiles = woven->first_tiles + now->phase * woven->patches + patch;
  const bool fetches = machine->groups->code->kernels[KERNEL_STEP].block_fetches > 0;
  lookahead queue = {.machine = machine,
                     .order = woven,
                     .traces = {machine->traces[now->phase], machine->traces[!now->phase]},
                     .wanted = woven->wanted + patch * woven->room};
  double since = patch == 0 ? clock_seconds() : 0;
  for (size_t tile = tiles[0], queued = tile + 1; tile < tiles[1]; tile++) {
    lookahead_reach(&queue, tile);
    for (; fetches && queued <= tile + TILES_AHEAD && queued < tiles[1]; queued++)
      lookahead_add(&queue, queued);
    const strand *end = woven->strands.items + woven->tiles.items[tile + 1];
    for (const strand *own = woven->strands.items + woven->tiles.items[tile]; own < end; own++) {
      if (!machine->chunks.items[own->chunk].asleep) run_strand(now, own, &queue);
      if (patch > 0 || (own + 1 < end && own[1].turn == own->turn)) continue;
      const double before = since;
      machine->turn_seconds[own->turn] += (since = clock_seconds()) - before;
    }
  }
}

static void carry_out(engine *machine, const order *task, woven_phase *interior) {
  const size_t coarsest = task->parts[0].tier;
  const bool makes_traces = task->last >= KERNEL_UPDATE;
  halo *due[COUNT_OF(machine->borders)];
  size_t swaps = 0;
  for (size_t level = coarsest == EVERY_TIER ? 0 : tier_drift_level(coarsest);
       level < COUNT_OF(due); level++)
    if (makes_traces && machine->borders[level]) due[swaps++] = machine->borders[level];
  /* A queue is given the whole interior before the host waits for the border. */
  const bool queued = machine->unit->is_queued;
  const size_t pieces = interior ? 1
                        : !swaps ? 0
                        : queued ? 1
                                 : INTERIOR_PIECES,
               sent_after = queued;
  for (size_t piece = 0; piece <= pieces; piece++) {
    if (piece == 0 || !interior) launch_piece(machine, task, piece, pieces);
    else
      machine->unit->ops->share_out(machine->unit, interior->woven->patches, run_patch, interior);
    for (size_t i = 0; i < swaps; i++) {
      if (piece == 0) halo_pack(due[i], machine->traces[1]);
      if (piece == sent_after) halo_send(due[i]);
      if (piece > sent_after) halo_nudge(due[i]);
    }
  }
  for (size_t i = 0; i < swaps; i++) halo_receive(due[i], machine->traces[1]);
  if (!makes_traces) return;
  void *const fresh = machine->traces[1];
  machine->traces[1] = machine->traces[0];
  machine->traces[0] = fresh;
}

static order order_of(const engine *machine, const schedule *plan, size_t index, double dt,
                      size_t first_row) {
  const sweep *row = &plan->sweeps.items[index];
  const bool fused = machine->kernels->fused;
  return (order){.first = fused ? row->kernel : KERNEL_VOLUME,
                 .last = fused ? row->kernel : KERNEL_UPDATE,
                 .parts = plan->parts.items + row->first_part,
                 .part_count = row->part_count,
                 .dt = dt,
                 .first_row = first_row + row->first_part};
}

void engine_sweep(engine *machine, const schedule *plan, size_t index, double dt,
                  size_t first_row) {
  const order task = order_of(machine, plan, index, dt, first_row);
  carry_out(machine, &task, NULL);
}

typedef struct {
  engine *machine;
  size_t lowest_tier;
} weave_request;

static void plan_weave(scope *owner, void *data) {
  const weave_request *asked = data;
  engine *machine = asked->machine;
  const size_t level = tier_drift_level(asked->lowest_tier);
  machine->weaves[level].owner = scope_open(owner);
  machine->weaves[level].order =
      weave_plan(machine->weaves[level].owner, machine, asked->lowest_tier);
}

/* A sweep takes all tiers from its first on. Without the memory for a weave, there is none. */
static const weave *weave_for(engine *machine, const order *turns) {
  if (turns[0].first != KERNEL_STEP || turns[1].first != KERNEL_STEP + 1 ||
      turns[0].parts->tier != turns[1].parts->tier)
    return NULL;
  const size_t lowest = turns->parts->tier == EVERY_TIER ? 0 : turns->parts->tier,
               level = tier_drift_level(lowest), threads = (size_t)omp_get_max_threads();
  if (machine->weaves[level].threads != threads) {
    if (machine->weaves[level].owner) scope_close(machine->weaves[level].owner);
    memset(&machine->weaves[level], 0, sizeof *machine->weaves);
    machine->weaves[level].threads = threads;
    scope_try(machine->owner, plan_weave, &(weave_request){machine, lowest});
  }
  return machine->weaves[level].order;
}

size_t engine_advance(engine *machine, const schedule *plan, size_t index, double dt,
                      size_t first_row) {
  order turns[] = {order_of(machine, plan, index, dt, first_row), {0}};
  if (machine->kernels->woven && machine->unit->ops->share_out && index + 1 < plan->sweeps.count)
    turns[1] = order_of(machine, plan, index + 1, dt, first_row);
  const weave *woven = weave_for(machine, turns);
  for (size_t phase = 0; phase < (woven ? WEAVE_PHASES : 1); phase++)
    carry_out(machine, &turns[phase], woven ? &(woven_phase){machine, woven, turns, phase} : NULL);
  return index + (woven ? WEAVE_PHASES : 1);
}

void engine_follow(engine *machine, const schedule *plan, double dt, size_t first_row) {
  for (size_t i = 0; i < plan->sweeps.count;) i = engine_advance(machine, plan, i, dt, first_row);
}

void engine_launch(engine *machine, kernel_name kernel, kernel_scalars scalars) {
  const sweep_part all = {.tier = EVERY_TIER, .a = scalars.a, .b = scalars.b, .span = 1};
  carry_out(machine, &(order){kernel, kernel, &all, 1, scalars.dt, scalars.row}, NULL);
}

void engine_refresh_traces(engine *machine) {
  team_agree(machine->problem->cells->ranks);
  engine_launch(machine, KERNEL_TRACE, (kernel_scalars){0});
}
