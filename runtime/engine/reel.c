#include "engine/reel.h"

#include "engine/taps.h"

typedef struct {
  chunk run;
  tick_shares shares;
} clip;

typedef struct {
  size_t first_clip;
  bool opens_step;
} tick;

/* Each array is a stack. */
struct reel {
  const engine *machine;
  tick *ticks;
  clip *clips;
  char *values;
  bool *asleep; /* [step][chunk] */
  size_t tick_count, clip_count, bytes, steps;
};

static size_t block_bytes(const engine *machine, const chunk *part) {
  const cell_group *group = &machine->groups[part->group];
  return engine_buffer_bytes(machine, group, BUFFER_RESIDUAL) / group->blocks;
}

static size_t bytes_of(const engine *machine, const chunk *part) {
  return (part->last_block - part->first_block) * block_bytes(machine, part);
}

static size_t ticks_of(const chunk *part) { return (size_t)1 << tier_drift_level(part->tier); }

size_t reel_step_bytes(const engine *machine) {
  size_t sum = 0;
  for (size_t c = 0; c < machine->chunks.count; c++)
    sum += ticks_of(&machine->chunks.items[c]) * bytes_of(machine, &machine->chunks.items[c]);
  return sum;
}

reel *reel_open(scope *owner, const engine *machine, const schedule *plan, size_t steps) {
  size_t clips = 0;
  for (size_t c = 0; c < machine->chunks.count; c++) clips += ticks_of(&machine->chunks.items[c]);
  reel *kept = NEW(owner, reel, 1);
  *kept = (reel){.machine = machine,
                 .ticks = NEW(owner, tick, plan->sweeps.count / 2 * steps),
                 .clips = NEW(owner, clip, clips * steps),
                 .values = scope_alloc(owner, steps, reel_step_bytes(machine)),
                 .asleep = NEW(owner, bool, machine->chunks.count *steps)};
  return kept;
}

static bool damps_velocity(const engine *machine, const chunk *run) {
  const element *reference = machine->problem->reference;
  const cell_kind *kind = class_kind(reference, machine->groups[run->group].code->class);
  for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++)
    if (reference->physics->weights[*w].group && reference->physics->weights[*w].is_damped)
      return true;
  return false;
}

/* A damped velocity's weights are not linear in the ramp. There a step's first kick stands for all,
 * and imaging/sums.c takes its ramp out. */
static tick_shares shares_of(const engine *machine, const chunk *run, const sweep_part *kick,
                             const sweep_part *drift) {
  if (!damps_velocity(machine, run)) return (tick_shares){drift->span, kick->span, kick->a};
  const double later_kicks = 1 - 1 / (double)((size_t)1 << run->tier / 2);
  return (tick_shares){drift->span, kick->time == 0 ? kick->span + later_kicks : 0, 0};
}

void reel_record(reel *kept, const schedule *plan, size_t index) {
  const engine *machine = kept->machine;
  const sweep *kick = &plan->sweeps.items[index];
  kept->ticks[kept->tick_count++] = (tick){kept->clip_count, index == 0};
  for (size_t c = 0; index == 0 && c < machine->chunks.count; c++)
    kept->asleep[kept->steps * machine->chunks.count + c] = machine->chunks.items[c].asleep;
  kept->steps += index == 0;
  for (size_t p = 0; p < kick->part_count; p++) {
    const sweep_part *part = &plan->parts.items[kick->first_part + p];
    for (size_t r = machine->first_run[part->tier]; r < machine->first_run[part->tier + 1]; r++) {
      const chunk *run = &machine->runs[r];
      kept->clips[kept->clip_count++] =
          (clip){*run, shares_of(machine, run, part, part + kick->part_count)};
      machine->unit->ops->read(machine->unit, machine->groups[run->group].buffers[BUFFER_RESIDUAL],
                               run->first_block * block_bytes(machine, run), bytes_of(machine, run),
                               kept->values + kept->bytes);
      kept->bytes += bytes_of(machine, run);
    }
  }
}

void reel_correlate(reel *kept, engine *twin) {
  const engine *machine = kept->machine;
  device *unit = machine->unit;
  const tick latest = kept->ticks[--kept->tick_count];
  size_t count = 0;
  while (kept->clip_count > latest.first_clip) {
    const clip *own = &kept->clips[--kept->clip_count];
    kept->bytes -= bytes_of(machine, &own->run);
    unit->ops->write(unit, machine->groups[own->run.group].buffers[BUFFER_RESIDUAL],
                     own->run.first_block * block_bytes(machine, &own->run),
                     bytes_of(machine, &own->run), kept->values + kept->bytes);
    twin->launches[count++] = taps_correlation(twin, &own->run, own->shares);
  }
  if (count) unit->ops->launch(unit, twin->launches, count);
  if (!latest.opens_step) return;
  const bool *asleep = kept->asleep + --kept->steps * twin->chunks.count;
  for (size_t c = 0; c < twin->chunks.count; c++) twin->chunks.items[c].asleep |= asleep[c];
  engine_join_runs(twin);
}
