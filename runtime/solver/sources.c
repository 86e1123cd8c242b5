#include "solver/sources.h"

#include "base/text.h"

#include "job/choices.h"
#include "job/shot.h"
#include "solver/fields.h"
#include "solver/points.h"
#include "solver/spread.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Each that is spread costs a search of the mesh and a small solve. */
enum { MOST_SPREAD = 256 };

#define ANISOTROPY                                                                                 \
  100 /* the most that a stiffness is taken to differ from the nearest isotropic one */
enum { MOST_ROWS = 5120, MOST_AMPLITUDES = 1 << 22 };

typedef struct {
  double *shapes;
  size_t nodes, stride;
} shape_store;

static void store_shape(void *context, size_t cell, size_t component, const double *coefficients) {
  const shape_store *store = context;
  memcpy(store->shapes + (cell + component) * store->stride, coefficients,
         store->nodes * sizeof *coefficients);
}

/* Returns the term's released mark. */
static double add_forcing(scope *work, const model *problem, const json *described, size_t term,
                          source_list *list) {
  const size_t nodes = problem->reference->nodes;
  const size_t stride =
      class_source_parts(problem->reference, problem->reference->elastic ? CLASS_SOLID : 0).count *
      nodes;
  shape_store store = {NEW(work, double, problem->cells->count *stride), nodes, stride};
  field space = field_load(work, problem->reference, described);
  fields_fit(work, problem, &space, AS_FORCING, store_shape, &store);
  double sum = 0;
  for (size_t k = 0; k < problem->cells->count; k++) {
    const double *coefficients = store.shapes + k * stride;
    if (linear_dot(nodes, coefficients, coefficients) > 0)
      *APPEND(work, *list, 1) = (cell_source){k, term, coefficients};
    uint64_t seed = mix_bits((uint64_t)problem->cells->cells[k].id);
    for (size_t i = 0; i < nodes; i++) sum += random_next(&seed) * coefficients[i];
  }
  return team_combine_one(problem->cells->ranks, TEAM_SUM, sum);
}

static int by_point(const void *left, const void *right) {
  const location *a = left, *b = right;
  if (a->point != b->point) return a->point < b->point ? -1 : 1;
  return (a->cell > b->cell) - (a->cell < b->cell);
}

static point_source source_of(const json *entry, double amplitude) {
  point_source source = {.volume =
                             json_at(entry, "force") || json_at(entry, "tensor") ? 0 : amplitude};
  json_flatten(entry, "force", source.force, COUNT_OF(source.force));
  json_flatten(entry, "tensor", source.moment, COUNT_OF(source.moment));
  for (size_t i = 0; i < COUNT_OF(source.force); i++) source.force[i] *= amplitude;
  for (size_t i = 0; i < COUNT_OF(source.moment); i++) source.moment[i] *= amplitude;
  return source;
}

static double released_mark_of(const point_source *source, uint64_t seed) {
  double sum = source->volume * (2 + random_next(&seed));
  for (size_t i = 0; i < COUNT_OF(source->force); i++)
    sum += source->force[i] * (2 + random_next(&seed));
  for (size_t i = 0; i < COUNT_OF(source->moment); i++)
    sum += source->moment[i] * (2 + random_next(&seed));
  return sum;
}

static void require_bearable(scope *work, const job *task, const model *problem,
                             const point_source *source, const json *entry) {
  const size_t d = problem->reference->dimension;
  bool shears = false, in_fluid = false;
  for (size_t i = 0; i < d * d; i++)
    shears |= source->moment[i] != (i % (d + 1) == 0 ? source->moment[0] : 0);
  for (size_t p = 0; p < source->place_count; p++)
    /* NOLINTNEXTLINE(*NullDereference): there are places if any are counted */
    in_fluid |= !(problem->classes[source->places[p].cell] & CLASS_SOLID);
  if (shears && in_fluid)
    reject(work,
           "%s: %s at %s lies in a fluid, which bears no shear: only a moment with equal diagonal "
           "entries can act there",
           task->name, json_text(entry, "key", ""), text_point(work, source->at, d));
}

static void add_points(scope *work, const job *task, const model *problem,
                       const shot_sources *given, sources *all, source_list *list) {
  const size_t d = problem->reference->dimension, first_term = all->terms - all->points;
  bool *in_solid = NEW(work, bool, all->points), needs_pressure = false;
  size_t i;
  for (i = 0; i < all->points; i++) {
    const point_source source =
        source_of(given->entries.items[i], given->points.amplitudes.items[i]);
    all->released_marks[first_term + i] =
        released_mark_of(&source, hash_bytes(all->positions + i * d, d * sizeof(double), 0));
    in_solid[i] =
        json_at(given->entries.items[i], "force") || json_at(given->entries.items[i], "tensor");
    needs_pressure |= !json_at(given->entries.items[i], "force");
  }
  locations places = points_place(
      work, problem, &(point_set){task->name, NULL, all->points, all->positions, needs_pressure},
      false);
  if (problem->reference->elastic)
    places = points_choose_side(work, problem, &places, all->points, in_solid, false, false);
  if (places.found.count) qsort(places.found.items, places.found.count, sizeof(location), by_point);
  size_t next = 0;
  for (i = 0; i < all->points; i++) {
    point_source source = source_of(given->entries.items[i], given->points.amplitudes.items[i]);
    source.at = all->positions + i * d;
    source.term = first_term + i;
    source.is_old = choices_are_old(task);
    source.places = places.found.count ? places.found.items + next : NULL;
    source.holders = places.holders[i];
    for (; next < places.found.count && places.found.items[next].point == i; next++)
      source.place_count++;
    require_bearable(work, task, problem, &source, given->entries.items[i]);
    if (!all->spread) spread_not(work, problem, &source, list);
    else all->any_sharp |= !spread_source(work, problem, &source, list);
  }
}

