#include "medium/medium.h"

#include "base/text.h"
#include "medium/average.h"
#include "medium/tags.h"
#include "mesh/connect.h"

#include <math.h>
#include <string.h>

#define ROUGH 1e-3 /* of a value */

enum { SPEED, DENSITY };

struct materials {
  const mesh *cells;
  const char *spec_name;
  size_t count;        /* the regions, and last the rest of the mesh */
  field *(*fields)[2]; /* a region shares the rest's field where it gives none */
  size_t *by_tag_set;
};

static size_t material_of(const materials *given, size_t cell) {
  return min_size(given->by_tag_set[given->cells->cells[cell].region], given->count - 1);
}

/* Beside a region in SI units, the built-in 1 is as good as a vacuum. */
static void warn_of_builtin(scope *owner, const materials *given, size_t property,
                            const char *key) {
  const mesh *cells = given->cells;
  const field *rest = given->fields[given->count - 1][property];
  double counts[2] = {0}; /* of cells with a value of their own, and without */
  size_t first = SIZE_MAX;
  if (!json_true(rest->described, "builtin") || given->count == 1) return;
  for (size_t k = cells->count; k-- > 0;) {
    const bool left = given->fields[material_of(given, k)][property] == rest;
    counts[left]++;
    first = left ? k : first;
  }
  team_combine(cells->ranks, TEAM_SUM, counts, COUNT_OF(counts));
  if (counts[0] == 0 || counts[1] == 0) return;
  const cell_mark mark = mesh_mark(cells, first, 0);
  const json *group = json_first(cJSON_GetArrayItem(cells->tag_sets, (int)mark.region));
  warning(owner,
          "%s: medium.regions: some regions give %s, but %.0f elements are left on the built-in "
          "%s = 1, such as %s%s. Give them theirs, or set medium.%s",
          given->spec_name, key, counts[1], key, mesh_mark_text(owner, cells, &mark),
          group ? scope_format(owner, " in region \"%s\"",
                               json_text(group, "name", json_text(group, "tag", "")))
                : "",
          key);
}

/* The box inside the layers, where those were added to it; or NULL. */
static const double *inner_region(scope *owner, const mesh *cells) {
  if (!cells || !cells->layers.outside) return NULL;
  double *region = NEW(owner, double, MAX_FACES);
  for (size_t axis = 0; axis < cells->shape->dimension; axis++) {
    region[2 * axis] = cells->low[axis] + cells->layers.thickness[2 * axis];
    region[2 * axis + 1] = cells->high[axis] - cells->layers.thickness[2 * axis + 1];
  }
  return region;
}

materials *materials_load(scope *owner, const element *reference, const mesh *cells,
                          const json *described, const char *spec_name) {
  static const char *const keys[] = {"c", "rho"}, *const no_others[] = {NULL};
  const json *regions = json_at(described, "regions");
  const size_t rest = json_count(regions, "");
  const tag_query query = {cells,    spec_name, "medium.regions", regions, reference->dimension,
                           no_others};
  materials *given = NEW(owner, materials, 1);
  *given =
      (materials){cells, spec_name, rest + 1, scope_alloc(owner, rest + 1, sizeof *given->fields),
                  cells ? tags_match(owner, &query) : NULL};
  for (size_t m = given->count; m-- > 0;)
    for (size_t i = 0; i < 2; i++) {
      const json *own = json_at(
          m == rest ? described : json_at(cJSON_GetArrayItem(regions, (int)m), "value"), keys[i]);
      given->fields[m][i] = own ? NEW(owner, field, 1) : given->fields[rest][i];
      if (own) *given->fields[m][i] = field_load(owner, reference, own);
      given->fields[m][i]->region = inner_region(owner, cells);
    }
  for (size_t i = 0; i < 2; i++) warn_of_builtin(owner, given, i, keys[i]);
  return given;
}

double materials_speed(materials *given, size_t cell, const double *point) {
  double c;
  field_sample(given->fields[material_of(given, cell)][SPEED], point, 1, &c);
  return c;
}

/* Samples of a cell are its quadrature points, and then the same number on each face. */
typedef struct {
  const element *reference;
  const mesh *cells;
  medium *result;
  rule face_rule;
  chart samples;
  bool averaged;
  linear_map fit; /* from orthonormal coefficients to the samples, where it is */
} sampler;

