#include "medium/medium.h"

#include "medium/admit.h"
#include "medium/judge.h"
#include "medium/opaque.h"
#include "mesh/connect.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#define ARRAYS "the medium's arrays"
#define ROUGH 1e-3 /* of a value */
#define HAIR 0.01  /* of a cell, which may lie across a curved jump that its face follows */

typedef struct {
  recorder record;
  const materials *given;
  sampling_kind how;
  linear_map fit; /* from orthonormal coefficients to the samples, where it is */
  double *cuts;   /* for each cell */
} sampler;

chart medium_chart(scope *owner, const element *reference, const mesh *cells) {
  const rule on_faces = element_face_rule(reference, owner, reference->basis->order);
  const size_t d = reference->dimension, inside = reference->rule.count,
               count = inside + cells->shape->faces * on_faces.count;
  double *points = NEW(owner, double, count *d);
  memcpy(points, reference->rule.points, inside * d * sizeof *points);
  memcpy(points + inside * d, on_faces.points, (count - inside) * d * sizeof *points);
  return chart_make(owner, cells, points, count);
}

/* What there must be room for. */
typedef struct {
  bool varies[GROUP_COUNT]; /* the first stands for anything at all */
  size_t coefficients;
} variety;

static void make_room(medium *result, const element *reference, const mesh *cells, variety has) {
  const equation *physics = reference->physics;
  const size_t inside = reference->rule.count;
  result->widest_stride = has.varies[0] ? inside : 1;
  for (size_t c = 0; c < has.coefficients; c++) {
    const weight_set *weight =
        c < 2 * physics->weight_count ? &physics->weights[equation_weight_of(physics, c)] : NULL;
    if (weight && equation_is_damping(physics, c) && !weight->is_damped) continue;
    result->strides[c] = has.varies[weight ? weight->group : 0] ? inside : 1;
    result->coefficients[c] = NEW(result->bulk, double, cells->count * result->strides[c]);
  }
  for (size_t family = 0; family < physics->family_count; family++)
    result->impedances[family] =
        NEW(result->bulk, double, cells->count * cells->shape->faces + cells->ghosts);
  result->mechanisms = NEW(result->bulk, mechanism, cells->count * result->losses.count);
  if (!result->losses.count) return;
  result->unrelaxings = NEW(result->bulk, wave_modulus, cells->count);
  result->causes = NEW(result->bulk, loss_causes, cells->count);
}

medium *medium_blank(scope *owner, const element *reference, const medium *like, size_t cells) {
  medium *blank = NEW(owner, medium, 1);
  *blank = (medium){.cells = like->cells,
                    .losses = like->losses,
                    .mechanisms = NEW(owner, mechanism, cells * like->losses.count)};
  for (size_t c = 0; c < MAX_COEFFICIENTS; c++) {
    if (!like->strides[c]) continue;
    blank->strides[c] = reference->rule.count;
    blank->coefficients[c] = NEW(owner, double, cells * reference->rule.count);
  }
  return blank;
}

size_t medium_nearest_point(const rule *points, size_t dimension, const double *x) {
  size_t nearest = 0;
  double least = INFINITY;
  for (size_t q = 0; q < points->count; q++) {
    double square = 0;
    for (size_t axis = 0; axis < dimension; axis++)
      square += pow(x[axis] - points->points[q * dimension + axis], 2);
    if (square < least) nearest = q;
    least = fmin(least, square);
  }
  return nearest;
}

static sampler sampler_make(scope *owner, scope *work, const element *reference, const mesh *cells,
                            variety has, loss_plan losses) {
  medium *result = NEW(owner, medium, 1);
  *result = (medium){
      .cells = NEW(owner, medium_cell, cells->count), .losses = losses, .bulk = scope_open(owner)};
  for (size_t p = 0; p < MAX_PARAMETERS; p++)
    result->ranges[p][0] = INFINITY, result->ranges[p][1] = -INFINITY;
  for (size_t k = 0; k < cells->count; k++) result->cells[k].shortening = 1;
  make_room(result, reference, cells, has);
  return (sampler){.record = {reference, cells, result,
                              element_face_rule(reference, work, reference->basis->order),
                              medium_chart(work, reference, cells),
                              medium_nearest_point(&reference->rule, reference->dimension,
                                                   reference->shape->centre)},
                   .cuts = NEW(work, double, cells->count)};
}

