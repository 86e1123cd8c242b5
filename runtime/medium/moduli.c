#include "medium/moduli.h"

#include <math.h>
#include <string.h>

double moduli_fluid_share(const specimen *taken, const rule *points) {
  double sums[2] = {0};
  if (!taken->of[SHEAR_SPEED]) return !taken->of[STIFFNESS];
  for (size_t q = 0; q < points->count; q++)
    sums[taken->of[SHEAR_SPEED][q] == 0] += points->weights[q];
  return sums[1] / (sums[0] + sums[1]);
}

void moduli_purify(specimen *taken, const chart *at, bool fluid, size_t *origins) {
  const size_t d = at->cells->shape->dimension;
  const double *cs = taken->of[SHEAR_SPEED];
  bool foreign[2 * LINEAR_WIDEST];
  for (size_t i = 0; i < taken->count; i++) foreign[i] = cs && (cs[i] == 0) != fluid;
  for (size_t i = 0; i < taken->count; i++) {
    size_t nearest = i;
    double least = INFINITY;
    for (size_t j = 0; foreign[i] && j < taken->count; j++) {
      const double gap =
          foreign[j] ? INFINITY : linear_distance(d, at->points + i * d, at->points + j * d);
      if (gap < least) nearest = j;
      least = fmin(least, gap);
    }
    for (size_t p = 0; nearest != i && p < PROPERTY_COUNT; p++)
      if (taken->of[p]) taken->of[p][i] = taken->of[p][nearest];
    if (origins) origins[i] = nearest;
  }
}

void moduli_from_speeds(specimen *taken, size_t dimension) {
  const double *rho = taken->of[DENSITY];
  double *bulk = taken->of[SPEED], *shear = taken->of[SHEAR_SPEED];
  for (size_t i = 0; bulk && i < taken->count; i++) bulk[i] = rho[i] * bulk[i] * bulk[i];
  for (size_t i = 0; bulk && shear && i < taken->count; i++) {
    shear[i] = rho[i] * shear[i] * shear[i];
    bulk[i] -= shear_share(dimension) * shear[i];
  }
}

/* Returns whether all were positive definite. */
static bool invert_stiffnesses(const equation *solid, specimen *taken, size_t count) {
  bool sound = true;
  for (size_t i = 0; i < count; i++) {
    double entries[MAX_STIFFNESS];
    for (size_t e = 0; e < stiffness_count(solid); e++) entries[e] = taken->of[STIFFNESS + e][i];
    sound &= stiffness_invert(solid, entries);
    for (size_t e = 0; e < stiffness_count(solid); e++) taken->of[STIFFNESS + e][i] = entries[e];
  }
  return sound;
}

/* Bounds on each entry do not keep a matrix definite. The cell's mean compliance always is. */
static void average_stiffness(specimen *taken, const averager *plan) {
  const equation *solid = &plan->reference->solid;
  const rule *points = &plan->reference->rule;
  double values[LINEAR_WIDEST], means[MAX_STIFFNESS] = {0}, total = 0;
  invert_stiffnesses(solid, taken, taken->count);
  for (size_t q = 0; q < points->count; q++) total += points->weights[q];
  for (size_t e = 0; e < stiffness_count(solid); e++) {
    average_reduce(plan, taken->of[STIFFNESS + e], values);
    memcpy(taken->of[STIFFNESS + e], values, points->count * sizeof *values);
    means[e] = linear_dot(points->count, points->weights, values) / total;
  }
  if (invert_stiffnesses(solid, taken, points->count)) return;
  stiffness_invert(solid, means);
  for (size_t e = 0; e < stiffness_count(solid); e++)
    for (size_t q = 0; q < points->count; q++) taken->of[STIFFNESS + e][q] = means[e];
}

void moduli_average(specimen *taken, const averager *plan) {
  const size_t count = plan->reference->rule.count;
  double values[LINEAR_WIDEST];
  for (property p = SPEED; p <= SHEAR_SPEED; p++) {
    double *fine = taken->of[p];
    if (!fine || fine[0] == 0) continue;
    for (size_t i = 0; p != DENSITY && i < taken->count; i++) fine[i] = 1 / fine[i];
    average_reduce(plan, fine, values);
    for (size_t q = 0; q < count; q++) fine[q] = p == DENSITY ? values[q] : 1 / values[q];
  }
  if (taken->of[STIFFNESS]) average_stiffness(taken, plan);
  taken->count = count;
}
