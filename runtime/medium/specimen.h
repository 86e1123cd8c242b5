/* A material at some points: its parameters, or the coefficients that waves see. These calls are
 * safe in parallel regions, short of the two that allocate. */
#ifndef WADG_MEDIUM_SPECIMEN_H
#define WADG_MEDIUM_SPECIMEN_H

#include "medium/average.h"

typedef struct {
  size_t count;
  double *of[MAX_PARAMETERS]; /* NULL where it has none */
  uint8_t *kinds;             /* of each point, with parameters */
} specimen;

/* Room for that many points, of the parameters whose bits are set, or of an equation's
 * coefficients. */
specimen specimen_make(scope *owner, uint64_t wanted, size_t count);
specimen specimen_for_coefficients(scope *owner, const equation *physics, size_t count);

/* Some of its points. */
specimen specimen_part(const specimen *whole, size_t first, size_t count);

/* Whether a point has the same values as the one before it. */
bool specimen_repeats(const specimen *taken, size_t i);

/* A formula of the parameters, as each point's own kind has it. */
void specimen_evaluate(const equation *physics, const specimen *taken, kind_formula which,
                       double pulsation, double *const *results);

/* The kind that has most of a rule's weight. Returns that share. */
double specimen_majority(const specimen *taken, const rule *points, size_t *kind);
double specimen_share(const specimen *taken, const rule *points, size_t kind);

/* A cell is of one kind throughout. Samples of another take the values of the nearest of its own:
 * `origins`, unless NULL, says whose each has. */
void specimen_purify(specimen *taken, const chart *at, size_t kind, size_t *origins);

/* A block's entries at one point of some coefficients. */
void specimen_block(const specimen *coefficients, const weight_block *block, size_t i,
                    double *entries);

/* In place, on an upper triangle. Returns false unless it is positive definite. */
bool block_invert(size_t size, double *entries);

/* Likewise at the first `count` points of each entry. */
bool block_invert_all(size_t size, double *const *entries, size_t count);

/* From a weight's or a block's masses at the plan's points, sets its `entries` at the quadrature
 * points. Returns false if the cell's mean mass had to do. */
bool block_average(size_t size, double *const *masses, const averager *plan,
                   double *const *entries);

/* Sets the weights that blocks stand for to the means of their diagonals. */
void specimen_follow_blocks(const cell_kind *kind, specimen *coefficients);

/* From coefficients at the plan's points to those at the quadrature points, in place. Waves see the
 * means of the masses and of the dampings. */
void specimen_average(const cell_kind *kind, specimen *coefficients, const averager *plan);

#endif