static void widen(double *range, const double *values, size_t count) {
  double least = range[0], greatest = range[1];
  for (size_t i = 0; values && i < count; i++) {
    least = values[i] < least ? values[i] : least;
    greatest = values[i] > greatest ? values[i] : greatest;
  }
  range[0] = least;
  range[1] = greatest;
}

static void widen_ranges(const equation *physics, medium *result, const specimen *taken) {
  for (size_t p = 0; p < physics->parameter_count; p++)
    if (!physics->parameters[p].place) widen(result->ranges[p], taken->of[p], taken->count);
  for (size_t kind = 0; kind < physics->kind_count; kind++)
    result->kinds |= (unsigned)(memchr(taken->kinds, (int)kind, taken->count) != NULL) << kind;
}

static void share_range(team *ranks, double *range) {
  range[0] = team_combine_one(ranks, TEAM_MIN, range[0]);
  range[1] = team_combine_one(ranks, TEAM_MAX, range[1]);
}

/* A parameter that is a speed has a range also where a cell's speeds follow from others. */
static void find_ranges(const element *reference, const mesh *cells, medium *result) {
  const equation *physics = reference->physics;
  const size_t *speeds = physics->speed_parameters;
  double slowest = INFINITY, *fastest = result->speed_range, kinds[MAX_KINDS];
  fastest[0] = INFINITY;
  for (const medium_cell *cell = result->cells; cell < result->cells + cells->count; cell++) {
    const bool is_derived = class_kind(reference, cell->class)->is_anisotropic;
    slowest = fmin(slowest, cell->slowest);
    if (is_derived || speeds[0] == NO_INDEX)
      widen(speeds[0] == NO_INDEX ? fastest : result->ranges[speeds[0]],
            (double[]){cell->lowest, cell->fastest}, 2);
    if (is_derived && speeds[1] != NO_INDEX)
      widen(result->ranges[speeds[1]], (double[]){cell->slowest}, 1);
  }
  for (size_t p = 0; p < physics->parameter_count; p++)
    if (!physics->parameters[p].place) share_range(cells->ranks, result->ranges[p]);
  if (speeds[0] == NO_INDEX) share_range(cells->ranks, fastest);
  else memcpy(fastest, result->ranges[speeds[0]], sizeof result->speed_range);
  result->slowest =
      physics->has_several_waves ? team_combine_one(cells->ranks, TEAM_MIN, slowest) : fastest[0];
  for (size_t kind = 0; kind < MAX_KINDS; kind++) kinds[kind] = result->kinds >> kind & 1;
  team_combine(cells->ranks, TEAM_MAX, kinds, MAX_KINDS);
  for (size_t kind = 0; kind < MAX_KINDS; kind++) result->kinds |= (unsigned)kinds[kind] << kind;
}

static medium *finish(const sampler *sampling, scope *work, const char *name) {
  medium *result = sampling->record.result;
  find_ranges(sampling->record.reference, sampling->record.cells, result);
  for (size_t family = 0; family < sampling->record.reference->physics->family_count; family++)
    mesh_fill_ghosts(sampling->record.cells, result->impedances[family], 1);
  judge_medium(work, &sampling->record, sampling->cuts, name);
  scope_close(work);
  return result;
}

/* Whether a polynomial through a cell's quadrature points misses any of its samples. */
static bool is_rough(const sampler *sampling, const double *samples) {
  const element *reference = sampling->record.reference;
  double values[2 * LINEAR_WIDEST], modal[MAX_NODES];
  for (size_t q = 0; q < reference->rule.count; q++)
    values[q] = reference->rule.weights[q] * (samples[q] - samples[0]);
  linear_apply_transposed(&reference->modes, values, modal);
  linear_apply(&sampling->fit, modal, values);
  for (size_t i = 0; i < sampling->record.samples.count; i++)
    if (fabs(samples[0] + values[i] - samples[i]) > ROUGH * fabs(samples[i])) return true;
  return false;
}

