/* The energy can only rise by the sources' work. That bound alone is too loose to show a mode that
 * grows from a millionth of a wave that has left, or beside the static stress of an earthquake.
 *
 * So the balance is kept for the fields' rate of change. It obeys the same equations, with the
 * sources' derivatives; it has no static part; and it magnifies what oscillates fast. Its size is
 * read now and then, and the ceiling is drawn down to the least reading. Only growth can pass that.
 *
 * Readings are in a norm that is only near the energy's, so a run is stopped well above the
 * ceiling. Nothing is lost by that, since time/stop.h finds how far back the traces were sound.
 */
#include "time/watch.h"

#include "engine/measure.h"
#include "time/stop.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A polynomial's value at a corner stays below this many times its norm. */
#define PEAK_OVER_NORM 1e5
#define USUAL_PEAK_OVER_NORM 1e2
/* How far the energy may exceed its bound. A matched layer magnifies slow fields inside itself. */
#define ENERGY_SLACK 1.1
#define LAYER_ENERGY_SLACK 1e4
#define STRETCHED_LAYER_ENERGY_SLACK 1e10
/* A staggered method conserves a form that is near the energy only for waves that its step
 * resolves. */
#define STAGGERED_SLACK 50
/* How far above the ceiling a reading raises a doubt, and stops the run. */
#define DOUBTFUL 1.5
#define GROWN 10
#define GROWN_IN_LAYER 30 /* a matched one */
#define NEGLIGIBLE 1e-6   /* of the largest reading */

enum { MOST_WATCHED = 4096, SWEEPS_PER_READING = 1024, FEWEST_STEPS = 128, EAGER_STEPS = 32 };

/* An instability spreads by a cell in each stage, so a thin sample of cells sees it soon enough. */
void watch_open(simulation *sim) {
  const size_t cells = sim->op->problem->cells->count, stride = divide_up(cells, MOST_WATCHED) | 1;
  scope *work = scope_open(sim->owner);
  sim->guard.watched = divide_up(cells, stride);
  probe_point *points = NEW(work, probe_point, sim->guard.watched);
  for (size_t i = 0; i < sim->guard.watched; i++)
    points[i] = (probe_point){
        .cell = i * stride,
        .channel = i,
        .scale = model_energy_scale(sim->op->problem, i * stride,
                                    model_kind(sim->op->problem, i * stride)->weight_of[0])};
  sim->guard.sample =
      probe_open(sim->owner, sim->op->machine, BUFFER_STATE, points, sim->guard.watched, 1);
  sim->guard.ceiling = INFINITY;
  scope_close(work);
}

void watch_reset(simulation *sim, double energy) {
  watch *guard = &sim->guard;
  guard->bound = sqrt(2 * energy);
  guard->ceiling = INFINITY;
  guard->largest = 0;
  guard->rising = guard->blind = false;
  sim->stopped.reason = NULL;
  memset(guard->recent, 0, sizeof guard->recent);
}

bool watch_step_is_unproven(const simulation *sim) {
  return sim->line.dt > sim->task->stepping->proof_share * sim->op->stable_dt * (1 + 1e-9);
}

/* The first readings come twice as often. One comes at the end, and replaces any shortly before. */
static void plan_reading(simulation *sim) {
  watch *guard = &sim->guard;
  const size_t step = sim->line.step, last = sim->line.last_step;
  const bool is_early = step < guard->period && guard->period >= 2 * (size_t)FEWEST_STEPS;
  const size_t period = is_early ? guard->period / 2 : guard->period;
  guard->next = period ? (step / period + 1) * period : SIZE_MAX;
  if (period && step < last && last > 1 && guard->next + period / 4 > last) guard->next = last;
}

/* Runge-Kutta's step has a wide margin, so without a matched layer the glances are enough. */
void watch_plan(simulation *sim) {
  const bool could_grow = sim->task->stepping->staggered || sim->op->problem->in_layer;
  const size_t usual =
      max_size(SWEEPS_PER_READING / sim->op->plans.step.sweeps.count, FEWEST_STEPS);
  sim->guard.period = sim->coasting || watch_step_is_unproven(sim) ? EAGER_STEPS
                      : could_grow                                 ? usual
                                                                   : 0;
  plan_reading(sim);
}

void watch_allow(simulation *sim, source_input added) {
  sim->guard.bound += added.fields;
  sim->guard.ceiling += added.rates;
}

size_t watch_patience(const simulation *sim) {
  return max_size(sim->guard.next - sim->line.step - 1, 1);
}

const backup *watch_prepare(scope *owner, const simulation *sim) {
  if (sim->line.step + 1 != sim->guard.next) return NULL;
  sim->op->machine->unit->ops->finish(sim->op->machine->unit);
  return backup_take(owner, sim->op->machine, BUFFER_STATE);
}

