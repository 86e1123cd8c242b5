#include "solver/sources.h"

#include "job/shot.h"
#include "solver/fields.h"
#include "solver/points.h"
#include "solver/spread.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Each that is spread costs a search of the mesh and a small solve. */
enum { MOST_SPREAD = 256 };
enum { MOST_ROWS = 5120, MOST_AMPLITUDES = 1 << 22 };

typedef struct {
  double *shapes;
  size_t nodes;
} shape_store;

static void store_shape(void *context, size_t cell, size_t component, const double *coefficients) {
  const shape_store *store = context;
  memcpy(store->shapes + (cell + component) * store->nodes, coefficients,
         store->nodes * sizeof *coefficients);
}

/* Returns the term's mark. */
static double add_forcing(scope *work, const model *problem, const json *described, size_t term,
                          source_list *list) {
  const size_t nodes = problem->reference->nodes;
  shape_store store = {NEW(work, double, problem->cells->count *nodes), nodes};
  field space = field_load(work, problem->reference, described);
  fields_fit(work, problem, &space, AS_FORCING, store_shape, &store);
  double mark = 0;
  for (size_t k = 0; k < problem->cells->count; k++) {
    const double *coefficients = store.shapes + k * nodes;
    if (linear_dot(nodes, coefficients, coefficients) > 0)
      *APPEND(work, *list, 1) = (cell_source){k, term, coefficients};
    uint64_t seed = mix_bits((uint64_t)problem->cells->cells[k].id);
    for (size_t i = 0; i < nodes; i++) mark += random_next(&seed) * coefficients[i];
  }
  return team_combine_one(problem->cells->ranks, TEAM_SUM, mark);
}

static int by_point(const void *left, const void *right) {
  const location *a = left, *b = right;
  if (a->point != b->point) return a->point < b->point ? -1 : 1;
  return (a->cell > b->cell) - (a->cell < b->cell);
}

static void add_points(scope *work, const job *task, const model *problem, const double *amplitudes,
                       sources *all, source_list *list) {
  const size_t d = problem->reference->dimension, first_term = all->terms - all->points;
  size_t i;
  for (i = 0; i < all->points; i++) {
    uint64_t seed = hash_bytes(all->positions + i * d, d * sizeof(double), 0);
    all->marks[first_term + i] = amplitudes[i] * (2 + random_next(&seed));
  }
  const locations places = points_place(
      work, problem, &(point_set){task->name, NULL, all->points, all->positions, true}, false);
  if (places.found.count) qsort(places.found.items, places.found.count, sizeof(location), by_point);
  size_t next = 0;
  for (i = 0; i < all->points; i++) {
    point_source source = {.at = all->positions + i * d,
                           .amplitude = amplitudes[i],
                           .term = first_term + i,
                           .places = places.found.count ? places.found.items + next : NULL,
                           .holders = places.holders[i]};
    for (; next < places.found.count && places.found.items[next].point == i; next++)
      source.place_count++;
    (all->spread ? spread_source : spread_not)(work, problem, &source, list);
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

static void mark_reach(const model *problem, const source_list *list, sources *all) {
  double tiers[MAX_TIERS] = {0};
  for (size_t i = 0; i < list->count; i++) {
    all->stirred[list->items[i].cell] = true;
    tiers[model_tier(problem, list->items[i].cell)] = 1;
  }
  team_combine(problem->cells->ranks, TEAM_MAX, tiers, MAX_TIERS);
  for (size_t tier = 0; tier < MAX_TIERS; tier++) all->tiers |= (uint32_t)(tiers[tier] > 0) << tier;
  for (size_t g = 0; g < GROUP_COUNT; g++)
    all->groups |= (unsigned)problem->reference->physics.groups[g].forced << g;
}

sources sources_load(scope *owner, const job *task, engine *machine, bool spread, size_t rows) {
  const model *problem = machine->problem;
  const shot_sources given = shot_read_sources(owner, task);
  const stations points = given.points;
  const size_t terms = given.wavelets.count;
  sources all = {.terms = terms,
                 .points = points.names.count,
                 .wavelets = given.wavelets.items,
                 .norms = NEW(owner, double, terms),
                 .marks = NEW(owner, double, terms),
                 .positions = points.positions.items,
                 .spread = spread && points.names.count <= MOST_SPREAD,
                 .stirred = NEW(owner, bool, problem->cells->count),
                 .rows = min_size(MOST_ROWS, MOST_AMPLITUDES / (terms + 1)) + rows};
  if (!all.terms) {
    engine_set_sources(machine, owner, &(source_set){0});
    return all;
  }
  scope *work = scope_open(owner);
  source_list list = {0};
  size_t term = 0;
  JSON_EACH(forcing, task->spec.forcing) {
    all.marks[term] = add_forcing(work, problem, json_at(forcing, "space"), term, &list);
    term++;
  }
  if (all.points) add_points(work, task, problem, points.amplitudes.items, &all, &list);
  measure_norms(problem, &list, &all);
  mark_reach(problem, &list, &all);
  engine_set_sources(machine, owner, &(source_set){list.items, list.count, all.terms, all.rows});
  scope_close(work);
  return all;
}

void sources_fingerprint(scope *owner, const sources *all, double end, size_t samples,
                         double *prints) {
  scope *work = scope_open(owner);
  double *times = NEW(work, double, samples), *values = NEW(work, double, samples),
         *sums = NEW(work, double, samples);
  for (size_t i = 0; i < samples; i++) times[i] = end * ((double)i + 0.5) / (double)samples;
  memset(prints, 0, SOURCE_PRINTS * sizeof *prints);
  for (size_t term = 0; term < all->terms && end > 0; term++) {
    wavelet_evaluate(work, &all->wavelets[term], times, samples, values);
    for (size_t i = 0; i < samples; i++) sums[i] += all->marks[term] * values[i];
  }
  uint64_t seed = 0;
  for (size_t p = 0; p + 1 < SOURCE_PRINTS; p++)
    for (size_t i = 0; i < samples; i++) prints[p] += random_next(&seed) * sums[i];
  prints[SOURCE_PRINTS - 1] = sqrt(linear_dot(samples, sums, sums));
  scope_close(work);
}