/* The rule that resolves a parameter in a cell, counted from 1; 0 where its samples will do. */
static size_t rule_needed(const sampler *sampling, const field *source, size_t k,
                          const double *samples) {
  if (!source || source->constant) return 0;
  if (!source->grid) return is_rough(sampling, samples) ? AVERAGE_RULES : 0;
  double low[MAX_DIMENSION], high[MAX_DIMENSION], intervals = 0, product = 1;
  mesh_cell_bounds(sampling->record.cells, k, low, high);
  for (size_t axis = 0; axis < source->dimension; axis++) {
    if (source->grid->shape[axis] == 1) continue;
    const double spacing = fabs(source->grid->spacing[axis]), *region = source->region,
                 inside = region ? fmin(high[axis], region[2 * axis + 1]) -
                                       fmax(low[axis], region[2 * axis])
                                 : INFINITY;
    intervals = fmax(intervals, (high[axis] - low[axis]) / spacing);
    product *= fmax(fmin(inside, high[axis] - low[axis]) / spacing, 1);
  }
  /* A tetrahedron's points lie in no rows, so it is enough that each of the grid's cells gets its
   * share. */
  if (sampling->how == AVERAGED && sampling->record.cells->shape->simplex && source->dimension == 3)
    intervals = cbrt(product);
  /* The cells of a row all miss a bed's kinks alike, and so echo together. */
  const bool in_rows = sampling->how == AVERAGED && !sampling->record.cells->shape->simplex;
  return 1 + average_rule_for(sampling->record.reference,
                              source->grid->nearest || in_rows ? 3 * intervals : intervals);
}

/* Returns the share of the cell that had to change its kind. */
static double record_parameters(const recorder *recording, size_t k, specimen *taken,
                                specimen *coefficients, const mechanism_table *tabulated) {
  const equation *physics = recording->reference->physics;
  const size_t *qualities = physics->relaxing.qualities;
  size_t kind = 0;
  const double share = specimen_majority(taken, &recording->reference->rule, &kind);
  specimen_purify(taken, &recording->samples, kind, NULL);
  specimen_evaluate(physics, taken, KIND_COEFFICIENTS, 0, coefficients->of);
  cell_losses losses = {.tabulated = tabulated};
  for (size_t i = 0; i < physics->relaxing.count; i++)
    losses.qualities[i] = taken->of[qualities[i]];
  record_cell(recording, k, kind, coefficients, losses);
  return 1 - share;
}

static void judge_damping(const equation *physics, specimen middle, double pulsation,
                          medium_cell *cell) {
  double shortening = 1, rate = 0, found[MAX_COEFFICIENTS] = {0}, *results[MAX_COEFFICIENTS];
  for (size_t c = 0; c < MAX_COEFFICIENTS; c++) results[c] = found + c;
  specimen_evaluate(physics, &middle, KIND_SHORTENING, pulsation, (double *[]){&shortening});
  specimen_evaluate(physics, &middle, KIND_COEFFICIENTS, 0, results);
  for (size_t w = 0; w < physics->weight_count; w++)
    rate = fmax(rate, found[w] * found[equation_damping(physics, w)]);
  cell->shortening = (float)shortening;
  cell->skin = pulsation > 0 ? (float)sqrt(hypot(1, rate / pulsation)) : 1;
}

static void sample_cell(const sampler *sampling, const substance *matter, size_t k, specimen *taken,
                        specimen *coefficients) {
  const equation *physics = sampling->record.reference->physics;
  medium_cell *cell = &sampling->record.result->cells[k];
  for (size_t p = 0; sampling->how != SAMPLED_AT_POINTS && p < physics->parameter_count; p++)
    if (!is_quality(physics, p))
      cell->rung =
          (uint8_t)max_size(cell->rung, rule_needed(sampling, matter->of[p], k, taken->of[p]));
  sampling->cuts[k] =
      record_parameters(&sampling->record, k, taken, coefficients, &matter->tabulated);
  if (physics->is_damped)
    judge_damping(physics, specimen_part(taken, sampling->record.middle, 1),
                  sampling->given->pulsation, cell);
}

/* Returns whether the cell is a wall. */
static bool settle_walls(const recorder *recording, const averager *plan, size_t k,
                         const specimen *coefficients) {
  const equation *physics = recording->reference->physics;
  medium_cell *cell = &recording->result->cells[k];
  const double crossing = record_crossing(recording, k);
  bool is_wall = false;
  for (size_t w = 0; w < physics->weight_count; w++) {
    double *dampings = coefficients->of[equation_damping(physics, w)];
    if (!dampings || !kind_has_weight(class_kind(recording->reference, cell->class), w)) continue;
    const opacity found = opaque_settle(plan, crossing * coefficients->of[w][0], dampings);
    cell->misplaced = fmaxf(cell->misplaced, (float)found.misplaced);
    is_wall |= found.is_wall;
  }
  return is_wall;
}

