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

/* Weighs the fields that have this weight. */
static void weigh_cell(const plain_operator *op, size_t k, weight_name weight, double ramp,
                       double *rhs) {
  const model *problem = op->problem;
  const equation *physics = model_equation(problem, k);
  const size_t n = op->modes, count = op->inside.points.count;
  scope *work = scope_open(op->owner);
  double *w = NEW(work, double, count), *inverse_w = NEW(work, double, count),
         update[MAX_NODES] = {0}, x[MAX_NODES];
  model_weight(problem, k, weight, w);
  for (size_t q = 0; q < count; q++) {
    inverse_w[q] = 1 / w[q];
    w[q] *= 1 + ramp * model_ramp(problem, k, op->inside.points.points + q * op->d);
  }
  const bool varies = class_varies(problem->classes[k], weight);
  const gram_factor exact = varies && problem->method.mass == MASS_EXACT
                                ? factorise_mass(op, work, inverse_w)
                                : (gram_factor){0};
  if (varies && problem->method.mass == MASS_CONSERVATIVE)
    rank_one_update(op, work, w, inverse_w, update);
  for (size_t f = 0; f < physics->fields; f++) {
    double *y = rhs + f * n;
    if (physics->weight_of[f] != weight) continue;
    memcpy(x, y, n * sizeof *x);
    if (exact.count) solve(&exact, y);
    else if (varies) plain_weighted_mass(op, w, x, y);
    else add_moment(n, x, w[0], memset(y, 0, n * sizeof *y));
    add_moment(n, update, -value_at(n, update, x), y);
  }
  scope_close(work);
}

static void stiffen_cell(const plain_operator *op, size_t k, double *rhs) {
  const equation *solid = &op->problem->reference->solid;
  const size_t n = op->modes;
  double strains[MAX_STRESSES * MAX_NODES], w[LINEAR_WIDEST], term[MAX_NODES];
  memcpy(strains, rhs, solid->stresses * n * sizeof *rhs);
  memset(rhs, 0, solid->stresses * n * sizeof *rhs);
  const bool varies = class_varies(op->problem->classes[k], PRESSURE_WEIGHT);
  for (size_t f = 0; f < solid->stresses; f++)
    for (size_t g = 0; g < solid->stresses; g++) {
      model_stiffness(op->problem, k, stiffness_index(solid, f, g), w);
      if (varies) plain_weighted_mass(op, w, strains + g * n, term);
      add_moment(n, varies ? term : strains + g * n, varies ? 1 : w[0], rhs + f * n);
    }
}

void plain_weigh(const plain_operator *op, const plain_arrays *at, double ramp) {
  for (size_t k = 0; k < op->problem->cells->count; k++) {
    const bool anisotropic = op->problem->classes[k] & CLASS_ANISOTROPIC;
    double *rhs = at->rates + array_at(op, at, k, 0);
    if (anisotropic) stiffen_cell(op, k, rhs);
    for (weight_name w = 0; w < model_equation(op->problem, k)->weight_count; w++)
      if (w == VELOCITY_WEIGHT || !anisotropic)
        weigh_cell(op, k, w, w == VELOCITY_WEIGHT ? ramp : 0, rhs);
  }
}

double *plain_correlate(scope *owner, const plain_operator *op, size_t fields, const double *left,
                        const double *right) {
  const size_t n = op->modes, count = op->inside.points.count;
  double *sums = NEW(owner, double, op->problem->cells->count *WEIGHT_COUNT *count);
  for (size_t k = 0; k < op->problem->cells->count; k++) {
    const equation *physics = model_equation(op->problem, k);
    for (size_t f = 0; f < physics->fields; f++)
      for (size_t q = 0; q < count; q++) {
        const double *row = op->inside.values + q * n;
        sums[(k * WEIGHT_COUNT + physics->weight_of[f]) * count + q] +=
            value_at(n, row, left + (k * fields + f) * n) *
            value_at(n, row, right + (k * fields + f) * n);
      }
  }
  return sums;
}
