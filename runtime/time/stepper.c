#include "time/stepper.h"

#include "engine/view.h"
#include "shot/dispersion.h"
#include "shot/unwarp.h"
#include "time/watch.h"

#include <math.h>
#include <string.h>

#define BATCH_SECONDS 0.25

enum { FEWEST_COASTED = 96 };

/* Uploads the amplitudes for some turns of a schedule, from the present step on. Returns how much
 * they can add to the bounds. */
static source_input upload_amplitudes(scope *owner, simulation *sim, const schedule *plan,
                                      size_t turns, double dt) {
  sources *all = &sim->forcing;
  const engine *machine = sim->op->machine;
  const integrator *method = sim->task->stepping;
  const size_t size = machine->real_bytes, rows = turns * plan->parts.count;
  source_input added = {0};
  if (!all->terms) return added;
  scope *work = scope_open(owner);
  void *amplitudes = scope_alloc(work, rows * all->terms, size);
  double *times = NEW(work, double, rows), *values = NEW(work, double, rows);
  size_t *row_of = NEW(work, size_t, rows), count = 0;
  for (size_t turn = 0; turn < turns; turn++)
    for (const sweep *pass = plan->sweeps.items; pass < plan->sweeps.items + plan->sweeps.count;
         pass++)
      for (size_t p = pass->first_part; p < pass->first_part + pass->part_count; p++) {
        const sweep_part *part = &plan->parts.items[p];
        if (!(method->advances[pass->kernel] & all->groups) || !(all->tiers >> part->tier & 1))
          continue;
        times[count] = timeline_at(&sim->line, sim->line.step + turn) + part->time * dt;
        row_of[count++] = turn * plan->parts.count + p;
      }
  for (size_t term = 0; term < all->terms && count; term++) {
    if (!sim->coasting) sources_evaluate(work, all, term, sim->line.step, times, count, values);
    for (size_t i = 0; i < count; i++) {
      real_set(amplitudes, size, row_of[i] * all->terms + term, values[i]);
      added.fields += plan->parts.items[row_of[i] % plan->parts.count].weight * dt *
                      all->norms[term] * fabs(values[i]);
      added.rates += 2 * all->norms[term] * fabs(values[i] - all->latest[term]);
      all->latest[term] = values[i];
    }
  }
  machine->unit->ops->write(machine->unit, machine->amplitudes, 0, rows * all->terms * size,
                            amplitudes);
  scope_close(work);
  return added;
}

/* Takes some steps, but no more than fit one batch. Returns how many. */
static size_t run_batch(simulation *sim, scope *work, size_t steps) {
  timeline *line = &sim->line;
  engine *machine = sim->op->machine;
  const integrator *method = sim->task->stepping;
  const bool opens = method->staggered && !sim->staggered;
  const schedule *plan = opens ? &sim->op->plans.opening : &sim->op->plans.step;
  steps = opens ? 1
                : min_size(min_size(steps, sim->most_batch),
                           sim->coasting ? SIZE_MAX : sources_patience(&sim->forcing, line->step));
  double *times = NEW(work, double, steps);
  if (sim->needs_renewal) simulation_renew(work, sim);
  watch_allow(sim, upload_amplitudes(work, sim, plan, steps, line->dt));
  team_agree(sim->task->ranks);
  sim->staggered = method->staggered;
  const double before = machine->cell_sweeps;
  for (size_t step = 0; step < steps; step++) {
    if (sim->edge && line->step % sim->front_period == 0) front_advance(sim->edge);
    for (size_t i = 0; i < plan->sweeps.count;) {
      i = engine_advance(machine, plan, i, line->dt, step * plan->parts.count);
      if (machine->tapping && i % method->step_kernels == 0)
        reel_record(sim->taps, plan, i - method->step_kernels);
    }
    machine->tapping = 0;
    if (sim->listeners.reader) probe_record(sim->listeners.reader, step);
    times[step] = timeline_at(line, ++line->step);
  }
  sim->node_updates += (machine->cell_sweeps - before) * (double)sim->task->reference->nodes /
                       (double)method->step_kernels;
  machine->unit->ops->finish(machine->unit);
  if (sim->coasting) receivers_overhear(&sim->listeners, steps);
  else receivers_collect(&sim->listeners, line->step + 1 - steps, times, steps);
  return steps;
}

