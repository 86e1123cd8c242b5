#include "reference/tables.h"

#include <math.h>
#include <string.h>

/* A collocated basis is exactly 0 or 1 at its nodes, and says so only to round-off. */
static void evaluate(const element *reference, const double *point, double *values,
                     double *gradients) {
  basis_evaluate(reference->basis, point, values, gradients);
  for (size_t i = 0; reference->collocated && i < reference->nodes; i++)
    values[i] = round(values[i]);
}

static tabulation tabulate(const plain_operator *op, rule points, size_t count) {
  const size_t n = op->modes, d = op->d;
  const tabulation table = {points, chart_make(op->owner, op->problem->cells, points.points, count),
                            NEW(op->owner, double, count *n), NEW(op->owner, double, count *n *d)};
#pragma omp parallel for
  for (size_t q = 0; q < count; q++) {
    evaluate(op->problem->reference, points.points + q * d, table.values + q * n,
             table.gradients + q * n * d);
    if (!op->gram.count) continue;
    gram_solve_lower(&op->gram, table.values + q * n, 1);
    for (size_t axis = 0; axis < d; axis++)
      gram_solve_lower(&op->gram, table.gradients + q * n * d + axis, d);
  }
  return table;
}

static double *orthonormal_face_basis(const plain_operator *op) {
  const element *reference = op->problem->reference;
  const size_t n = reference->face_nodes, count = reference->face_rule.count;
  double *values = NEW(op->owner, double, count *n), all[MAX_NODES];
  for (size_t q = 0; q < count; q++) {
    evaluate(reference, reference->face_rule.points + q * op->d, all, NULL);
    for (size_t i = 0; i < n; i++) values[q * n + i] = all[reference->face_functions[i]];
  }
  const gram_factor gram =
      gram_factorise(op->owner, count, n, values, reference->face_rule.weights);
  for (size_t q = 0; q < count; q++) gram_solve_lower(&gram, values + q * n, 1);
  return values;
}

plain_operator *plain_create(scope *owner, const model *problem) {
  const element *reference = problem->reference;
  plain_operator *op = NEW(owner, plain_operator, 1);
  *op = (plain_operator){
      .owner = owner, .problem = problem, .d = reference->dimension, .modes = reference->nodes};
  const rule exact = reference->collocated
                         ? reference->rule
                         : element_rule(reference, owner, 2 * reference->basis->order);
  op->gram = gram_factorise(owner, exact.count, op->modes, tabulate(op, exact, exact.count).values,
                            exact.weights);
  op->exact = tabulate(op, exact, exact.count);
  op->inside =
      reference->collocated ? op->exact : tabulate(op, reference->rule, reference->rule.count);
  op->surface =
      tabulate(op, reference->face_rule, reference->shape->faces * reference->face_rule.count);
  op->face_modes = orthonormal_face_basis(op);
  op->on_faces = NEW(owner, face_value, problem->cells->count * op->surface.map.count);
  return op;
}

void plain_to_modes(const plain_operator *op, const double *coefficients, double *modes) {
  memcpy(modes, coefficients, op->modes * sizeof *modes);
  gram_multiply_upper(&op->gram, modes);
}

void plain_from_modes(const plain_operator *op, const double *modes, double *coefficients) {
  memcpy(coefficients, modes, op->modes * sizeof *modes);
  gram_solve_upper(&op->gram, coefficients);
}
