#include "solver/advice.h"

#include "job/shot.h"
#include "solver/estimate.h"

#include <math.h>

#define FEWEST_NODES 3.0    /* in the shortest wavelength */
#define THINNEST_SPONGE 2.0 /* wavelengths */
#define FAR_SHORTER 10.0
#define ABRUPT 0.02 /* of a wavelet's peak, at time 0 */

enum { SOURCES_TO_EXAMINE = 16, BINS_PER_OCTAVE = 4, RATE_BINS = 1024 };

/* Collocation sees a jump at the nearest node, and a projection about where it is. A jump in
 * density also bends the pressure, and pairs a stiff point with a light one, which shortens the
 * step. */
static void warn_of_contrast(scope *owner, const propagator *op) {
  const model *problem = op->problem;
  const double most_speed = problem->reference->collocated ? 2 : 6, most_density = 8;
  size_t worst = NO_CELL;
  double badness = 1, count = 0;
  for (size_t k = 0; k < problem->cells->count; k++) {
    if (problem->classes[k] & CLASS_SPONGE) continue;
    const medium_cell *cell = &problem->material->cells[k];
    const double excess = fmax(cell->fastest / cell->lowest / most_speed,
                               cell->heaviest / cell->lightest / most_density);
    count += excess > 1;
    worst = excess > badness ? k : worst;
    badness = fmax(badness, excess);
  }
  count = team_combine_one(op->task->ranks, TEAM_SUM, count);
  if (count == 0) return;
  const medium_cell *cell = worst == NO_CELL ? &(medium_cell){0} : &problem->material->cells[worst];
  double ranges[] = {cell->lowest, cell->fastest, cell->lightest, cell->heaviest};
  const cell_mark mark = mesh_mark(problem->cells, worst, badness);
  team_choose_least(op->task->ranks, -badness, ranges, COUNT_OF(ranges));
  warning(
      owner,
      "%s: medium: a strong contrast cuts through %.0f elements, which spoils the accuracy%s. In "
      "%s, c runs from %.4g to %.4g and the density rho from %.4g to %.4g. Let faces follow the "
      "interface",
      op->task->name, count, ranges[3] > most_density * ranges[2] ? " and shortens the step" : "",
      mesh_mark_text(owner, problem->cells, &mark), ranges[0], ranges[1], ranges[2], ranges[3]);
}

static size_t rate_bin(double rate) {
  return (size_t)fmin(fmax(RATE_BINS / 2.0 + BINS_PER_OCTAVE * log2(rate), 0), RATE_BINS - 1);
}

static void find_limiting_element(scope *owner, const propagator *op) {
  const mesh *cells = op->problem->cells;
  double bins[RATE_BINS] = {0}, fastest = 0;
  size_t worst = NO_CELL;
  for (size_t k = 0; k < cells->count; k++) {
    const double rate = model_rate(op->problem, k);
    bins[rate_bin(rate)]++;
    worst = rate > fastest ? k : worst;
    fastest = fmax(fastest, rate);
  }
  team_combine(cells->ranks, TEAM_SUM, bins, RATE_BINS);
  const cell_mark mark = mesh_mark(cells, worst, fastest);
  json *limiting = json_add_object(op->facts, "limiting_element");
  json_add_number(limiting, "id", mark.label);
  json_add_numbers(limiting, "at", mark.centre, cells->shape->dimension);
  size_t bin = 0;
  for (double slower = bins[0]; slower < 0.9 * (double)cells->total;) slower += bins[++bin];
  const double ratio = exp2((double)(rate_bin(mark.badness) - bin) / BINS_PER_OCTAVE);
  if (ratio > FAR_SHORTER && op->clocks.count == 1)
    warning(
        owner,
        "%s: %s limits the time step, to about 1/%.0f of what nine in ten elements allow. It is "
        "a sliver, very small, or holds a fast material; remesh there, or use the leapfrog with "
        "time.levels = \"auto\"",
        cells->name, mesh_mark_text(owner, cells, &mark), ratio);
}

void advice_on_cells(scope *owner, const propagator *op) {
  /* The mesher leaves slivers of a contrast, and the estimate weighs them. */
  if (!op->problem->cells->is_automatic || !op->task->spec.receivers) warn_of_contrast(owner, op);
  find_limiting_element(owner, op);
}

