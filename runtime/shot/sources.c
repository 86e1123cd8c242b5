#include "shot/sources.h"

#include "base/text.h"

#include "job/choices.h"
#include "job/shot.h"
#include "shot/fields.h"
#include "shot/points.h"
#include "shot/spread.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Each that is spread costs a search of the mesh and a small solve. */
enum { MOST_SPREAD = 256 };

#define COUPLING 100 /* the most that a block is taken to differ from the means of its diagonal */
enum { MOST_ROWS = 5120, MOST_AMPLITUDES = 1 << 22 };

typedef struct {
  const model *problem;
  double *shapes;
  size_t stride, field_number;
} shape_store;

/* A kind that lacks the field takes no part. */
static void store_shape(void *context, size_t cell, size_t component, const double *coefficients) {
  const shape_store *store = context;
  const cell_kind *kind = model_kind(store->problem, cell);
  const size_t nodes = store->problem->reference->nodes;
  for (size_t f = 0; f < kind->fields; f++)
    if (kind->field_numbers[f] == store->field_number + component)
      memcpy(store->shapes + cell * store->stride + f * nodes, coefficients,
             nodes * sizeof *coefficients);
}

/* Returns the term's released mark. */
static double add_forcing(scope *work, const model *problem, const json *described, size_t term,
                          source_list *list) {
  const element *reference = problem->reference;
  const size_t nodes = reference->nodes;
  size_t stride = 0;
  for (size_t kind = 0; kind < reference->physics->kind_count; kind++)
    stride = max_size(
        stride,
        nodes * class_source_parts(reference, (cell_class)(kind << CLASS_KIND_SHIFT)).count);
  shape_store store = {problem, NEW(work, double, problem->cells->count *stride), stride,
                       json_size(described, "field")};
  field space = field_load(work, reference, json_at(described, "space"));
  fields_fit(work, problem, &space, AS_FORCING, store_shape, &store);
  double sum = 0;
  for (size_t k = 0; k < problem->cells->count; k++) {
    const double *coefficients = store.shapes + k * stride;
    if (linear_dot(stride, coefficients, coefficients) > 0)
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
  point_source source = {.is_direct = json_true(entry, "effect.direct")};
  json_flatten(entry, "effect.fields", source.sizes, MAX_FIELDS);
  for (size_t f = 0; f < MAX_FIELDS; f++) source.sizes[f] *= amplitude;
  return source;
}

static double released_mark_of(const json *entry, double amplitude, uint64_t seed) {
  double sum = 0;
  JSON_EACH(number, json_at(entry, "effect.numbers"))
    sum += number->valuedouble * amplitude * (2 + random_next(&seed));
  return sum;
}

static void require_bearable(scope *work, const job *task, const model *problem,
                             const point_source *source, const json *entry) {
  const equation *physics = problem->reference->physics;
  for (size_t p = 0; source->places && p < source->place_count; p++) {
    const cell_kind *kind = model_kind(problem, source->places[p].cell);
    for (size_t f = 0; f < physics->fields; f++)
      if (source->sizes[f] != 0 && !kind_has_weight(kind, physics->weight_of[f]))
        reject(work, "%s: %s at %s lies in a %s element, which has no %s for it to act on",
               task->name, json_text(entry, "key", ""),
               text_point(work, source->at, problem->reference->dimension), kind->name,
               physics->weights[physics->weight_of[f]].name);
  }
}

static void add_points(scope *work, const job *task, const model *problem,
                       const shot_sources *given, sources *all, source_list *list) {
  const equation *physics = problem->reference->physics;
  const size_t d = problem->reference->dimension, first_term = all->terms - all->points;
  bool *are_scalars = NEW(work, bool, all->points), needs_stress = false;
  size_t i;
  for (i = 0; i < all->points; i++) {
    const json *entry = given->entries.items[i];
    const point_source source = source_of(entry, 1);
    all->released_marks[first_term + i] =
        released_mark_of(entry, given->points.amplitudes.items[i],
                         hash_bytes(all->positions + i * d, d * sizeof(double), 0));
    are_scalars[i] = json_true(entry, "effect.is_scalar");
    needs_stress |= source_is_of_stress(physics, &source);
  }
  locations places = points_place(
      work, problem, &(point_set){task->name, NULL, all->points, all->positions, needs_stress},
      false);
  if (physics->kind_count > 1)
    places = points_choose_side(work, problem, &places, all->points, are_scalars, false, false);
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
  const cell_kind *kind = class_kind(reference, class);
  model_weight(problem, source->cell, kind->weight_of[part % forced], weight);
  for (size_t q = 0; q < reference->rule.count; q++)
    greatest = fmax(greatest, part < forced ? weight[q] : 1 / weight[q]);
  if (kind->block_count) greatest *= COUPLING;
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

source_list sources_point_shapes(scope *owner, const job *task, const model *problem,
                                 const sources *all) {
  scope *hushed = scope_hush(owner);
  const shot_sources given = shot_read_sources(owner, task, problem->cells);
  sources again = *all;
  again.positions = given.points.positions.items;
  again.released_marks = NEW(owner, double, all->terms);
  source_list list = {0};
  if (all->points) add_points(owner, task, problem, &given, &again, &list);
  scope_close(hushed);
  return list;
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
    all.released_marks[term] = add_forcing(work, problem, forcing, term, &list);
    term++;
  }
  if (all.points) add_points(work, task, problem, &given, &all, &list);
  measure_shapes(work, problem, &list, &all);
  mark_reach(problem, &list, &all);
  engine_set_sources(machine, owner, &(source_set){list.items, list.count, all.terms, all.rows});
  scope_close(work);
  return all;
}