/* A bound on twice the energy of one part of a shape. */
static double part_norm(const model *problem, const cell_source *source, size_t part) {
  const element *reference = problem->reference;
  const cell_class class = problem->classes[source->cell];
  const size_t forced = class_source_parts(reference, class).forced;
  const double *own = source->shape + part * reference->nodes;
  if (linear_dot(reference->nodes, own, own) == 0) return 0;
  double modal[MAX_NODES], weight[LINEAR_WIDEST], greatest = 0;
  linear_apply(&reference->to_modal, own, modal);
  model_weight(problem, source->cell, class_equation(reference, class)->weight_of[part % forced],
               weight);
  for (size_t q = 0; q < reference->rule.count; q++)
    greatest = fmax(greatest, part < forced ? weight[q] : 1 / weight[q]);
  if (class & CLASS_ANISOTROPIC) greatest *= ANISOTROPY;
  if (!problem->cells->cells[source->cell].curved)
    greatest *= mesh_jacobian(problem->cells, source->cell);
  return greatest * linear_dot(reference->nodes, modal, modal);
}

static void measure_shapes(scope *work, const model *problem, const source_list *list,
                           sources *all) {
  imprint *shapes = NEW(work, imprint, all->terms);
  for (const cell_source *source = list->items; source && source < list->items + list->count;
       source++) {
    const size_t parts =
        class_source_parts(problem->reference, problem->classes[source->cell]).count;
    for (size_t part = 0; part < parts; part++)
      all->norms[source->term] += part_norm(problem, source, part);
    imprint_add(&shapes[source->term], (uint64_t)problem->cells->cells[source->cell].id,
                source->shape, parts * problem->reference->nodes);
  }
  team_combine(problem->cells->ranks, TEAM_SUM, all->norms, all->terms);
  team_combine(problem->cells->ranks, TEAM_SUM, (double *)shapes, IMPRINT_SIZE * all->terms);
  for (size_t term = 0; term < all->terms; term++) {
    const double *sums = shapes[term].sums;
    all->norms[term] = sqrt(all->norms[term]);
    all->strengths[term] = sums[2] > 0 ? all->norms[term] * sums[0] / sqrt(sums[2]) : 0;
  }
}

static void mark_reach(const model *problem, const source_list *list, sources *all) {
  double tiers[MAX_TIERS] = {0};
  for (size_t i = 0; i < list->count; i++) {
    all->stirred[list->items[i].cell] = true;
    tiers[model_tier(problem, list->items[i].cell)] = 1;
  }
  team_combine(problem->cells->ranks, TEAM_MAX, tiers, MAX_TIERS);
  for (size_t tier = 0; tier < MAX_TIERS; tier++) all->tiers |= (uint32_t)(tiers[tier] > 0) << tier;
  all->groups = problem->reference->extended ? (1U << GROUP_COUNT) - 1 : 1;
}

void sources_set_step(sources *all, double dt) {
  for (size_t term = 0; term < all->terms; term++)
    if (all->wavelets[term].slope_step > 0) all->wavelets[term].slope_step = dt / 8;
}

sources sources_load(scope *owner, const job *task, engine *machine, bool spread, size_t rows) {
  const model *problem = machine->problem;
  const shot_sources given = shot_read_sources(owner, task, problem->cells);
  const stations points = given.points;
  const size_t terms = given.wavelets.count;
  sources all = {.terms = terms,
                 .points = points.names.count,
                 .wavelets = given.wavelets.items,
                 .norms = NEW(owner, double, terms),
                 .strengths = NEW(owner, double, terms),
                 .released_marks = NEW(owner, double, terms),
                 .latest = NEW(owner, double, terms),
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
    all.released_marks[term] = add_forcing(work, problem, json_at(forcing, "space"), term, &list);
    term++;
  }
  if (all.points) add_points(work, task, problem, &given, &all, &list);
  measure_shapes(work, problem, &list, &all);
  mark_reach(problem, &list, &all);
  engine_set_sources(machine, owner, &(source_set){list.items, list.count, all.terms, all.rows});
  scope_close(work);
  return all;
}