static void check_resolution(scope *owner, const simulation *sim, double duration, bool is_judged) {
  const model *problem = sim->op->problem;
  const sources *all = &sim->forcing;
  double frequency = 0, slowest_crossing = 0;
  bool abrupt = false;
  for (size_t i = 0; duration > 0 && i < min_size(all->points, SOURCES_TO_EXAMINE); i++) {
    const wavelet *signal = &all->wavelets[all->terms - 1 - i];
    wavelet_traits found = wavelet_examine(owner, signal, duration);
    wavelet moment = *signal;
    moment.slope_step = 0;
    if (signal->slope_step > 0) found.onset = wavelet_examine(owner, &moment, duration).onset;
    const wave_band heard = spectrum_heard(&found.lines, (hearing){1, 0, sim->task->spec.accuracy});
    frequency = fmax(frequency, heard.beyond > 0 ? heard.highest : found.highest_frequency);
    if (abrupt || !signal->function || found.onset < ABRUPT) continue;
    abrupt = true;
    warning(owner,
            "%s: %s is at %.0f%% of its peak when the run starts, and what came before is lost; "
            "delay it",
            sim->task->name, json_text(signal->function, "key", ""), 100 * found.onset);
  }
  if (frequency == 0) return;
  for (size_t k = 0; k < problem->cells->count; k++) {
    double low[MAX_DIMENSION], high[MAX_DIMENSION];
    if (problem->cells->layers.outside && class_absorbs(problem->classes[k])) continue;
    slowest_crossing = fmax(slowest_crossing, mesh_cell_bounds(problem->cells, k, low, high) /
                                                  problem->material->cells[k].slowest);
  }
  const double nodes = (double)problem->reference->basis->order /
                       (frequency * team_combine_one(sim->task->ranks, TEAM_MAX, slowest_crossing));
  json_add_number(sim->facts, "nodes_per_wavelength", nodes);
  const json *automatic = json_at(sim->task->spec.mesh, "auto");
  const bool chosen =
      automatic && !json_at(automatic, "frequency") && !json_at(automatic, "resolution");
  if (nodes >= FEWEST_NODES || chosen || is_judged) return;
  warning(owner,
          "%s: the shortest waves, of frequency %.3g, have only %.2g nodes per wavelength where "
          "the mesh is coarsest, and need %g; %s",
          sim->task->name, frequency, nodes, FEWEST_NODES,
          nodes < 0.1 && problem->material->c_range[0] < 20
              ? "c is below 20, so is it in km/s? A grid takes scale = 1000"
              : "refine the mesh or raise N");
}

static void check_sponge(scope *owner, const simulation *sim, double duration) {
  const layer *absorber = &sim->op->problem->absorber;
  if (!json_at(sim->task->spec.pml, "thickness") || !sim->forcing.points || duration <= 0) return;
  scope *work = scope_open(owner);
  const double frequency = shot_outline(work, sim->task, NULL, duration).lowest;
  scope_close(work);
  for (size_t s = 0; s < MAX_FACES && frequency > 0; s++) {
    const double wavelength = absorber->fastest[s] / frequency;
    if (absorber->extent.thickness[s] >= THINNEST_SPONGE * wavelength) continue;
    warning(owner,
            "%s: pml.thickness: the sponge of %g at %s is thin beside waves that are %.3g long, "
            "and may echo several percent. Make it %.3g or more%s",
            sim->task->name, absorber->extent.thickness[s], side_names[s], wavelength,
            (THINNEST_SPONGE + 1) * wavelength,
            absorber->extent.outside ? ", or leave it to wadggen" : "");
    return;
  }
}

static void hint_at_speed(const simulation *sim) {
  const job *task = sim->task;
  if (sim->forcing.points && sim->listeners.reader && !task->spec.time.names_method &&
      !task->stepping->staggered)
    json_add_text(
        sim->facts, "hint",
        "time.method = \"leapfrog\" is about four times as fast for a shot, and mesh.auto "
        "chooses it, the cells and the layer");
}

/* Without receivers there is no error to estimate, and rules of thumb must do. */
void advice_on_shot(scope *owner, const simulation *sim, double duration) {
  hint_at_speed(sim);
  const bool is_judged = estimate_error(owner, sim, duration);
  check_resolution(owner, sim, duration, is_judged);
  if (!is_judged && sim->op->problem->absorber.extent.sponge) check_sponge(owner, sim, duration);
}