bool stepper_advance(scope *owner, simulation *sim, size_t step) {
  timeline *line = &sim->line;
  enum { PEAK, SECONDS, CANCELLED, NEWS };
  double news[NEWS] = {0};
  while (line->step < step && news[CANCELLED] == 0) {
    const double start = clock_seconds();
    scope *work = scope_open(owner);
    const backup *before = watch_prepare(work, sim);
    const size_t steps = run_batch(
        sim, work, min_size(min_size(sim->batch, watch_patience(sim)), step - line->step));
    scope_progress(work, "stepping", (double)line->step / (double)max_size(line->last_step, step));
    news[PEAK] = watch_glance(work, sim);
    news[SECONDS] = clock_seconds() - start;
    news[CANCELLED] = scope_cancelled(work);
    team_combine(sim->task->ranks, TEAM_MAX, news, NEWS);
    watch_judge(work, sim, news[PEAK], before);
    scope_close(work);
    sim->stepping_seconds += clock_seconds() - start;
    /* Batches grow gradually, so that a run that is unstable from the start stops at once. */
    if (before) continue; /* a reading's single step says nothing of the pace */
    sim->batch = (size_t)fmax(fmin((double)steps * BATCH_SECONDS / news[SECONDS],
                                   (double)min_size(2 * sim->batch, sim->most_batch)),
                              1);
  }
  return news[CANCELLED] == 0;
}

/* Work on the state that is undone afterwards. */
static void excursion(scope *owner, simulation *sim, void (*body)(scope *, void *), void *data) {
  scope *work = scope_open(owner);
  const backup *state = backup_take(work, sim->op->machine, BUFFER_STATE);
  const timeline line = sim->line;
  const watch guard = sim->guard;
  const bool staggered = sim->staggered;
  team_agree(sim->task->ranks);
  const wadg_status status = scope_try(work, body, data);
  backup_restore(state);
  scope_close(work);
  sim->line = line;
  sim->guard = guard;
  sim->staggered = staggered;
  sim->needs_renewal = true;
  if (status != WADG_OK) scope_raise(owner, status, "%s", scope_error(owner));
}

/* For half as long again, which is enough for a mode to rise from a millionth to a thousandth, and
 * then on to the size of the field. */
static void coast(scope *work, void *data) {
  simulation *sim = data;
  const size_t end = sim->line.step + max_size(sim->line.step / 2, FEWEST_COASTED);
  const bool only_rising = sim->guard.rising && !watch_step_is_unproven(sim);
  const double latest = sim->guard.recent[0].size;
  watch_plan(sim);
  scope *unseen = scope_narrow_progress(work, "", 0, 0);
  while (sim->line.step < end && !(only_rising && sim->guard.recent[0].size < latest / 2))
    if (!stepper_advance(work, sim, sim->guard.next)) break;
  scope_close(unseen);
}

static void coast_and_return(scope *work, void *data) { excursion(work, data, coast, data); }

/* How many later steps the traces up to a step are made from. */
static size_t reach_of(const simulation *sim, size_t step) {
  return sim->task->stepping->staggered ? dispersion_reach(step) : RECEIVER_STENCIL / 2;
}

void stepper_confirm(scope *owner, simulation *sim) {
  if (!sim->listeners.reader || !watch_has_doubt(sim)) return;
  const size_t needed = sim->line.last_step + reach_of(sim, sim->line.last_step);
  scope *work = scope_open(owner);
  memset(sim->listeners.overheard, 0, sim->listeners.channels * sizeof(double));
  sim->coasting = true;
  const wadg_status status = scope_try(work, coast_and_return, sim);
  sim->coasting = false;
  scope_close(work);
  if (status == WADG_OK) return;
  if (!sim->stopped.reason || sim->stopped.sound_step < needed)
    scope_raise(owner, status, "%s", scope_error(owner));
  notice(owner, "the traces are sound, but a longer run would not be: %s", scope_error(owner));
  sim->stopped.reason = NULL;
}

void stepper_reach_end(scope *owner, simulation *sim) {
  if (!stepper_advance(owner, sim, sim->line.last_step))
    scope_raise(owner, WADG_CANCELLED, "cancelled at step %zu", sim->line.step);
  stepper_confirm(owner, sim);
}

