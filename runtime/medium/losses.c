#include "medium/losses.h"

#include "base/linear.h"

#include <complex.h>
#include <math.h>

#define BAND 25.0 /* a Ricker wavelet is above 3% from 0.1 to 2.5 times its peak */
#define TOP_OVER_PEAK 2.5
#define USUAL_INVERSE_Q 0.03
enum { FREQUENCIES = 24 };

/* Crowded towards the band's ends, so that least squares come close to the least worst. */
static double pulsation(const loss_plan *plan, size_t i) {
  const double share = (1 - cos(M_PI * (double)i / (FREQUENCIES - 1))) / 2;
  return 2 * M_PI * plan->band[0] * pow(plan->band[1] / plan->band[0], share);
}

/* Returns the worst error in 1 / Q, as a share of it. */
static double fit(const loss_plan *plan, double inverse_q, double *shares) {
  const size_t n = plan->count;
  double rows[FREQUENCIES][MOST_MECHANISMS], normal[MOST_MECHANISMS * MOST_MECHANISMS] = {0},
                                                                      worst = 0;
  for (size_t l = 0; l < n; l++) shares[l] = 0;
  for (size_t i = 0; i < FREQUENCIES; i++) {
    const double w = pulsation(plan, i);
    for (size_t l = 0; l < n; l++) {
      const double x = w * plan->times[l];
      rows[i][l] = (x + inverse_q) / (1 + x * x);
      shares[l] += rows[i][l];
      for (size_t m = 0; m <= l; m++) normal[l * n + m] += rows[i][l] * rows[i][m];
    }
  }
  if (!linear_factorise(n, normal)) return INFINITY;
  linear_solve(n, normal, shares);
  for (size_t i = 0; i < FREQUENCIES; i++)
    worst = fmax(worst, fabs(linear_dot(n, rows[i], shares) - 1));
  for (size_t l = 0; l < n; l++) {
    if (shares[l] < 0) worst = INFINITY;
    shares[l] *= inverse_q;
  }
  return worst;
}

loss_plan losses_plan(const json *medium, size_t count, loss_band wanted) {
  loss_plan plan = {
      .count = count, .reference = json_number(medium, "reference_frequency", 0), .wanted = wanted};
  plan.band[1] = wanted.highest > 0 ? wanted.highest : TOP_OVER_PEAK * plan.reference;
  plan.band[0] = plan.band[1] / (wanted.width > 0 ? wanted.width : BAND);
  json_flatten(medium, "band", plan.band, 2);
  if (count < 2 || plan.band[0] == 0) return plan;
  loss_plan best = plan;
  double least = INFINITY, shares[MOST_MECHANISMS];
  for (size_t step = 0; step < 200;
       step++) { /* evenly spaced in the logarithm, over the best width */
    const double width = log(plan.band[1] / plan.band[0]) / 2 + 0.04 * (double)step;
    for (size_t l = 0; l < count; l++)
      plan.times[l] = exp(width * (0.5 - (double)l / (double)(count - 1))) /
                      (2 * M_PI * sqrt(plan.band[0] * plan.band[1]));
    const double error = fit(&plan, USUAL_INVERSE_Q, shares);
    if (error < least) best = plan;
    least = fmin(least, error);
  }
  return best;
}

/* Over the unrelaxed one. */
static double complex modulus_at(size_t count, const mechanism *all, const double *shares,
                                 double frequency) {
  double complex modulus = 1;
  for (size_t l = 0; l < count; l++)
    modulus -= shares[l] / (1 + I * 2 * M_PI * frequency / all[l].rate);
  return modulus;
}

/* The unrelaxed modulus over rho c^2, c being the phase speed at a frequency. */
static double unrelaxing(size_t count, const mechanism *all, const double *shares,
                         double frequency) {
  return pow(creal(1 / csqrt(modulus_at(count, all, shares, frequency))), 2);
}

/* The mechanisms hold Q only in the band, and the speed best in its middle. So Kjartansson's law
 * carries the speed to where the waves are. */
static double fit_one(const loss_plan *plan, const mechanism *all, double inverse_q,
                      double *shares) {
  const double within =
      fmin(fmax(plan->wanted.anchor > 0 ? plan->wanted.anchor : plan->reference, plan->band[0]),
           plan->band[1]);
  fit(plan, inverse_q, shares);
  return unrelaxing(plan->count, all, shares, within) *
         pow(within / plan->reference, 2 * atan(inverse_q) / M_PI);
}

void losses_slowness_errors(const loss_plan *plan, double inverse_q, const double *frequencies,
                            size_t count, double complex *errors) {
  mechanism all[MOST_MECHANISMS];
  double shares[MOST_MECHANISMS];
  for (size_t l = 0; l < plan->count; l++) all[l].rate = 1 / plan->times[l];
  const double unrelaxed = fit_one(plan, all, inverse_q, shares), power = atan(inverse_q) / M_PI;
  for (size_t i = 0; i < count; i++)
    errors[i] = 1 / csqrt(unrelaxed * modulus_at(plan->count, all, shares, frequencies[i])) -
                cpow(I * frequencies[i] / plan->reference, -power) / cos(M_PI * power / 2);
}

static wave_modulus fit_both(const loss_plan *plan, wave_modulus moduli, const double *inverse_q,
                             mechanism *found) {
  double of_whole[MOST_MECHANISMS], of_second[MOST_MECHANISMS];
  for (size_t l = 0; l < plan->count; l++) found[l].rate = 1 / plan->times[l];
  const wave_modulus factors = {fit_one(plan, found, inverse_q[0], of_whole),
                                fit_one(plan, found, inverse_q[1], of_second)};
  const double whole = factors.whole * moduli.whole, second = factors.second * moduli.second;
  for (size_t l = 0; l < plan->count; l++) {
    found[l].strengths[0] = of_whole[l] + (of_whole[l] - of_second[l]) * second / (whole - second);
    found[l].strengths[1] = of_second[l];
  }
  return factors;
}

static wave_modulus tabulate(const loss_plan *plan, wave_modulus moduli,
                             const mechanism_table *table, mechanism *found) {
  const size_t count = table->count;
  wave_modulus factors = {1, 1};
  for (size_t l = 0; l < count; l++) found[l] = table->items[l];
  for (size_t round = 0; plan->reference > 0 && round < 6; round++) {
    const double part = factors.second * moduli.second / (factors.whole * moduli.whole);
    double of_whole[MOST_MECHANISMS], of_second[MOST_MECHANISMS];
    for (size_t l = 0; l < count; l++) {
      of_second[l] = found[l].strengths[1];
      of_whole[l] = found[l].strengths[0] + part * (of_second[l] - found[l].strengths[0]);
    }
    factors = (wave_modulus){unrelaxing(count, found, of_whole, plan->reference),
                             unrelaxing(count, found, of_second, plan->reference)};
  }
  return factors;
}

wave_modulus losses_settle(const loss_plan *plan, loss_causes causes, const mechanism_table *table,
                           mechanism *found) {
  return table->count ? tabulate(plan, causes.moduli, table, found)
                      : fit_both(plan, causes.moduli, causes.inverse_q, found);
}