/* A node on a face that follows a curved floor may lie a hair across it, which the finer rule sees.
 */
static void average_cell(const sampler *sampling, const averager *plan, size_t k, specimen *taken,
                         specimen *coefficients) {
  const equation *physics = plan->reference->physics;
  const size_t kind = class_kind_index(sampling->record.result->cells[k].class);
  if (physics->kind_count > 1) {
    const rule fine = {.count = taken->count, .weights = plan->weights};
    if (1 - specimen_share(taken, &fine, kind) < HAIR) sampling->cuts[k] = 0;
    specimen_purify(taken, &plan->points, kind, NULL);
  }
  formula_evaluate(&physics->kinds[kind].formulas[KIND_COEFFICIENTS],
                   (formula_points){0, taken->count, taken->of, 0}, coefficients->of);
  const bool is_wall = physics->is_damped && settle_walls(&sampling->record, plan, k, coefficients);
  specimen_average(&physics->kinds[kind], coefficients, plan);
  record_coefficients(&sampling->record, k, coefficients);
  if (is_wall) record_wall(&sampling->record, k, coefficients);
}

/* Samples a substance's cells at the rule's points, or with a `plan` averages those of its rung. */
static void sample_substance(scope *owner, const sampler *sampling, const substance *matter,
                             const averager *plan, size_t rung) {
  const mesh *cells = sampling->record.cells;
  const chart *at = plan ? &plan->points : &sampling->record.samples;
  const size_t most = field_batch(at->count);
  scope *work = scope_open(owner);
  size_t *batch = NEW(work, size_t, most);
  double *x = NEW(work, double, most * at->count * cells->shape->dimension);
  const equation *physics = sampling->record.reference->physics;
  specimen taken = specimen_make(work, matter->given, most * at->count);
  const specimen rooms =
      specimen_for_coefficients(work, physics, (size_t)omp_get_max_threads() * at->count);
  for (size_t k = 0; k < cells->count;) {
    size_t count = 0;
    for (; k < cells->count && count < most; k++)
      if (materials_of(sampling->given, k) == matter &&
          (!plan || sampling->record.result->cells[k].rung == rung))
        batch[count++] = k;
    if (count == 0) break;
    for (size_t p = 0; !plan && p < physics->parameter_count; p++)
      for (size_t i = 0; matter->of[p] && i < count; i++)
        field_require_usable(matter->of[p], cells, batch[i]);
    field_inner_positions(at, batch, count, x);
    taken.count = count * at->count;
    materials_sample(sampling->given, matter, x, &taken);
    widen_ranges(physics, sampling->record.result, &taken);
#pragma omp parallel for
    for (size_t i = 0; i < count; i++) {
      specimen own = specimen_part(&taken, i * at->count, at->count),
               room = specimen_part(&rooms, (size_t)omp_get_thread_num() * at->count, at->count);
      if (plan) average_cell(sampling, plan, batch[i], &own, &room);
      else sample_cell(sampling, matter, batch[i], &own, &room);
    }
  }
  scope_close(work);
}

static variety find_variety(const materials *given) {
  const equation *physics = given->reference->physics;
  variety has = {.coefficients = 2 * physics->weight_count};
  for (const substance *matter = given->all; matter < given->all + given->count; matter++) {
    for (size_t p = 0; p < physics->parameter_count; p++) {
      const parameter *own = &physics->parameters[p];
      const bool varies = matter->of[p] && !matter->of[p]->constant;
      has.varies[0] |= varies;
      has.varies[1] |= varies && own->in_velocity;
    }
    for (const cell_kind *kind = physics->kinds; kind < physics->kinds + physics->kind_count;
         kind++)
      if (substance_can_be(matter, kind))
        has.coefficients = max_size(has.coefficients, kind->coefficient_count);
  }
  return has;
}

