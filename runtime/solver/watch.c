/* Without a layer the energy has a strict bound: what it was, and what the sources can have added.
 * That bound is far too loose to show a layer that grows from a millionth of the wave that has
 * left. So with a layer the field's size is surveyed now and then, and the bound is drawn down to
 * the least that it has been. Once the sources are quiet, only growth can exceed that. */
#include "solver/watch.h"

#include "engine/measure.h"

#include <math.h>

/* A polynomial's value at a corner stays below this many times its norm. */
#define PEAK_OVER_NORM 1e5
/* How far the energy may exceed its bound. A layer magnifies slow fields inside itself. */
#define ENERGY_SLACK 1.1
#define LAYER_ENERGY_SLACK 1e4
#define ELASTIC_LAYER_ENERGY_SLACK 1e10
/* A staggered method conserves a form that is near the energy only for waves that its step
 * resolves. */
#define STAGGERED_SLACK 50
/* How far the size may exceed the drawn-down bound, outside the layer and in it. */
#define INTERIOR_SLACK 5
#define LAYER_SLACK 50
#define NEGLIGIBLE 1e-6 /* of the largest size so far */

enum { MOST_WATCHED = 4096, STAGES_PER_SURVEY = 1024, FEWEST_STEPS_PER_SURVEY = 128 };

/* An instability spreads by a cell in each stage, so a thin sample of cells sees it soon enough. */
void watch_open(simulation *sim) {
  const size_t cells = sim->op->problem->cells->count, stride = divide_up(cells, MOST_WATCHED) | 1;
  scope *work = scope_open(sim->owner);
  sim->guard.watched = divide_up(cells, stride);
  probe_point *points = NEW(work, probe_point, sim->guard.watched);
  for (size_t i = 0; i < sim->guard.watched; i++)
    points[i] =
        (probe_point){.cell = i * stride,
                      .channel = i,
                      .scale = model_energy_scale(sim->op->problem, i * stride, PRESSURE_WEIGHT)};
  sim->guard.sample = probe_open(sim->owner, sim->op->machine, points, sim->guard.watched, 1);
  scope_close(work);
}

static bool has_layer(const simulation *sim) {
  return sim->op->problem->absorber.extent.sides != 0;
}

static size_t survey_period(const simulation *sim) {
  return max_size(STAGES_PER_SURVEY / sim->op->plans.step.sweeps.count, FEWEST_STEPS_PER_SURVEY);
}

void watch_reset(scope *owner, simulation *sim) {
  if (!has_layer(sim)) return;
  const survey found = measure_survey(owner, sim->op->machine);
  sim->guard.least = sim->guard.largest = hypot(found.interior, found.layer);
}

void watch_allow(simulation *sim, double input) {
  sim->guard.bound += input;
  sim->guard.least += input;
}

size_t watch_patience(const simulation *sim) {
  return has_layer(sim) ? survey_period(sim) - sim->line.step % survey_period(sim) : SIZE_MAX;
}

static _Noreturn void blow_up(scope *owner, const simulation *sim, const char *symptom) {
  const timeline *line = &sim->line;
  const survey found = measure_survey(owner, sim->op->machine);
  const char *place = mesh_mark_text(owner, sim->op->problem->cells, &found.largest), *cause;
  if (line->dt > sim->op->stable_dt)
    cause =
        scope_format(owner,
                     "The time step, %.4g, exceeds the limit of stability, %.4g; remove time.dt "
                     "or lower time.cfl",
                     line->dt, sim->op->stable_dt);
  else if (sim->op->machine->real_bytes == sizeof(float) && sim->guard.bound > 1e20)
    cause = "The amplitudes are too large for single precision";
  else if (found.layer >= found.interior && has_layer(sim) && sim->task->reference->elastic)
    cause =
        scope_format(owner,
                     "The growth is in the absorbing layer, and a shorter step will not cure it. "
                     "Raise pml.shift from %.3g, say to twice that, and the thickness with it",
                     sim->op->problem->absorber.shift_share);
  else if (found.layer >= found.interior && has_layer(sim))
    cause = "The growth is in the absorbing layer, and a shorter step will not cure it. Raise "
            "pml.thickness or pml.reflection, or refine the mesh there";
  else
    cause = scope_format(
        owner, "The time step, %.4g, is near an estimated limit of %.4g; try a lower time.cfl",
        line->dt, sim->op->stable_dt);
  fail(owner, "%s: the solution blew up by step %zu (t = %g), most in %s: %s. %s", sim->task->name,
       line->step, timeline_at(line, line->step), place, symptom, cause);
}

double watch_glance(scope *owner, const simulation *sim) {
  double *values = NEW(owner, double, sim->guard.watched), peak = 0;
  probe_record(sim->guard.sample, 0);
  probe_fetch(sim->guard.sample, 1, sim->guard.watched, values);
  for (size_t i = 0; i < sim->guard.watched; i++)
    peak = isnan(values[i]) ? INFINITY : fmax(peak, fabs(values[i]));
  return peak;
}

static void take_survey(scope *owner, simulation *sim) {
  const survey found = measure_survey(owner, sim->op->machine);
  const double size = hypot(found.interior, found.layer),
               allowed = fmax(sim->guard.least, NEGLIGIBLE * sim->guard.largest);
  if (!(found.interior <= INTERIOR_SLACK * allowed && found.layer <= LAYER_SLACK * allowed))
    blow_up(owner, sim,
            scope_format(owner, "with no source to feed it, the field has grown %.3g times",
                         size / sim->guard.least));
  sim->guard.least = fmin(sim->guard.least, size);
  sim->guard.largest = fmax(sim->guard.largest, size);
}

void watch_judge(scope *owner, simulation *sim, double peak) {
  if (peak > PEAK_OVER_NORM * sim->guard.bound)
    blow_up(owner, sim,
            isfinite(peak) ? "the field is far beyond what the initial data and sources can give"
                           : "the field is not finite");
  if (has_layer(sim) && sim->line.step % survey_period(sim) == 0) take_survey(owner, sim);
}

double watch_energy(scope *owner, simulation *sim) {
  const double energy = measure_energy(owner, sim->op->machine),
               most = sim->guard.bound * sim->guard.bound / 2;
  const double slack = sim->task->stepping->staggered ? STAGGERED_SLACK : ENERGY_SLACK;
  const double layer_slack =
      sim->task->reference->elastic ? ELASTIC_LAYER_ENERGY_SLACK : LAYER_ENERGY_SLACK;
  if (!(energy <= (has_layer(sim) ? layer_slack : slack) * most))
    blow_up(
        owner, sim,
        scope_format(owner,
                     "the energy is %.3g, where the initial data and sources can give at most %.3g",
                     energy, most));
  if (has_layer(sim)) take_survey(owner, sim);
  return energy;
}
