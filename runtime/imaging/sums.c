#include "imaging/sums.h"

#include <math.h>

/* Lists the entries of an inverse mass, and then its dampings. Returns how many. */
static size_t list_coefficients(const equation *physics, inverse_mass which, size_t *found) {
  size_t count = 0;
  for (; count < inverse_mass_entries(which); count++) found[count] = which.first_entry + count;
  for (size_t r = 0; r < which.size; r++)
    if (physics->weights[which.weights[r]].is_damped)
      found[count++] = equation_damping(physics, which.weights[r]);
  return count;
}

static double jacobian_at(const model *problem, size_t k, size_t q) {
  double metric[METRIC_SIZE];
  return problem->cells->cells[k].curved ? fabs(chart_metric(&problem->points, k, q, metric)) : 1;
}

/* A damped velocity's taps are from a step's first kick, whose weights have the ramp in them. */
static void pass_brake(const model *problem, size_t k, inverse_mass which, double dt,
                       medium *sums) {
  const equation *physics = problem->reference->physics;
  const rule *points = &problem->reference->rule;
  const size_t tier = model_tier(problem, k), entries = inverse_mass_entries(which);
  size_t own[MAX_COEFFICIENTS];
  const size_t count = list_coefficients(physics, which, own);
  if (count == entries) return;
  const brake applied = {ldexp(dt, -1 - (int)(which.group ? tier / 2 : tier_drift_level(tier))), 1};
  damping_gap gaps[MAX_WEIGHTS];
  for (size_t i = entries; i < count; i++)
    gaps[equation_weight_of(physics, own[i])] =
        model_gap(problem, k, equation_weight_of(physics, own[i]));
  for (size_t q = 0; q < points->count; q++) {
    const double *point = points->points + q * problem->reference->dimension,
                 raised = 1 + (which.group ? model_ramp(problem, k, point) : 0),
                 jacobian = jacobian_at(problem, k, q);
    double values[MAX_COEFFICIENTS], slopes[MAX_COEFFICIENTS];
    for (size_t i = 0; i < count; i++) {
      const size_t c = own[i];
      values[c] =
          medium_value(problem->material, k, c, q) * (i < entries ? raised / jacobian : jacobian);
      slopes[c] = (i < entries ? 1 : -1) * sums->coefficients[c][k * points->count + q];
    }
    damping_differentiate(physics, which, applied, gaps, values, slopes);
    for (size_t i = 0; i < count; i++)
      sums->coefficients[own[i]][k * points->count + q] =
          slopes[own[i]] / (i < entries ? 1 : raised);
  }
}

static bool convert_cell(const model *problem, size_t k, double dt, double factor, medium *sums) {
  const equation *physics = problem->reference->physics;
  const size_t points = problem->reference->rule.count;
  inverse_mass all[MAX_WEIGHTS];
  bool finite = true;
  if (!problem->cells->cells[k].curved) factor *= mesh_jacobian(problem->cells, k);
  for (size_t m = 0, masses = kind_inverse_masses(physics, model_kind(problem, k), all); m < masses;
       m++) {
    size_t own[MAX_COEFFICIENTS];
    const size_t count = list_coefficients(physics, all[m], own);
    pass_brake(problem, k, all[m], dt, sums);
    for (size_t q = 0; q < points; q++) {
      const double jacobian = jacobian_at(problem, k, q);
      for (size_t i = 0; i < count; i++) {
        double *slope = &sums->coefficients[own[i]][k * points + q];
        *slope *= (all[m].group ? -factor : factor) *
                  (i < inverse_mass_entries(all[m]) ? 1 / jacobian : jacobian);
        finite &= isfinite(*slope) != 0;
      }
    }
  }
  for (size_t l = 0; l < sums->losses.count; l++)
    for (size_t i = 0; i < 2; i++)
      sums->mechanisms[k * sums->losses.count + l].strengths[i] *= -factor;
  return finite;
}

bool sums_to_slopes(const model *problem, double dt, double factor, medium *sums) {
  bool finite = true;
#pragma omp parallel for reduction(& : finite)
  for (size_t k = 0; k < problem->cells->count; k++)
    finite &= convert_cell(problem, k, dt, factor, sums);
  return finite;
}
