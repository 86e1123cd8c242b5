/* The inverse mass matrices, and the derivative by their weights. */
#include "reference/tables.h"

#include <math.h>
#include <string.h>

void plain_weighted_mass(const plain_operator *op, const double *w, const double *x, double *y) {
  const size_t n = op->modes;
  memset(y, 0, n * sizeof *y);
  for (size_t q = 0; q < op->inside.points.count; q++)
    add_moment(n, op->inside.values + q * n,
               op->inside.points.weights[q] * w[q] * value_at(n, op->inside.values + q * n, x), y);
}

static gram_factor factorise_mass(const plain_operator *op, scope *work, const double *w) {
  double *weights = NEW(work, double, op->inside.points.count);
  for (size_t q = 0; q < op->inside.points.count; q++)
    weights[q] = op->inside.points.weights[q] * w[q];
  return gram_factorise(work, op->inside.points.count, op->modes, op->inside.values, weights);
}

static void solve(const gram_factor *gram, double *x) {
  gram_solve_lower(gram, x, 1);
  gram_solve_upper(gram, x);
}

/* Sets `update` so that the corrected inverse is M_w - update update', as the paper has it. */
static void rank_one_update(const plain_operator *op, scope *work, const double *w,
                            const double *inverse_w, double *update) {
  const size_t n = op->modes;
  double ones[MAX_NODES], e[MAX_NODES], v[MAX_NODES], exact[MAX_NODES];
  for (size_t i = 0; i < n; i++) ones[i] = 1;
  plain_to_modes(op, ones, e);
  const gram_factor gram = factorise_mass(op, work, w);
  memcpy(v, e, n * sizeof *v);
  solve(&gram, v);
  double ve = 0; /* v' e as a sum of squares; the plain product loses half its digits */
  for (size_t q = 0; q < op->inside.points.count; q++)
    ve -= op->inside.points.weights[q] * w[q] *
          pow(value_at(n, op->inside.values + q * n, v) - inverse_w[q], 2);
  plain_weighted_mass(op, inverse_w, e, exact);
  add_moment(n, exact, -1, v);
  plain_weighted_mass(op, w, v, update);
  const double alpha = fabs(ve) <= 1e-8 * sqrt(value_at(n, v, v)) ? 0 : -1 / ve;
  const double scale = sqrt(alpha / (1 + alpha * value_at(n, v, update)));
  for (size_t i = 0; i < n; i++) update[i] *= scale;
}

/* Weighs the fields that have this weight, whose values are `w`. */
static void weigh_cell(const plain_operator *op, size_t k, size_t weight, const double *w,
                       double *rhs) {
  const model *problem = op->problem;
  const cell_kind *kind = model_kind(problem, k);
  const size_t n = op->modes, count = op->inside.points.count;
  scope *work = scope_open(op->owner);
  double *inverse_w = NEW(work, double, count), update[MAX_NODES] = {0}, x[MAX_NODES];
  for (size_t q = 0; q < count; q++) inverse_w[q] = 1 / w[q];
  const bool varies =
      class_varies(problem->classes[k], problem->reference->physics->weights[weight].group);
  const gram_factor exact = varies && problem->method.mass == MASS_EXACT
                                ? factorise_mass(op, work, inverse_w)
                                : (gram_factor){0};
  if (varies && problem->method.mass == MASS_CONSERVATIVE)
    rank_one_update(op, work, w, inverse_w, update);
  for (size_t f = 0; f < kind->fields; f++) {
    double *y = rhs + f * n;
    if (kind->weight_of[f] != weight) continue;
    memcpy(x, y, n * sizeof *x);
    if (exact.count) solve(&exact, y);
    else if (varies) plain_weighted_mass(op, w, x, y);
    else add_moment(n, x, w[0], memset(y, 0, n * sizeof *y));
    add_moment(n, update, -value_at(n, update, x), y);
  }
  scope_close(work);
}

/* `entries` are [entry][point]. */
static void couple_cell(const plain_operator *op, size_t k, const weight_block *block,
                        const double *entries, double *rhs) {
  const size_t n = op->modes;
  const bool varies = class_varies(op->problem->classes[k], block->group);
  double given[MAX_ROWS * MAX_NODES], term[MAX_NODES];
  for (size_t copy = 0; copy < block->copies; copy++) {
    for (size_t i = 0; i < block->size; i++)
      memcpy(given + i * n, rhs + block->fields[i][copy] * n, n * sizeof *rhs);
    for (size_t i = 0; i < block->size; i++) {
      double *sum = memset(rhs + block->fields[i][copy] * n, 0, n * sizeof *rhs);
      for (size_t j = 0; j < block->size; j++) {
        const double *w = entries + block_index(block->size, i, j) * op->inside.points.count;
        if (varies) plain_weighted_mass(op, w, given + j * n, term);
        add_moment(n, varies ? term : given + j * n, varies ? 1 : w[0], sum);
      }
    }
  }
}