static sampler sampler_make(scope *owner, scope *work, const element *reference, const mesh *cells,
                            bool c_varies, bool rho_varies) {
  const size_t d = reference->dimension, inside = reference->rule.count,
               faces = cells->shape->faces;
  sampler job = {reference,
                 cells,
                 NEW(owner, medium, 1),
                 element_face_rule(reference, work, reference->basis->order),
                 {0},
                 false,
                 {0}};
  const size_t count = inside + faces * job.face_rule.count;
  double *points = NEW(work, double, count *d);
  memcpy(points, reference->rule.points, inside * d * sizeof *points);
  memcpy(points + inside * d, job.face_rule.points, (count - inside) * d * sizeof *points);
  job.samples = chart_make(work, cells, points, count);
  *job.result = (medium){.cells = NEW(owner, medium_cell, cells->count),
                         .c_range = {INFINITY, 0},
                         .rho_range = {INFINITY, 0},
                         .bulk = scope_open(owner),
                         .strides = {c_varies || rho_varies ? inside : 1, rho_varies ? inside : 1}};
  for (size_t w = 0; w < WEIGHT_COUNT; w++)
    job.result->weights[w] = NEW(job.result->bulk, double, cells->count *job.result->strides[w]);
  job.result->impedances = NEW(job.result->bulk, double, cells->count *faces + cells->ghosts);
  return job;
}

/* Widens `range` by the values, and returns the first that is not a material, or `count`. */
static size_t screen(const double *values, size_t count, double *range) {
  double least = range[0], greatest = range[1];
  for (size_t i = 0; i < count; i++) {
    if (!(values[i] >= LEAST_MATERIAL && values[i] <= GREATEST_MATERIAL)) return i;
    least = values[i] < least ? values[i] : least;
    greatest = values[i] > greatest ? values[i] : greatest;
  }
  range[0] = least, range[1] = greatest;
  return count;
}

/* Samples a property, and widens `range` by it. */
static void sample_property(const materials *given, field *source, const double *x, size_t count,
                            double *values, double *range) {
  const size_t d = source->dimension;
  field_sample(source, x, count, values);
  const size_t bad = screen(values, count, range);
  if (bad < count)
    reject(source->owner, "%s: %s is %g at %s, and must be positive, between %g and %g%s",
           source->grid ? source->grid->name : given->spec_name, source->key, values[bad],
           text_point(source->owner, x + bad * d, d), LEAST_MATERIAL, GREATEST_MATERIAL,
           source->grid ? "; check the grid's type and endian too" : "");
}

void materials_slowest(materials *given, const double *points, size_t count, double *speeds) {
  sample_property(given, given->fields[given->count - 1][SPEED], points, count, speeds,
                  (double[]){INFINITY, 0});
}

static void record_inside(const sampler *job, size_t k, const double *c, const double *rho) {
  medium *result = job->result;
  const size_t inside = job->reference->rule.count;
  medium_cell *cell = &result->cells[k];
  cell->varying = 0;
  for (size_t w = 0; w < WEIGHT_COUNT; w++) {
    double *weights = result->weights[w] + k * result->strides[w], sum = 0;
    for (size_t q = 0; q < result->strides[w]; q++) {
      sum += weights[q] = w == PRESSURE_WEIGHT ? rho[q] * c[q] * c[q] : 1 / rho[q];
      if (weights[q] != weights[0]) cell->varying = (uint8_t)(w + 1);
    }
    cell->mean[w] = (float)(sum / (double)result->strides[w]);
  }
  double speeds[] = {c[0], c[0]}, densities[] = {rho[0], rho[0]};
  screen(c, inside, speeds);
  screen(rho, inside, densities);
  cell->slowest = (float)speeds[0];
  cell->fastest = (float)speeds[1];
  cell->lightest = (float)densities[0];
  cell->heaviest = (float)densities[1];
}

static void record_cell(const sampler *job, size_t k, const double *c, const double *rho) {
  medium *result = job->result;
  const size_t faces = job->cells->shape->faces;
  record_inside(job, k, c, rho);
  for (size_t f = 0, i = job->reference->rule.count; f < faces; f++) {
    double sum = 0, area = 0;
    for (size_t q = 0; q < job->face_rule.count; q++, i++)
      sum += job->face_rule.weights[q] * rho[i] * c[i], area += job->face_rule.weights[q];
    result->impedances[k * faces + f] = sum / area;
  }
}

