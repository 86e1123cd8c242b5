#include "element/equation.h"

#include "base/linear.h"

#include <string.h>

const char *const weight_names[WEIGHT_COUNT] = {"pressure", "velocity", "shear"};

equation equation_from_json(scope *owner, const json *described) {
  equation physics = {.stresses = json_count(described, "tensors")};
  JSON_EACH(group, json_at(described, "groups"))
    JSON_EACH(name, json_at(group, "fields"))
      physics.field_names[physics.fields++] = scope_format(owner, "%s", name->valuestring);
  const size_t d = physics.dimension = physics.fields - physics.stresses;
  JSON_EACH(entry, json_at(described, "weights")) {
    weight_name weight = PRESSURE_WEIGHT;
    while (weight + 1 < WEIGHT_COUNT && !json_is(entry, "name", weight_names[weight])) weight++;
    physics.weights[physics.weight_count++] = weight;
    for (size_t f = json_size(entry, "first"); f <= json_size(entry, "last"); f++)
      physics.weight_of[f - 1] = weight;
  }
  const double *entries = json_numbers(owner, described, "tensors");
  for (size_t i = 0; i < physics.stresses * d * d; i++) {
    physics.tensors[i / (d * d)][i / d % d][i % d] = entries[i];
    physics.squares[i / (d * d)] += entries[i] * entries[i];
  }
  return physics;
}

void equation_coupling(const equation *physics, const double *n, double rows[][MAX_DIMENSION]) {
  for (size_t f = 0; f < physics->stresses; f++)
    for (size_t j = 0; j < physics->dimension; j++)
      rows[f][j] = linear_dot(physics->dimension, physics->tensors[f][j], n);
}

const size_t *equation_voigt(size_t dimension, size_t entry) {
  static const size_t axes[MAX_STRESSES][2] = {{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}};
  return axes[dimension == 2 && entry == 2 ? 5 : entry];
}

void equation_reading(const equation *physics, quantity which, double *factors) {
  memset(factors, 0, physics->fields * sizeof *factors);
  if (which < QUANTITY_STRESS) {
    factors[which == QUANTITY_PRESSURE ? 0 : physics->stresses + which - QUANTITY_VELOCITY] = 1;
    return;
  }
  const size_t *axes = equation_voigt(physics->dimension, which - QUANTITY_STRESS);
  for (size_t f = 0; f < physics->stresses; f++)
    factors[f] = -physics->tensors[f][axes[0]][axes[1]];
}

void equation_setting(const equation *physics, quantity which, double *factors) {
  equation_reading(physics, which, factors);
  if (which < QUANTITY_STRESS) return;
  const size_t *axes = equation_voigt(physics->dimension, which - QUANTITY_STRESS);
  for (size_t f = 0; f < physics->stresses; f++)
    factors[f] *= (axes[0] == axes[1] ? 1 : 2) / physics->squares[f];
}
