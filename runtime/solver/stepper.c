#include "solver/stepper.h"

#include "solver/stability.h"
#include "solver/watch.h"

#include <math.h>

#define BATCH_SECONDS 0.25

/* Returns how much these amplitudes can add to the bound, for each unit of time that a stage takes.
 */
static double upload_amplitudes(scope *owner, const simulation *sim, const double *times,
                                size_t count) {
  const sources *all = &sim->forcing;
  const size_t size = sim->machine->real_bytes;
  if (!all->terms) return 0;
  scope *work = scope_open(owner);
  void *amplitudes = scope_alloc(work, count * all->terms, size);
  double *values = NEW(work, double, count), input = 0;
  for (size_t term = 0; term < all->terms; term++) {
    wavelet_evaluate(work, &all->wavelets[term], times, count, values);
    for (size_t i = 0; i < count; i++) {
      real_set(amplitudes, size, i * all->terms + term, values[i]);
      input += all->norms[term] * fabs(values[i]);
    }
  }
  sim->machine->unit->ops->write(sim->machine->unit, sim->machine->amplitudes, 0,
                                 count * all->terms * size, amplitudes);
  scope_close(work);
  return input;
}

static void run_batch(simulation *sim, scope *work, size_t steps) {
  timeline *line = &sim->line;
  double *times = NEW(work, double, RK_STAGES *steps);
  for (size_t i = 0; i < RK_STAGES * steps; i++)
    times[i] =
        timeline_at(line, line->step + i / RK_STAGES) + rk_stages[i % RK_STAGES].c * line->dt;
  /* 2, as the stages weigh unequally */
  watch_allow(sim,
              2 * line->dt / RK_STAGES * upload_amplitudes(work, sim, times, RK_STAGES * steps));
  team_agree(sim->task->ranks);
  for (size_t step = 0; step < steps; step++) {
    for (size_t s = 0; s < RK_STAGES; s++)
      engine_stage(sim->machine, (stage_step){rk_stages[s].a, rk_stages[s].b, line->dt,
                                              (step * RK_STAGES + s) * sim->forcing.terms});
    if (sim->listeners.reader) probe_record(sim->listeners.reader, step);
    times[step] = timeline_at(line, ++line->step);
  }
  sim->machine->unit->ops->finish(sim->machine->unit);
  receivers_collect(&sim->listeners, times, steps);
}

bool stepper_advance(scope *owner, simulation *sim, size_t step) {
  timeline *line = &sim->line;
  enum { PEAK, SECONDS, CANCELLED, NEWS };
  double news[NEWS] = {0};
  while (line->step < step && news[CANCELLED] == 0) {
    const size_t steps = min_size(min_size(sim->batch, watch_patience(sim)), step - line->step);
    const double start = clock_seconds();
    scope *work = scope_open(owner);
    run_batch(sim, work, steps);
    scope_progress(work, "stepping", (double)line->step / (double)max_size(line->last_step, step));
    news[PEAK] = watch_glance(work, sim), news[SECONDS] = clock_seconds() - start,
    news[CANCELLED] = scope_cancelled(work);
    scope_close(work);
    team_combine(sim->task->ranks, TEAM_MAX, news, NEWS);
    watch_judge(owner, sim, news[PEAK]);
    sim->stepping_seconds += clock_seconds() - start;
    sim->stages_timed += RK_STAGES * steps;
    /* Batches grow gradually, so that a run that is unstable from the start stops at once. */
    sim->batch = (size_t)fmax(fmin((double)steps * BATCH_SECONDS / news[SECONDS],
                                   (double)min_size(2 * sim->batch, sim->most_batch)),
                              1);
  }
  return news[CANCELLED] == 0;
}

void stepper_evaluate(scope *owner, simulation *sim) {
  const double now = timeline_at(&sim->line, sim->line.step);
  upload_amplitudes(owner, sim, &now, 1);
  team_agree(sim->task->ranks);
  engine_stage(sim->machine, (stage_step){.a = 0, .b = 0, .dt = 1});
}
