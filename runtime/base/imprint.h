/* A few numbers that stand for many: two random projections of them, and their size. Unlike a hash,
 * an imprint adds up over ranks in any order, and forgives another machine's round-off. */
#ifndef WADG_BASE_IMPRINT_H
#define WADG_BASE_IMPRINT_H

#include "base/util.h"

#include <math.h>
#include <stdbool.h>

enum { IMPRINT_SIZE = 3 };

typedef struct {
  double sums[IMPRINT_SIZE]; /* the last is of the squares */
} imprint;

/* `seed` must follow from where the values belong, and not from who has them. */
static inline void imprint_add(imprint *all, uint64_t seed, const double *values, size_t count) {
  seed = mix_bits(seed);
  for (size_t i = 0; i < count; i++) {
    all->sums[0] += random_next(&seed) * values[i];
    all->sums[1] += random_next(&seed) * values[i];
    all->sums[2] += values[i] * values[i];
  }
}

/* Whether the values differ by no more than about that share of their norm. */
static inline bool imprint_agrees(const imprint *a, const imprint *b, double share) {
  return hypot(a->sums[0] - b->sums[0], a->sums[1] - b->sums[1]) <=
         share * sqrt(fmax(a->sums[2], b->sums[2]));
}

#endif
