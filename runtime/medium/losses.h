/* Attenuation. With time as exp(i w t), a modulus is its unrelaxed value times
 *
 *     1 - sum of Y / (1 + i w tau).
 *
 * For a constant Q all cells share the times tau, and each fits its Y by least squares (Emmerich
 * and Korn 1987). */
#ifndef WADG_MEDIUM_LOSSES_H
#define WADG_MEDIUM_LOSSES_H

#include "base/json.h"

#include <complex.h>

enum { MOST_MECHANISMS = 8 };

#define LOSSLESS_Q 9999.0 /* and above, as SPECFEM has it */
#define LEAST_Q 4.0

typedef struct {
  size_t count;
  double times[MOST_MECHANISMS];
  double band[2], reference; /* frequencies; the latter is 0 where the speeds are unrelaxed */
  double highest;            /* that it was planned for */
  double anchor; /* at which the speed is that of a constant Q; 0 for the nearest to `reference` */
} loss_plan;

/* `highest` is the wavelets' highest frequency, or 0. The spec's own band overrules it. */
loss_plan losses_plan(const json *medium, size_t count, double highest, double anchor);

/* By how much the slowness misses that of a constant Q, as a share of it. */
double complex losses_slowness_error(const loss_plan *plan, double inverse_q, double frequency);

/* As the kernels have a mechanism. */
typedef struct {
  double rate, bulk, shear;
} mechanism;

/* The P modulus, and the part of it that is shear, at the reference frequency. */
typedef struct {
  double whole, shear;
} p_modulus;

/* Each sets a cell's mechanisms, and returns what makes its two moduli unrelaxed. */
p_modulus losses_fit(const loss_plan *plan, p_modulus moduli, double inverse_qp, double inverse_qs,
                     mechanism *found);
p_modulus losses_tabulate(const loss_plan *plan, p_modulus moduli, const json *table,
                          mechanism *found);

#endif