static medium *finish(const sampler *job, scope *work) {
  medium *result = job->result;
  double extremes[] = {-result->c_range[0], result->c_range[1], -result->rho_range[0],
                       result->rho_range[1]};
  team_combine(job->cells->ranks, TEAM_MAX, extremes, COUNT_OF(extremes));
  result->c_range[0] = -extremes[0], result->c_range[1] = extremes[1];
  result->rho_range[0] = -extremes[2], result->rho_range[1] = extremes[3];
  mesh_fill_ghosts(job->cells, result->impedances, 1);
  scope_close(work);
  return result;
}

/* Sets values[property][cell][point], with the positions in the room after them. */
static void sample_at(const sampler *job, const materials *given, field *const *pair,
                      const chart *at, const size_t *batch, size_t count, double *room) {
  const size_t total = count * at->count;
  double *x = room + 2 * total;
  field_inner_positions(at, batch, count, x);
  sample_property(given, pair[SPEED], x, total, room, job->result->c_range);
  sample_property(given, pair[DENSITY], x, total, room + total, job->result->rho_range);
}

/* Whether a polynomial through a cell's quadrature points misses any of its samples. */
static bool is_rough(const sampler *job, const double *samples) {
  const element *reference = job->reference;
  double values[2 * LINEAR_WIDEST], modal[MAX_NODES];
  for (size_t q = 0; q < reference->rule.count; q++)
    values[q] = reference->rule.weights[q] * (samples[q] - samples[0]);
  linear_apply_transposed(&reference->modes, values, modal);
  linear_apply(&job->fit, modal, values);
  for (size_t i = 0; i < job->samples.count; i++)
    if (fabs(samples[0] + values[i] - samples[i]) > ROUGH * samples[i]) return true;
  return false;
}

/* The rule that resolves a property in a cell, counted from 1; 0 where its samples will do. */
static size_t rule_needed(const sampler *job, const field *source, size_t k,
                          const double *samples) {
  if (source->constant) return 0;
  if (!source->grid) return is_rough(job, samples) ? AVERAGE_RULES : 0;
  double low[MAX_DIMENSION], high[MAX_DIMENSION], intervals = 0;
  mesh_cell_bounds(job->cells, k, low, high);
  for (size_t axis = 0; axis < source->dimension; axis++)
    if (source->grid->shape[axis] > 1)
      intervals = fmax(intervals, (high[axis] - low[axis]) / fabs(source->grid->spacing[axis]));
  return 1 + average_rule_for(job->reference, source->grid->nearest ? 3 * intervals : intervals);
}

/* Waves see the mean of the compliance 1 / (rho c^2), and that of the density. */
static void average_cell(const sampler *job, const averager *plan, size_t k, double *c,
                         double *rho) {
  double mean_c[LINEAR_WIDEST], mean_rho[LINEAR_WIDEST];
  bool same_c = true;
  for (size_t q = 0; q < plan->points.count; q++) same_c &= c[q] == c[0] && rho[q] == rho[0];
  const double first = c[0];
  for (size_t q = 0; q < plan->points.count; q++) c[q] = 1 / (rho[q] * c[q] * c[q]);
  average_reduce(plan, c, mean_c);
  average_reduce(plan, rho, mean_rho);
  for (size_t q = 0; q < job->reference->rule.count; q++)
    mean_c[q] = same_c ? first : 1 / sqrt(mean_c[q] * mean_rho[q]);
  record_inside(job, k, mean_c, mean_rho);
}

