#include "medium/medium.h"

#include "medium/moduli.h"
#include "medium/record.h"
#include "mesh/connect.h"

#include <math.h>
#include <string.h>

#define ROUGH 1e-3   /* of a value */
#define MOST_CUT 0.2 /* of a cell, that may lie on the wrong side of the sea floor */
#define HAIR 0.01    /* likewise, without a word */
#define SOFTEST 1e-3 /* cs / cp; a shear modulus below its square is lost in single precision */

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
  bool any_varies, density_varies, anisotropic;
} variety;

static sampler sampler_make(scope *owner, scope *work, const element *reference, const mesh *cells,
                            variety has, loss_plan losses) {
  const size_t inside = reference->rule.count, stride = has.any_varies ? inside : 1;
  medium *result = NEW(owner, medium, 1);
  *result = (medium){
      .cells = NEW(owner, medium_cell, cells->count),
      .c_range = {INFINITY, 0},
      .rho_range = {INFINITY, 0},
      .cs_range = {INFINITY, 0},
      .losses = losses,
      .bulk = scope_open(owner),
      .strides = {stride, has.density_varies ? inside : 1, reference->elastic ? stride : 0}};
  for (size_t w = 0; w < WEIGHT_COUNT; w++)
    result->weights[w] = NEW(result->bulk, double, cells->count * result->strides[w]);
  if (has.anisotropic)
    result->stiffnesses =
        NEW(result->bulk, double, cells->count *stride *stiffness_count(&reference->solid));
  for (size_t wave = 0; wave <= reference->elastic; wave++)
    result->impedances[wave] =
        NEW(result->bulk, double, cells->count * cells->shape->faces + cells->ghosts);
  result->mechanisms = NEW(result->bulk, mechanism, cells->count * losses.count);
  result->unrelaxings = losses.count ? NEW(result->bulk, p_modulus, cells->count) : NULL;
  return (sampler){.record = {reference, cells, result,
                              element_face_rule(reference, work, reference->basis->order),
                              medium_chart(work, reference, cells)},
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

static void widen_ranges(medium *result, const specimen *taken) {
  widen(result->c_range, taken->of[SPEED], taken->count);
  widen(result->rho_range, taken->of[DENSITY], taken->count);
  widen(result->cs_range, taken->of[SHEAR_SPEED], taken->count);
}

static void judge_cuts(scope *work, const sampler *job, const char *name) {
  const mesh *cells = job->record.cells;
  size_t worst = 0;
  double count = 0;
  for (size_t k = 0; k < cells->count; k++) {
    count += job->cuts[k] > 0;
    worst = job->cuts[k] > job->cuts[worst] ? k : worst;
  }
  count = team_combine_one(cells->ranks, TEAM_SUM, count);
  if (count == 0) return;
  const cell_mark mark = mesh_mark(cells, worst, cells->count ? job->cuts[worst] : 0);
  const char *finding =
      scope_format(work,
                   "%s: medium.cs: the sea floor, or another border of fluid and solid, cuts "
                   "through %.0f elements, and %.0f%% of %s lies across it",
                   name, count, ceil(100 * mark.badness), mesh_mark_text(work, cells, &mark));
  if (mark.badness > MOST_CUT)
    reject(work, "%s. An element is fluid or solid throughout, so faces must follow the floor: %s",
           finding,
           cells->is_automatic
               ? "where it meets the surface at a coast, draw a mesh in Gmsh, with regions"
               : "use regions, or mesh.auto");
  warning(work, "%s. Each is taken as what most of it is", finding);
}

static void require_shear(scope *work, const sampler *job, const char *name) {
  const mesh *cells = job->record.cells;
  size_t worst = SIZE_MAX;
  double most = 1 / SOFTEST;
  for (size_t k = 0; k < cells->count; k++) {
    const medium_cell *cell = &job->record.result->cells[k];
    const double ratio = sqrt((double)cell->mean[PRESSURE_WEIGHT] / cell->mean[SHEAR_WEIGHT]);
    if (cell->class & CLASS_SOLID && ratio > most) worst = k, most = ratio;
  }
  const cell_mark mark = mesh_mark(cells, worst, worst == SIZE_MAX ? 0 : most);
  if (mark.badness > 0)
    reject(work,
           "%s: medium.cs: in %s it is %.2g times cp. That makes a solid whose S waves no mesh "
           "resolves. A fluid has cs = 0 exactly",
           name, mesh_mark_text(work, cells, &mark), 1 / mark.badness);
}

/* Qp cannot exceed Qs by much unless compression gives energy back. */
static void judge_losses(scope *work, const sampler *job, const char *name) {
  const medium *result = job->record.result;
  const mesh *cells = job->record.cells;
  size_t worst = SIZE_MAX;
  double most = 0;
  for (size_t k = 0; k < cells->count; k++) {
    const mechanism *first = &result->mechanisms[k * result->losses.count];
    if (!(first->bulk < -most * first->shear)) continue;
    most = -first->bulk / first->shear;
    worst = k;
  }
  const cell_mark mark = mesh_mark(cells, worst, most);
  if (mark.badness > 0.5)
    warning(work,
            "%s: medium: in %s Qp is so far above Qs that the bulk modulus gains energy. Plane "
            "waves still decay, but others may grow",
            name, mesh_mark_text(work, cells, &mark));
}

static medium *finish(const sampler *job, scope *work, const char *name) {
  medium *result = job->record.result;
  const mesh *cells = job->record.cells;
  double slowest = INFINITY;
  for (const medium_cell *cell = result->cells; cell < result->cells + cells->count; cell++) {
    slowest = fmin(slowest, cell->slowest);
    if (!(cell->class & CLASS_ANISOTROPIC)) continue;
    widen(result->c_range, (double[]){cell->lowest, cell->fastest}, 2);
    widen(result->cs_range, (double[]){cell->slowest}, 1);
  }
  double *const ranges[] = {result->c_range, result->rho_range, result->cs_range};
  for (size_t i = 0; i < COUNT_OF(ranges); i++) {
    ranges[i][0] = team_combine_one(cells->ranks, TEAM_MIN, ranges[i][0]);
    ranges[i][1] = team_combine_one(cells->ranks, TEAM_MAX, ranges[i][1]);
  }
  result->slowest = job->record.reference->elastic
                        ? team_combine_one(cells->ranks, TEAM_MIN, slowest)
                        : result->c_range[0];
  for (size_t wave = 0; wave < 2 && result->impedances[wave]; wave++)
    mesh_fill_ghosts(cells, result->impedances[wave], 1);
  if (job->record.reference->elastic) judge_cuts(work, job, name);
  if (job->record.reference->elastic) require_shear(work, job, name);
  if (result->losses.count) judge_losses(work, job, name);
  scope_close(work);
  return result;
}

/* Whether a polynomial through a cell's quadrature points misses any of its samples. */
static bool is_rough(const sampler *job, const double *samples) {
  const element *reference = job->record.reference;
  double values[2 * LINEAR_WIDEST], modal[MAX_NODES];
  for (size_t q = 0; q < reference->rule.count; q++)
    values[q] = reference->rule.weights[q] * (samples[q] - samples[0]);
  linear_apply_transposed(&reference->modes, values, modal);
  linear_apply(&job->fit, modal, values);
  for (size_t i = 0; i < job->record.samples.count; i++)
    if (fabs(samples[0] + values[i] - samples[i]) > ROUGH * fabs(samples[i])) return true;
  return false;
}

/* The rule that resolves a property in a cell, counted from 1; 0 where its samples will do. */
static size_t rule_needed(const sampler *job, const field *source, size_t k,
                          const double *samples) {
  if (!source || source->constant) return 0;
  if (!source->grid) return is_rough(job, samples) ? AVERAGE_RULES : 0;
  double low[MAX_DIMENSION], high[MAX_DIMENSION], intervals = 0;
  mesh_cell_bounds(job->record.cells, k, low, high);
  for (size_t axis = 0; axis < source->dimension; axis++)
    if (source->grid->shape[axis] > 1)
      intervals = fmax(intervals, (high[axis] - low[axis]) / fabs(source->grid->spacing[axis]));
  /* The cells of a row all miss a bed's kinks alike, and so echo together. */
  const bool in_rows = job->how == AVERAGED && !job->record.cells->shape->simplex;
  return 1 + average_rule_for(job->record.reference,
                              source->grid->nearest || in_rows ? 3 * intervals : intervals);
}

static void sample_cell(const sampler *job, const substance *matter, size_t k, specimen *taken) {
  medium_cell *cell = &job->record.result->cells[k];
  for (property p = 0; job->how != SAMPLED_AT_POINTS && p < PROPERTY_COUNT; p++)
    if (p != P_QUALITY && p != S_QUALITY)
      cell->rung = (uint8_t)max_size(cell->rung, rule_needed(job, matter->of[p], k, taken->of[p]));
  job->cuts[k] = record_cell(&job->record, k, taken, matter->mechanisms);
}

/* A node on a face that follows a curved floor may lie a hair across it, which the finer rule sees.
 */
static void average_cell(const sampler *job, const averager *plan, size_t k, specimen *taken) {
  const bool fluid = !(job->record.result->cells[k].class & CLASS_SOLID);
  const double share =
      moduli_fluid_share(taken, &(rule){.count = taken->count, .weights = plan->weights});
  if ((fluid ? 1 - share : share) < HAIR) job->cuts[k] = 0;
  if (taken->of[SHEAR_SPEED]) moduli_purify(taken, &plan->points, fluid, NULL);
  moduli_from_speeds(taken, plan->reference->dimension);
  moduli_average(taken, plan);
  record_weights(&job->record, k, taken);
}

/* Samples a substance's cells at the rule's points, or with a `plan` averages those of its rung. */
static void sample_substance(scope *owner, const sampler *job, const substance *matter,
                             const averager *plan, size_t rung) {
  const mesh *cells = job->record.cells;
  const chart *at = plan ? &plan->points : &job->record.samples;
  const size_t most = field_batch(at->count);
  scope *work = scope_open(owner);
  size_t *batch = NEW(work, size_t, most);
  double *x = NEW(work, double, most * at->count * cells->shape->dimension);
  specimen taken =
      specimen_make(work, matter, most * at->count + job->record.reference->rule.count);
  for (size_t k = 0; k < cells->count;) {
    size_t count = 0;
    for (; k < cells->count && count < most; k++)
      if (materials_of(job->given, k) == matter &&
          (!plan || job->record.result->cells[k].rung == rung))
        batch[count++] = k;
    if (count == 0) break;
    for (size_t p = 0; !plan && p < PROPERTY_COUNT; p++)
      for (size_t i = 0; matter->of[p] && i < count; i++)
        field_require_usable(matter->of[p], cells, batch[i]);
    field_inner_positions(at, batch, count, x);
    taken.count = count * at->count;
    materials_sample(job->given, matter, x, &taken);
    widen_ranges(job->record.result, &taken);
#pragma omp parallel for
    for (size_t i = 0; i < count; i++) {
      specimen own = specimen_part(&taken, i, at->count);
      if (plan) average_cell(job, plan, batch[i], &own);
      else sample_cell(job, matter, batch[i], &own);
    }
  }
  scope_close(work);
}

medium *medium_sample(scope *owner, const materials *given, loss_plan losses, sampling_kind how) {
  const element *reference = given->reference;
  const mesh *cells = given->cells;
  const substance *const end = given->all + given->count;
  scope *work = scope_open(owner);
  variety has = {0};
  for (size_t i = 0; i < given->fields.count; i++)
    has.any_varies |= !given->fields.items[i]->constant;
  for (const substance *matter = given->all; matter < end; matter++) {
    has.density_varies |= !matter->of[DENSITY]->constant;
    has.anisotropic |= matter->of[STIFFNESS] != NULL;
  }
  sampler job = sampler_make(owner, work, reference, cells, has, losses);
  job.given = given;
  job.how = how;
  if (how != SAMPLED_AT_POINTS)
    job.fit = element_modes_at(reference, work,
                               &(rule){job.record.samples.count, job.record.samples.points, NULL});
  for (const substance *matter = given->all; matter < end; matter++)
    sample_substance(work, &job, matter, NULL, 0);
  for (size_t rung = 1; rung <= AVERAGE_RULES; rung++) {
    size_t k = 0;
    while (k < cells->count && job.record.result->cells[k].rung != rung) k++;
    if (k == cells->count) continue;
    const averager plan = average_plan(work, reference, cells, rung - 1);
    if (plan.points.count < reference->rule.count) { /* the element's own rule is finer */
      for (; k < cells->count; k++)
        if (job.record.result->cells[k].rung == rung) job.record.result->cells[k].rung = 0;
      continue;
    }
    for (const substance *matter = given->all; matter < end; matter++)
      sample_substance(work, &job, matter, &plan, rung);
  }
  for (size_t i = 0; i < given->fields.count; i++)
    field_finish(given->fields.items[i], cells->ranks);
  return finish(&job, work, given->spec_name);
}

/* Which quadrature point stands in for each sample: itself, or the nearest to a point on a face. */
static size_t *nearest_points(scope *owner, const recorder *job) {
  const size_t d = job->reference->dimension;
  size_t *nearest = NEW(owner, size_t, job->samples.count);
  for (size_t i = 0; i < job->samples.count; i++) {
    double least = INFINITY;
    for (size_t q = 0; q < job->reference->rule.count; q++) {
      double square = 0;
      for (size_t axis = 0; axis < d; axis++)
        square += pow(job->samples.points[i * d + axis] - job->samples.points[q * d + axis], 2);
      if (square < least) nearest[i] = q;
      least = fmin(least, square);
    }
  }
  return nearest;
}

static void require_material(scope *owner, const element *reference, const specimen *given) {
  const size_t inside = reference->rule.count;
  for (size_t i = 0; given->of[SPEED] && i < given->count; i++) {
    const double c = given->of[SPEED][i], rho = given->of[DENSITY][i],
                 cs = given->of[SHEAR_SPEED] ? given->of[SHEAR_SPEED][i] : 0;
    if (!(c >= LEAST_MATERIAL && c <= GREATEST_MATERIAL && rho >= LEAST_MATERIAL &&
          rho <= GREATEST_MATERIAL))
      reject(owner,
             "the medium's arrays: c is %g and rho is %g at point %zu of cell %zu; both must be "
             "positive, between %g and %g",
             c, rho, i % inside, i / inside, LEAST_MATERIAL, GREATEST_MATERIAL);
    if (!(cs >= 0 && shear_share(reference->dimension) * cs * cs < c * c))
      reject(owner,
             "the medium's arrays: cs is %g and cp is %g at point %zu of cell %zu, which is no "
             "positive stiffness",
             cs, c, i % inside, i / inside);
  }
}

medium *medium_from_arrays(scope *owner, const element *reference, const mesh *cells,
                           const specimen *properties, const json *mechanisms) {
  scope *work = scope_open(owner);
  const size_t inside = reference->rule.count;
  const sampler job = sampler_make(owner, work, reference, cells,
                                   (variety){true, true, properties->of[STIFFNESS] != NULL},
                                   (loss_plan){.count = mechanisms ? reference->mechanisms : 0});
  require_material(work, reference, properties);
  widen_ranges(job.record.result, properties);
  const size_t *nearest = nearest_points(work, &job.record);
  specimen own = {.count = job.record.samples.count};
  for (size_t p = 0; p < PROPERTY_COUNT; p++)
    if (properties->of[p]) own.of[p] = NEW(work, double, own.count);
  for (size_t k = 0; k < cells->count; k++) {
    for (size_t p = 0; p < PROPERTY_COUNT; p++)
      for (size_t i = 0; own.of[p] && i < own.count; i++)
        own.of[p][i] = properties->of[p][k * inside + nearest[i]];
    job.cuts[k] = record_cell(&job.record, k, &own, mechanisms);
  }
  return finish(&job, work, "the medium's arrays");
}