double watch_glance(scope *owner, const simulation *sim) {
  double *values = NEW(owner, double, sim->guard.watched), peak = 0;
  probe_record(sim->guard.sample, 0);
  probe_fetch(sim->guard.sample, 1, sim->guard.watched, values);
  for (size_t i = 0; i < sim->guard.watched; i++)
    peak = isnan(values[i]) ? INFINITY : fmax(peak, fabs(values[i]));
  return peak;
}

/* The field is now `excess` times its bound, which it had not passed at the latest reading. */
static _Noreturn void stop_at_once(scope *owner, simulation *sim, double excess,
                                   const char *symptom) {
  const reading last = sim->guard.recent[0];
  const double steps = (double)max_size(sim->line.step - last.step, 1);
  const growth seen = {measure_survey(owner, sim->op->machine, NULL), last,
                       log(fmin(fmax(excess, M_E), 1e20)) / steps, symptom};
  stop_run(owner, sim, &seen);
}

/* From the latest reading that was well below this one. That errs low, and so on the safe side. */
static double growth_rate(const watch *guard, reading now) {
  size_t i = 0;
  while (i + 1 < READINGS && guard->recent[i + 1].step && guard->recent[i].size > now.size / 5) i++;
  const reading then = guard->recent[i];
  return then.size > 0 ? fmax(log(now.size / then.size), 0) / (double)(now.step - then.step) : 0;
}

static void take_reading(scope *owner, simulation *sim, const backup *before) {
  watch *guard = &sim->guard;
  const survey found = measure_survey(owner, sim->op->machine, before);
  const double dt = sim->line.dt,
               round_off = sim->task->real_bytes == sizeof(float) ? FLT_EPSILON : DBL_EPSILON;
  const reading now = {sim->line.step, hypot(found.interior, found.layer) / dt};
  if (!isfinite(now.size)) stop_at_once(owner, sim, INFINITY, "the field is not finite");
  const double allowed =
      fmax(fmax(guard->ceiling, NEGLIGIBLE * guard->largest), GROWN * round_off * found.whole / dt);
  if (found.interior / dt > GROWN * allowed ||
      found.layer / dt > (sim->op->problem->in_layer ? GROWN_IN_LAYER : GROWN) * allowed)
    stop_run(
        owner, sim,
        &(growth){found, now, growth_rate(guard, now),
                  scope_format(owner, "with no source to feed it, the field has grown %.3g times",
                               now.size / allowed)});
  guard->rising = now.size > DOUBTFUL * allowed && now.size > guard->recent[0].size;
  guard->blind = guard->ceiling > DOUBTFUL * guard->recent[0].size;
  if (now.size <= DOUBTFUL * allowed) guard->largest = fmax(guard->largest, now.size);
  guard->ceiling = fmin(guard->ceiling, now.size);
  memmove(guard->recent + 1, guard->recent, (READINGS - 1) * sizeof now);
  guard->recent[0] = now;
}

void watch_judge(scope *owner, simulation *sim, double peak, const backup *before) {
  if (peak > PEAK_OVER_NORM * sim->guard.bound)
    stop_at_once(owner, sim, peak / sim->guard.bound / USUAL_PEAK_OVER_NORM,
                 isfinite(peak)
                     ? "the field is far beyond what the initial data and sources can give"
                     : "the field is not finite");
  if (before) take_reading(owner, sim, before);
  plan_reading(sim);
}

bool watch_has_doubt(const simulation *sim) {
  const bool layer_is_unproven =
      sim->op->problem->in_layer && sim->task->reference->physics->layer == LAYER_STRETCHES;
  return sim->guard.rising || watch_step_is_unproven(sim) ||
         (layer_is_unproven && sim->guard.blind);
}

double watch_energy(scope *owner, simulation *sim) {
  const double energy = measure_energy(owner, sim->op->machine),
               most = sim->guard.bound * sim->guard.bound / 2;
  const double passive_slack = sim->task->stepping->staggered ? STAGGERED_SLACK : ENERGY_SLACK,
               layer_slack = sim->task->reference->physics->layer == LAYER_STRETCHES
                                 ? STRETCHED_LAYER_ENERGY_SLACK
                                 : LAYER_ENERGY_SLACK;
  if (!(energy <= (sim->op->problem->in_layer ? layer_slack : passive_slack) * most))
    stop_at_once(
        owner, sim, sqrt(energy / most),
        scope_format(owner,
                     "the energy is %.3g, where the initial data and sources can give at most %.3g",
                     energy, most));
  return energy;
}