medium *medium_sample(scope *owner, const materials *given, loss_plan losses, sampling_kind how) {
  const element *reference = given->reference;
  const mesh *cells = given->cells;
  const substance *const end = given->all + given->count;
  scope *work = scope_open(owner);
  sampler sampling = sampler_make(owner, work, reference, cells, find_variety(given), losses);
  sampling.given = given;
  sampling.how = how;
  if (how != SAMPLED_AT_POINTS)
    sampling.fit = element_modes_at(
        reference, work,
        &(rule){sampling.record.samples.count, sampling.record.samples.points, NULL});
  for (const substance *matter = given->all; matter < end; matter++)
    sample_substance(work, &sampling, matter, NULL, 0);
  for (size_t rung = 1; rung <= AVERAGE_RULES; rung++) {
    size_t k = 0;
    while (k < cells->count && sampling.record.result->cells[k].rung != rung) k++;
    if (k == cells->count) continue;
    const averager plan = average_plan(work, reference, cells, rung - 1);
    if (plan.points.count < reference->rule.count) { /* the element's own rule is finer */
      for (; k < cells->count; k++)
        if (sampling.record.result->cells[k].rung == rung)
          sampling.record.result->cells[k].rung = 0;
      continue;
    }
    for (const substance *matter = given->all; matter < end; matter++)
      sample_substance(work, &sampling, matter, &plan, rung);
  }
  for (size_t i = 0; i < given->fields.count; i++)
    field_finish(given->fields.items[i], cells->ranks);
  return finish(&sampling, work, given->spec_name);
}

/* Copies a cell's values at the quadrature points to all its samples. A point on a face takes those
 * of the nearest one. */
static void spread_over_samples(const specimen *given, size_t first, const size_t *nearest,
                                specimen *own) {
  for (size_t i = 0; i < own->count; i++) {
    own->kinds[i] = given->kinds[first + nearest[i]];
    for (size_t p = 0; p < MAX_PARAMETERS; p++)
      if (given->of[p]) own->of[p][i] = given->of[p][first + nearest[i]];
  }
}

/* `given` are coefficients of that kind, or without one parameters. */
static medium *from_arrays(scope *owner, const element *reference, const mesh *cells, size_t kind,
                           const specimen *given, const mechanism_table *tabulated) {
  const equation *physics = reference->physics;
  const size_t d = reference->dimension;
  scope *work = scope_open(owner);
  const variety has = {{true, true},
                       kind == NO_INDEX ? physics->coefficient_count
                                        : physics->kinds[kind].coefficient_count};
  const sampler sampling =
      sampler_make(owner, work, reference, cells, has,
                   (loss_plan){.count = tabulated->count ? reference->mechanisms : 0});
  const chart *samples = &sampling.record.samples;
  size_t *nearest = NEW(work, size_t, samples->count);
  for (size_t i = 0; i < samples->count; i++)
    nearest[i] = medium_nearest_point(&reference->rule, d, samples->points + i * d);
  uint64_t present = 0;
  for (size_t p = 0; p < MAX_PARAMETERS; p++) present |= (uint64_t)(given->of[p] != NULL) << p;
  specimen own = specimen_make(work, present, samples->count),
           room = specimen_for_coefficients(work, physics, samples->count);
  if (kind == NO_INDEX) widen_ranges(physics, sampling.record.result, given);
  for (size_t k = 0; k < cells->count; k++) {
    spread_over_samples(given, k * reference->rule.count, nearest, &own);
    if (kind == NO_INDEX)
      sampling.cuts[k] = record_parameters(&sampling.record, k, &own, &room, tabulated);
    else record_cell(&sampling.record, k, kind, &own, (cell_losses){.tabulated = tabulated});
  }
  return finish(&sampling, work, ARRAYS);
}

medium *medium_from_parameters(scope *owner, const element *reference, const mesh *cells,
                               specimen *parameters) {
  const specimen_origin from = {ARRAYS, "medium", NULL};
  admit_ranges(owner, reference, from, parameters);
  admit_kinds(owner, reference, from, parameters);
  admit_materials(owner, reference, from, parameters);
  return from_arrays(owner, reference, cells, NO_INDEX, parameters, &(mechanism_table){0});
}

medium *medium_from_coefficients(scope *owner, const element *reference, const mesh *cells,
                                 size_t kind, const specimen *coefficients,
                                 const mechanism_table *tabulated) {
  return from_arrays(owner, reference, cells, kind, coefficients, tabulated);
}