/* Samples a material's cells at the rule's points, or with a `plan` averages those that need it. */
static void sample_material(scope *owner, const sampler *job, const materials *given, size_t m,
                            const averager *plan, size_t rung, size_t *rules) {
  const chart *at = plan ? &plan->points : &job->samples;
  const size_t most = field_batch(at->count), each = at->count;
  field *const *pair = given->fields[m];
  scope *work = scope_open(owner);
  size_t *batch = NEW(work, size_t, most);
  double *room = NEW(work, double, most *each *(2 + job->reference->dimension));
  for (size_t k = 0; k < job->cells->count;) {
    size_t count = 0;
    for (; k < job->cells->count && count < most; k++)
      if (material_of(given, k) == m && (!plan || rules[k] == rung)) batch[count++] = k;
    for (size_t i = 0; !plan && i < 2 * count; i++)
      field_require_usable(pair[i / count], job->cells, batch[i % count]);
    sample_at(job, given, pair, at, batch, count, room);
#pragma omp parallel for
    for (size_t i = 0; i < count; i++) {
      double *c = room + i * each, *rho = c + count * each;
      if (plan) average_cell(job, plan, batch[i], c, rho);
      else record_cell(job, batch[i], c, rho);
      if (!plan && job->averaged)
        rules[batch[i]] = max_size(rule_needed(job, pair[SPEED], batch[i], c),
                                   rule_needed(job, pair[DENSITY], batch[i], rho));
    }
  }
  scope_close(work);
}

medium *medium_sample(scope *owner, const element *reference, const mesh *cells, materials *given,
                      bool averaged) {
  scope *work = scope_open(owner);
  bool varies[2] = {false, false};
  for (size_t i = 0; i < 2 * given->count; i++)
    varies[i % 2] |= !given->fields[i / 2][i % 2]->constant;
  sampler job = sampler_make(owner, work, reference, cells, varies[SPEED], varies[DENSITY]);
  job.averaged = averaged;
  if (averaged)
    job.fit =
        element_modes_at(reference, work, &(rule){job.samples.count, job.samples.points, NULL});
  size_t *rules = NEW(work, size_t, cells->count);
  for (size_t m = 0; m < given->count; m++) sample_material(work, &job, given, m, NULL, 0, rules);
  for (size_t rung = 1; rung <= AVERAGE_RULES; rung++) {
    size_t k = 0;
    while (k < cells->count && rules[k] != rung) k++;
    if (k == cells->count) continue;
    const averager plan = average_plan(work, reference, cells, rung - 1);
    for (size_t m = 0; m < given->count; m++)
      sample_material(work, &job, given, m, &plan, rung, rules);
  }
  for (size_t m = 0; m < given->count; m++)
    for (size_t i = 0; i < 2; i++)
      if (m + 1 == given->count || given->fields[m][i] != given->fields[given->count - 1][i])
        field_finish(given->fields[m][i], cells->ranks);
  return finish(&job, work);
}

/* Which quadrature point stands in for each sample: itself, or the nearest to a point on a face. */
static size_t *nearest_points(scope *owner, const sampler *job) {
  const size_t d = job->reference->dimension;
  size_t *nearest = NEW(owner, size_t, job->samples.count);
  for (size_t i = 0; i < job->samples.count; i++) {
    double least = INFINITY;
    for (size_t q = 0; q < job->reference->rule.count; q++) {
      double square = 0;
      for (size_t axis = 0; axis < d; axis++)
        square += pow(job->samples.points[i * d + axis] - job->samples.points[q * d + axis], 2);
      if (square < least) least = square, nearest[i] = q;
    }
  }
  return nearest;
}

medium *medium_from_arrays(scope *owner, const element *reference, const mesh *cells,
                           const double *c, const double *rho) {
  scope *work = scope_open(owner);
  const size_t inside = reference->rule.count, total = cells->count * inside;
  const sampler job = sampler_make(owner, work, reference, cells, true, true);
  const size_t bad_c = screen(c, total, job.result->c_range),
               bad = min_size(bad_c, screen(rho, total, job.result->rho_range));
  if (bad < total)
    reject(owner,
           "the medium's arrays: c is %g and rho is %g at point %zu of cell %zu; both must be "
           "positive, between %g and %g",
           c[bad], rho[bad], bad % inside, bad / inside, LEAST_MATERIAL, GREATEST_MATERIAL);
  const size_t *nearest = nearest_points(work, &job);
  double *own_c = NEW(work, double, job.samples.count),
         *own_rho = NEW(work, double, job.samples.count);
  for (size_t k = 0; k < cells->count; k++) {
    for (size_t i = 0; i < job.samples.count; i++)
      own_c[i] = c[k * inside + nearest[i]], own_rho[i] = rho[k * inside + nearest[i]];
    record_cell(&job, k, own_c, own_rho);
  }
  return finish(&job, work);
}
