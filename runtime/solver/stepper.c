#include "solver/stepper.h"

#include "engine/measure.h"
#include "solver/stability.h"

#include <math.h>

#define BATCH_SECONDS 0.25

/* A polynomial's value at a corner stays below this many times its norm. */
#define PEAK_OVER_NORM 1e5

/* How far the energy may exceed its bound. A layer is not bounded by it, only nearly. */
#define ENERGY_SLACK 1.1
#define LAYER_ENERGY_SLACK 10

static _Noreturn void blow_up(const simulation *sim, const char *symptom) {
  const timeline *line = &sim->line;
  const char *cause =
      line->dt > sim->stable_dt
          ? "The time step exceeds the limit of stability; remove time.dt or lower time.cfl"
      : sim->machine->real_bytes == sizeof(float) && sim->bound > 1e20
          ? "The amplitudes are too large for single precision"
          : "Try a lower time.cfl";
  fail(sim->owner,
       "%s: the solution blew up by step %zu (t = %g): %s. The step is %.4g and the estimated "
       "limit %.4g. %s",
       sim->task->name, line->step, timeline_at(line, line->step), symptom, line->dt,
       sim->stable_dt, cause);
}

/* Returns how much these amplitudes can add to the bound, for each unit of time that a stage takes.
 */
static double upload_amplitudes(const simulation *sim, const double *times, size_t count) {
  const sources *all = &sim->forcing;
  const size_t size = sim->machine->real_bytes;
  if (!all->terms) return 0;
  scope *work = scope_open(sim->owner);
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
  sim->bound +=
      2 * line->dt / RK_STAGES *
      upload_amplitudes(sim, times, RK_STAGES * steps); /* 2, as the stages weigh unequally */
  team_agree(sim->task->ranks);
  for (size_t step = 0; step < steps; step++) {
    for (size_t s = 0; s < RK_STAGES; s++)
      engine_stage(sim->machine, (stage_step){rk_stages[s].a, rk_stages[s].b, line->dt,
                                              (step * RK_STAGES + s) * sim->forcing.terms});
    if (sim->listeners.reader) probe_record(sim->listeners.reader, step);
    times[step] = timeline_at(line, ++line->step);
  }
  probe_record(sim->watch, 0);
  sim->machine->unit->ops->finish(sim->machine->unit);
  receivers_collect(&sim->listeners, times, steps);
}

static double watched_peak(const simulation *sim, scope *work) {
  double *values = NEW(work, double, sim->watched), peak = 0;
  probe_fetch(sim->watch, 1, sim->watched, values);
  for (size_t i = 0; i < sim->watched; i++)
    peak = isnan(values[i]) ? INFINITY : fmax(peak, fabs(values[i]));
  return peak;
}

bool stepper_advance(simulation *sim, size_t step) {
  timeline *line = &sim->line;
  enum { PEAK, SECONDS, CANCELLED, NEWS };
  double news[NEWS] = {0};
  while (line->step < step && news[CANCELLED] == 0) {
    const size_t steps = min_size(sim->batch, step - line->step);
    const double start = clock_seconds();
    scope *work = scope_open(sim->owner);
    run_batch(sim, work, steps);
    scope_progress(work, "stepping", (double)line->step / (double)max_size(line->last_step, step));
    news[PEAK] = watched_peak(sim, work), news[SECONDS] = clock_seconds() - start,
    news[CANCELLED] = scope_cancelled(work);
    scope_close(work);
    team_combine(sim->task->ranks, TEAM_MAX, news, NEWS);
    sim->stepping_seconds += clock_seconds() - start;
    sim->stages_timed += RK_STAGES * steps;
    if (news[PEAK] > PEAK_OVER_NORM * sim->bound)
      blow_up(sim, isfinite(news[PEAK])
                       ? "the pressure is far beyond what the initial data and sources can give"
                       : "the pressure is not finite");
    /* Batches grow gradually, so that a run that is unstable from the start stops at once. */
    sim->batch = (size_t)fmax(fmin((double)steps * BATCH_SECONDS / news[SECONDS],
                                   (double)min_size(2 * sim->batch, sim->most_batch)),
                              1);
  }
  return news[CANCELLED] == 0;
}

double stepper_checked_energy(const simulation *sim) {
  const double energy = measure_energy(sim->owner, sim->machine),
               most = sim->bound * sim->bound / 2;
  if (!(energy <= (sim->problem->absorber.extent.sides ? LAYER_ENERGY_SLACK : ENERGY_SLACK) * most))
    blow_up(sim, scope_format(
                     sim->owner,
                     "the energy is %.3g, where the initial data and sources can give at most %.3g",
                     energy, most));
  return energy;
}

void stepper_evaluate(simulation *sim) {
  const double now = timeline_at(&sim->line, sim->line.step);
  upload_amplitudes(sim, &now, 1);
  team_agree(sim->task->ranks);
  engine_stage(sim->machine, (stage_step){.a = 0, .b = 0, .dt = 1});
}
