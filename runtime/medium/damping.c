#include "medium/damping.h"

#include <math.h>
#include <string.h>

/* A gap may take this share of a mass, which shortens the step by half as much. The kernels have it
 * too. */
#define MASS_AT_STAKE 0.02

static double how_stiff(double x) { return 1 - 1 / (1 + x * x * x * x); }

/* A mass that all of a cell has, and that can be taken out at a cost of MASS_AT_STAKE. Of two
 * bounds on that cost, one is linear in how far the mass varies, and the other is its own gap. */
static double common_mass(double lightest, double heaviest) {
  const double spread = heaviest / lightest - 1;
  return lightest * fmax(1 - spread * spread / (4 * MASS_AT_STAKE),
                         MASS_AT_STAKE / fmax(1 - lightest / heaviest, MASS_AT_STAKE));
}

damping_gap damping_find_gap(size_t count, const double *dampings, const double *weights) {
  double least = INFINITY, greatest = 0, lightest = INFINITY, heaviest = 0;
  for (size_t q = 0; q < count; q++) {
    least = fmin(least, dampings[q]);
    greatest = fmax(greatest, dampings[q]);
    lightest = fmin(lightest, 1 / fabs(weights[q]));
    heaviest = fmax(heaviest, 1 / fabs(weights[q]));
  }
  const double size = pow(sqrt(greatest) - sqrt(least), 2);
  return (damping_gap){.size = size,
                       .onset = pow(sqrt(greatest) + sqrt(least), 2) /
                                (4 * common_mass(lightest, heaviest)),
                       .weight = 1 / lightest,
                       .damping = fmax(size - least, 0) / 2};
}

static double gap_mass(brake applied, damping_gap gap) {
  return applied.time * gap.size * (1 - 1 / (1 + applied.time * gap.onset));
}

double damping_added(brake applied, damping_gap gap) {
  return gap.damping * how_stiff(gap_mass(applied, gap) * gap.weight);
}

double damping_added_mass(brake applied, double damping, double weight, damping_gap gap) {
  const double loss = applied.time * (damping + damping_added(applied, gap)),
               missing = gap_mass(applied, gap);
  return loss * (applied.base + how_stiff(loss * weight)) +
         missing * how_stiff(missing * gap.weight / MASS_AT_STAKE);
}

/* By Sherman and Morrison's formula, on the upper triangle of an inverse. */
static void add_mass(size_t size, size_t row, double added, double *entries) {
  double column[MAX_ROWS] = {0};
  for (size_t i = 0; i < size; i++) column[i] = entries[block_index(size, i, row)];
  const double slowing = 1 / (1 + added * column[row]);
  for (size_t i = 0; i < size; i++)
    for (size_t j = i; j < size; j++) {
      double *entry = &entries[block_index(size, i, j)];
      *entry = i == row || j == row ? slowing * *entry
                                    : *entry - added * slowing * column[i] * column[j];
    }
}

void damping_brake(const equation *physics, const cell_kind *kind, brake applied,
                   const damping_gap *gaps, double *coefficients) {
  double plain[MAX_WEIGHTS];
  memcpy(plain, coefficients, physics->weight_count * sizeof *plain);
  for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++) {
    if (!physics->weights[*w].is_damped) continue;
    const double added = damping_added_mass(applied, coefficients[equation_damping(physics, *w)],
                                            plain[*w], gaps ? gaps[*w] : (damping_gap){0});
    const weight_block *block = kind->block_of[*w];
    size_t row = 0;
    while (block && kind->weight_of[block->fields[row][0]] != *w) row++;
    add_mass(block ? block->size : 1, row, added, coefficients + (block ? block->first_entry : *w));
    for (size_t r = 0; block && r < block->size; r++)
      coefficients[kind->weight_of[block->fields[r][0]]] =
          coefficients[block->first_entry + block_index(block->size, r, r)];
  }
}

/* With W the inverse mass, B = (1 / W + K)^-1 changes by T dW T' - B dK B, where T = I - B K. */
void damping_differentiate(const equation *physics, inverse_mass which, brake applied,
                           const damping_gap *gaps, const double *coefficients, double *slopes) {
  const size_t size = which.size;
  const double *plain = coefficients + which.first_entry;
  double *by_entries = slopes + which.first_entry, braked[MAX_COEFFICIENTS], added[MAX_ROWS] = {0},
         by_braked[MAX_ROWS][MAX_ROWS], passing[MAX_ROWS][MAX_ROWS];
  memcpy(braked, plain, size * (size + 1) / 2 * sizeof *plain);
  for (size_t r = 0; r < size; r++) {
    const size_t w = which.weights[r];
    if (!physics->weights[w].is_damped) continue;
    added[r] = damping_added_mass(applied, coefficients[equation_damping(physics, w)],
                                  plain[block_index(size, r, r)], gaps[w]);
    add_mass(size, r, added[r], braked);
  }
  for (size_t i = 0; i < size; i++)
    for (size_t j = 0; j < size; j++) {
      by_braked[i][j] = by_entries[block_index(size, i, j)] / (i == j ? 1 : 2);
      passing[i][j] = (i == j) - braked[block_index(size, i, j)] * added[j];
    }
  for (size_t i = 0; i < size; i++)
    for (size_t j = i; j < size; j++) {
      double sum = 0;
      for (size_t l = 0; l < size; l++)
        for (size_t m = 0; m < size; m++) sum += passing[l][i] * by_braked[l][m] * passing[m][j];
      by_entries[block_index(size, i, j)] = i == j ? sum : 2 * sum;
    }
  for (size_t r = 0; r < size; r++) {
    const size_t w = which.weights[r], own = block_index(size, r, r),
                 c = equation_damping(physics, w);
    if (!physics->weights[w].is_damped) continue;
    double by_added = 0;
    for (size_t l = 0; l < size; l++)
      for (size_t m = 0; m < size; m++)
        by_added -=
            braked[block_index(size, r, l)] * by_braked[l][m] * braked[block_index(size, m, r)];
    const double loss = applied.time * (coefficients[c] + damping_added(applied, gaps[w])),
                 share = how_stiff(loss * plain[own]), rise = 4 * share * (1 - share);
    slopes[c] += by_added * applied.time * (applied.base + share + rise);
    by_entries[own] += by_added * loss * rise / plain[own];
  }
}