/* Sets values[coefficient][point], with the ramp and the added masses in them. */
static void find_coefficients(const plain_operator *op, size_t k, double ramp, brake applied,
                              double *values) {
  const model *problem = op->problem;
  const equation *physics = problem->reference->physics;
  const cell_kind *kind = model_kind(problem, k);
  const size_t count = op->inside.points.count;
  damping_gap gaps[MAX_WEIGHTS] = {{0}};
  for (size_t c = 0; c < kind->coefficient_count; c++) {
    if (!problem->material->strides[c]) continue;
    model_coefficient(problem, k, c, values + c * count);
    if (equation_is_damping(physics, c))
      gaps[equation_weight_of(physics, c)] = model_gap(problem, k, equation_weight_of(physics, c));
  }
  for (size_t q = 0; q < count; q++) {
    const double raised = 1 + ramp * model_ramp(problem, k, op->inside.points.points + q * op->d);
    double own[MAX_COEFFICIENTS];
    for (size_t c = 0; c < kind->coefficient_count; c++) {
      const bool is_raised =
          !equation_is_damping(physics, c) && kind_group_of(physics, kind, c) == 1;
      own[c] = values[c * count + q] * (is_raised ? raised : 1);
    }
    damping_brake(physics, kind, applied, gaps, own);
    for (size_t c = 0; c < kind->coefficient_count; c++) values[c * count + q] = own[c];
  }
}

void plain_weigh(const plain_operator *op, const plain_arrays *at, double ramp) {
  const size_t count = op->inside.points.count;
  scope *work = scope_open(op->owner);
  double *values = NEW(work, double, MAX_COEFFICIENTS *count);
  for (size_t k = 0; k < op->problem->cells->count; k++) {
    const cell_kind *kind = model_kind(op->problem, k);
    double *rhs = at->rates + array_at(op, at, k, 0);
    find_coefficients(op, k, ramp, at->applied, values);
    for (const weight_block *block = kind->blocks; block < kind->blocks + kind->block_count;
         block++)
      couple_cell(op, k, block, values + block->first_entry * count, rhs);
    for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++)
      if (!kind->block_of[*w]) weigh_cell(op, k, *w, values + *w * count, rhs);
  }
  scope_close(work);
}

/* Adds to sums[point * step]. */
static void add_products(const plain_operator *op, const double *left, const double *right,
                         double *sums, size_t step) {
  for (size_t q = 0; q < op->inside.points.count; q++) {
    const double *row = op->inside.values + q * op->modes;
    sums[q * step] += op->inside.points.weights[q] * value_at(op->modes, row, left) *
                      value_at(op->modes, row, right);
  }
}

/* The arrays are one cell's. */
static void correlate_cell(const plain_operator *op, size_t k, const double *left,
                           const double *weighed, const double *right, medium *sums) {
  const element *reference = op->problem->reference;
  const cell_kind *kind = model_kind(op->problem, k);
  const index_list damped = class_damped_fields(reference, op->problem->classes[k]);
  const tap_plan taps = class_taps(reference, op->problem->classes[k]);
  const size_t n = op->modes, first = k * op->inside.points.count;
  for (size_t f = 0; f < kind->fields; f++)
    if (!kind->block_of[kind->weight_of[f]])
      add_products(op, left + f * n, right + f * n, sums->coefficients[kind->weight_of[f]] + first,
                   1);
  for (const weight_block *block = kind->blocks; block < kind->blocks + kind->block_count; block++)
    for (size_t copy = 0; copy < block->copies; copy++)
      for (size_t i = 0; i < block->size; i++)
        for (size_t j = 0; j < block->size; j++)
          add_products(
              op, left + block->fields[i][copy] * n, right + block->fields[j][copy] * n,
              sums->coefficients[block->first_entry + block_index(block->size, i, j)] + first, 1);
  for (size_t i = 0; i < damped.count; i++)
    add_products(
        op, left + (kind->fields + i) * n, right + (taps.damped + i) * n,
        sums->coefficients[equation_damping(reference->physics, kind->weight_of[damped.items[i]])] +
            first,
        1);
  for (size_t a = taps.relaxing; a < taps.damped; a++) {
    const size_t f = (a - taps.relaxing) % kind->stresses, l = (a - taps.relaxing) / kind->stresses;
    add_products(op, weighed + f * n, right + a * n,
                 &sums->mechanisms[k * reference->mechanisms + l]
                      .strengths[kind->weight_of[f] != kind->weight_of[0]],
                 0);
  }
}

medium *plain_correlate(scope *owner, const plain_operator *op, size_t fields, const double *left,
                        const double *right) {
  const model *problem = op->problem;
  const size_t each = fields * op->modes, cells = problem->cells->count;
  medium *sums = medium_blank(owner, problem->reference, problem->material, cells);
  double *weighed = memcpy(NEW(owner, double, cells *each), left, cells * each * sizeof *left);
  plain_weigh(op, &(plain_arrays){.fields = fields, .rates = weighed}, 0);
  for (size_t k = 0; k < cells; k++)
    correlate_cell(op, k, left + k * each, weighed + k * each, right + k * each, sums);
  return sums;
}
