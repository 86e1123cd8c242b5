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

/* Each is 0 where it is left to the usual. */
typedef struct {
  double highest, width; /* a frequency, and its ratio to the lowest */
  double anchor;         /* the frequency at which the speed is that of a constant Q */
} loss_band;

typedef struct {
  size_t count;
  double times[MOST_MECHANISMS];
  double band[2], reference; /* frequencies; the latter is 0 where the speeds are unrelaxed */
  loss_band wanted;
} loss_plan;

/* The spec's own band overrules the one that is wanted. */
loss_plan losses_plan(const json *medium, size_t count, loss_band wanted);

/* By how much the slowness misses that of a constant Q, over the slowness at the reference. */
void losses_slowness_errors(const loss_plan *plan, double inverse_q, const double *frequencies,
                            size_t count, double complex *errors);

/* As the kernels have a mechanism, with the Y of each of two weights. */
typedef struct {
  double rate, strengths[2];
} mechanism;

/* Those that a material gives in place of a Q. */
typedef struct {
  size_t count;
  mechanism items[MOST_MECHANISMS];
} mechanism_table;

/* A wave's modulus at the reference frequency, and the part of it that the second weight gives. */
typedef struct {
  double whole, second;
} wave_modulus;

/* All that a cell's mechanisms follow from, unless they are tabulated. */
typedef struct {
  wave_modulus moduli; /* their means */
  double inverse_q[2];
} loss_causes;

/* Sets a cell's mechanisms, and returns what makes its two moduli unrelaxed. */
wave_modulus losses_settle(const loss_plan *plan, loss_causes causes, const mechanism_table *table,
                           mechanism *found);

#endif
