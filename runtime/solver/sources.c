#include "solver/sources.h"

#include "base/text.h"
#include "mesh/locate.h"
#include "solver/fields.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A Ricker wavelet's spectrum is down to 3% at 2.5 times its peak, which is this many times its rms
 * frequency. */
#define HIGHEST_OVER_RMS 2.2
#define FEWEST_NODES 3.0 /* in the shortest wavelength */

enum { WAVELETS_TO_EXAMINE = 16 };

typedef LIST(cell_source) source_list;

typedef struct {
  double *shapes;
  size_t nodes;
} shape_store;

static void store_shape(void *context, size_t cell, size_t component, const double *coefficients) {
  const shape_store *store = context;
  memcpy(store->shapes + (cell + component) * store->nodes, coefficients,
         store->nodes * sizeof *coefficients);
}

static void add_forcing(scope *work, const model *problem, const json *described, size_t term,
                        source_list *list) {
  const size_t nodes = problem->reference->nodes;
  shape_store store = {NEW(work, double, problem->cells->count *nodes), nodes};
  field space = field_load(work, problem->reference, described);
  fields_fit(work, problem, &space, AS_FORCING, store_shape, &store);
  for (size_t k = 0; k < problem->cells->count; k++) {
    const double *coefficients = store.shapes + k * nodes;
    if (linear_dot(nodes, coefficients, coefficients) > 0)
      *APPEND(work, *list, 1) = (cell_source){k, term, coefficients};
  }
}

/* M^-1 times the basis at the point. A curved cell has its 1 / |J| in the weight. */
static const double *delta_shape(scope *work, const model *problem, const location *place,
                                 double amplitude) {
  const element *reference = problem->reference;
  double *coefficients = NEW(work, double, reference->nodes), modal[MAX_NODES];
  if (!problem->cells->cells[place->cell].curved)
    amplitude /= mesh_jacobian(problem->cells, place->cell);
  basis_evaluate(reference->basis, place->reference, coefficients, NULL);
  linear_apply_transposed(&reference->from_modal, coefficients, modal);
  for (size_t i = 0; i < reference->nodes; i++) modal[i] *= amplitude;
  linear_apply(&reference->from_modal, modal, coefficients);
  return coefficients;
}

static int by_point(const void *left, const void *right) {
  const location *a = left, *b = right;
  if (a->point != b->point) return a->point < b->point ? -1 : 1;
  return (a->cell > b->cell) - (a->cell < b->cell);
}

/* A source that several cells hold is shared equally among them, so it counts exactly once. */
static void add_points(scope *work, const job *task, const model *problem, sources *all,
                       source_list *list) {
  const size_t d = problem->reference->dimension, first_term = all->terms - all->points;
  double *amplitudes = NEW(work, double, all->points);
  size_t i = 0;
  JSON_EACH(source, json_at(task->spec, "sources")) {
    json_flatten(source, "at", all->positions + i * d, d);
    amplitudes[i++] = json_number(source, "amplitude", 1);
  }
  const locations places = mesh_locate(work, problem->cells, all->positions, all->points, false);
  bool warned = false;
  for (i = 0; i < all->points; i++) {
    const double *at = all->positions + i * d;
    if (places.holders[i] == 0)
      mesh_reject_outside(work, problem->cells,
                          scope_format(work, "%s: sources[%zu]", task->name, i + 1), at);
    if (warned || !layer_holds(&problem->absorber, at)) continue;
    warning(work, "%s: sources[%zu] at %s is inside the absorbing layer, which distorts it",
            task->name, i + 1, text_point(work, at, d));
    warned = true;
  }
  if (places.found.count) qsort(places.found.items, places.found.count, sizeof(location), by_point);
  for (i = 0; i < places.found.count; i++) {
    const location *place = &places.found.items[i];
    const double *coefficients =
        delta_shape(work, problem, place, amplitudes[place->point] / places.holders[place->point]);
    *APPEND(work, *list, 1) = (cell_source){place->cell, first_term + place->point, coefficients};
  }
}

static void measure_norms(const model *problem, const source_list *list, sources *all) {
  const element *reference = problem->reference;
  for (size_t i = 0; i < list->count; i++) {
    const cell_source *source = &list->items[i];
    double modal[MAX_NODES], weight[LINEAR_WIDEST], greatest = 0;
    linear_apply(&reference->to_modal, source->shape, modal);
    model_weight(problem, source->cell, PRESSURE_WEIGHT, weight);
    for (size_t q = 0; q < reference->rule.count; q++) greatest = fmax(greatest, weight[q]);
    if (!problem->cells->cells[source->cell].curved)
      greatest *= mesh_jacobian(problem->cells, source->cell);
    all->norms[source->term] += greatest * linear_dot(reference->nodes, modal, modal);
  }
  team_combine(problem->cells->ranks, TEAM_SUM, all->norms, all->terms);
  for (size_t term = 0; term < all->terms; term++) all->norms[term] = sqrt(all->norms[term]);
}

sources sources_load(scope *owner, const job *task, engine *machine, size_t stages) {
  const model *problem = machine->problem;
  sources all = {.points = json_count(task->spec, "sources")};
  all.terms = all.points + json_count(task->spec, "forcing");
  if (!all.terms) return all;
  all.wavelets = NEW(owner, wavelet, all.terms);
  all.norms = NEW(owner, double, all.terms);
  all.positions =
      all.points ? NEW(owner, double, all.points * problem->reference->dimension) : NULL;
  scope *work = scope_open(owner);
  source_list list = {0};
  size_t term = 0;
  JSON_EACH(forcing, json_at(task->spec, "forcing")) {
    all.wavelets[term] = wavelet_load(owner, task->lua, json_at(forcing, "time"));
    add_forcing(work, problem, json_at(forcing, "space"), term++, &list);
  }
  JSON_EACH(source, json_at(task->spec, "sources"))
    all.wavelets[term++] = wavelet_load(owner, task->lua, json_at(source, "wavelet"));
  if (all.points) add_points(work, task, problem, &all, &list);
  measure_norms(problem, &list, &all);
  engine_set_sources(machine, list.items, list.count, stages * all.terms);
  scope_close(work);
  return all;
}

void sources_check_resolution(scope *owner, const job *task, const model *problem,
                              const sources *all, double duration, json *report) {
  const mesh *cells = problem->cells;
  double frequency = 0, slowest_crossing = 0;
  for (size_t i = 0; duration > 0 && i < min_size(all->points, WAVELETS_TO_EXAMINE); i++)
    frequency =
        fmax(frequency, HIGHEST_OVER_RMS *
                            wavelet_frequency(owner, &all->wavelets[all->terms - 1 - i], duration));
  if (frequency == 0) return;
  for (size_t k = 0; k < cells->count; k++) {
    double low[MAX_DIMENSION], high[MAX_DIMENSION];
    slowest_crossing = fmax(slowest_crossing, mesh_cell_bounds(cells, k, low, high) /
                                                  problem->material->cells[k].slowest);
  }
  const double nodes = (double)problem->reference->basis->order /
                       (frequency * team_combine_one(cells->ranks, TEAM_MAX, slowest_crossing));
  json_add_number(report, "nodes_per_wavelength", nodes);
  if (nodes >= FEWEST_NODES) return;
  warning(owner,
          "%s: the shortest waves, of frequency %.3g, have only %.2g nodes per wavelength where "
          "the mesh is coarsest, and need %g; %s",
          task->name, frequency, nodes, FEWEST_NODES,
          nodes < 0.1 && problem->material->c_range[0] < 20
              ? "c is below 20, so is it in km/s? A grid takes scale = 1000"
              : "refine the mesh or raise N");
}