static void follow_once(scope *work, simulation *sim, const schedule *plan, double dt) {
  watch_allow(sim, upload_amplitudes(work, sim, plan, 1, dt));
  engine_refresh_traces(sim->op->machine);
  engine_follow(sim->op->machine, plan, dt, 0);
}

void stepper_finish(scope *owner, simulation *sim, double later) {
  const schedules *plans = &sim->op->plans;
  if (sim->needs_renewal) simulation_renew(owner, sim);
  if (sim->staggered) follow_once(owner, sim, &plans->closing, sim->line.dt);
  if (later > 0) {
    follow_once(owner, sim, &plans->opening, later);
    sim->line.origin_time += later;
    follow_once(owner, sim, &plans->closing, later);
  }
  sim->staggered = false;
  sim->needs_renewal = true;
}

typedef struct {
  simulation *sim;
  double later;
  observer *look;
  void *data;
} observation;

static void synchronise_and_look(scope *work, void *data) {
  const observation *asked = data;
  stepper_finish(work, asked->sim, asked->later);
  asked->look(work, asked->sim, asked->data);
}

void stepper_observe(scope *owner, simulation *sim, double later, observer *look, void *data) {
  if (!sim->staggered && later == 0) look(owner, sim, data);
  else excursion(owner, sim, synchronise_and_look, &(observation){sim, later, look, data});
}

typedef struct {
  simulation *sim;
  size_t index; /* of the sweep */
  rate_observer *look;
  void *data;
} evaluation;

static void evaluate_sweep(scope *work, void *data) {
  const evaluation *asked = data;
  simulation *sim = asked->sim;
  const schedule *plan = &sim->op->plans.rates;
  const integrator *method = sim->task->stepping;
  upload_amplitudes(work, sim, plan, 1, 1);
  engine_refresh_traces(sim->op->machine);
  /* The sweeps before it only pass the traces on. */
  for (size_t i = 0; i < asked->index; i++)
    engine_launch(sim->op->machine, plan->sweeps.items[i].kernel, (kernel_scalars){.b = 1});
  engine_sweep(sim->op->machine, plan, asked->index, 1, 0);
  asked->look(work, sim, method->rates_in,
              method->advances[plan->sweeps.items[asked->index].kernel], asked->data);
}

static void evaluate(scope *work, simulation *sim, void *data) {
  evaluation *asked = data;
  propagator_wake(sim->op);
  for (; asked->index < sim->op->plans.rates.sweeps.count; asked->index++)
    excursion(work, sim, evaluate_sweep, asked);
}

void stepper_observe_rates(scope *owner, simulation *sim, rate_observer *look, void *data) {
  stepper_observe(owner, sim, 0, evaluate, &(evaluation){sim, 0, look, data});
}

static void overrun(scope *work, void *data) {
  simulation *sim = data;
  const double start = clock_seconds();
  for (size_t left = dispersion_reach(sim->line.step); left > 0;)
    left -= run_batch(sim, work, left);
  sim->stepping_seconds += clock_seconds() - start;
}

traces stepper_traces(scope *owner, simulation *sim, double later) {
  if (!sim->task->stepping->staggered) return receivers_traces(owner, &sim->listeners);
  excursion(owner, sim, overrun, sim);
  const traces whole = unwarp_traces(owner, &sim->listeners, &sim->line, sim->mean_step, later);
  if (sim->task->ranks->rank == 0) sim->listeners.recorded.samples = sim->line.step + 1;
  return whole;
}

traces stepper_sound_traces(scope *owner, simulation *sim, double *end) {
  const size_t sound = min_size(sim->stopped.sound_step, sim->line.step);
  timeline line = sim->line;
  line.step = min_size(sound - min_size(reach_of(sim, sound), sound), line.last_step);
  *end = line.step > line.origin_step ? timeline_at(&line, line.step) : line.origin_time;
  if (!sim->listeners.reader) return (traces){0};
  receivers kept = sim->listeners;
  if (sim->task->stepping->staggered && line.step > 0) {
    kept.recorded.samples = min_size(kept.recorded.samples, sound + 1);
    return unwarp_traces(owner, &kept, &line, sim->mean_step, 0);
  }
  traces whole = kept.keeps_steps ? kept.recorded : receivers_traces(owner, &kept);
  whole.components = kept.shown;
  whole.samples = min_size(whole.samples, (size_t)(*end / whole.interval) + 1);
  return whole;
}
