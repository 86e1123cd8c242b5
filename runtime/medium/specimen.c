#include "medium/specimen.h"

#include <math.h>
#include <string.h>

specimen specimen_make(scope *owner, uint64_t wanted, size_t count) {
  specimen room = {.count = count, .kinds = NEW(owner, uint8_t, count)};
  for (size_t p = 0; p < MAX_PARAMETERS; p++)
    if (wanted >> p & 1) room.of[p] = NEW(owner, double, count);
  return room;
}

specimen specimen_for_coefficients(scope *owner, const equation *physics, size_t count) {
  uint64_t wanted = ((uint64_t)1 << physics->coefficient_count) - 1;
  for (size_t w = 0; w < physics->weight_count; w++)
    wanted ^= (uint64_t)!physics->weights[w].is_damped << equation_damping(physics, w);
  return specimen_make(owner, wanted, count);
}

specimen specimen_part(const specimen *whole, size_t first, size_t count) {
  specimen part = {.count = count, .kinds = whole->kinds + first};
  for (size_t p = 0; p < MAX_PARAMETERS; p++)
    if (whole->of[p]) part.of[p] = whole->of[p] + first;
  return part;
}

bool specimen_repeats(const specimen *taken, size_t i) {
  bool same = i > 0;
  for (size_t p = 0; same && p < MAX_PARAMETERS; p++)
    same = !taken->of[p] || taken->of[p][i] == taken->of[p][i - 1];
  return same;
}

void specimen_evaluate(const equation *physics, const specimen *taken, kind_formula which,
                       double pulsation, double *const *results) {
  for (size_t first = 0, end; first < taken->count; first = end) {
    end = physics->kind_count > 1 ? first : taken->count;
    while (end < taken->count && taken->kinds[end] == taken->kinds[first]) end++;
    formula_evaluate(&physics->kinds[taken->kinds[first]].formulas[which],
                     (formula_points){first, end - first, taken->of, pulsation}, results);
  }
}

double specimen_share(const specimen *taken, const rule *points, size_t kind) {
  double sums[2] = {0};
  for (size_t q = 0; q < points->count; q++) sums[taken->kinds[q] == kind] += points->weights[q];
  return sums[1] / (sums[0] + sums[1]);
}

double specimen_majority(const specimen *taken, const rule *points, size_t *kind) {
  double most = 0;
  for (size_t each = 0; each < MAX_KINDS && most < 0.5; each++) {
    const double share = specimen_share(taken, points, each);
    if (share > most) most = share, *kind = each;
  }
  return most;
}

void specimen_purify(specimen *taken, const chart *at, size_t kind, size_t *origins) {
  const size_t d = at->cells->shape->dimension;
  bool any_foreign = false;
  for (size_t i = 0; i < taken->count; i++) {
    size_t nearest = i;
    double least = INFINITY;
    for (size_t j = 0; taken->kinds[i] != kind && j < taken->count; j++) {
      const double gap = taken->kinds[j] != kind
                             ? INFINITY
                             : linear_distance(d, at->points + i * d, at->points + j * d);
      if (gap < least) nearest = j;
      least = fmin(least, gap);
    }
    for (size_t p = 0; nearest != i && p < MAX_PARAMETERS; p++)
      if (taken->of[p]) taken->of[p][i] = taken->of[p][nearest];
    any_foreign |= nearest != i;
    if (origins) origins[i] = nearest;
  }
  if (any_foreign) memset(taken->kinds, (int)kind, taken->count);
}

void specimen_block(const specimen *coefficients, const weight_block *block, size_t i,
                    double *entries) {
  for (size_t e = 0; e < block_entries(block); e++)
    entries[e] = coefficients->of[block->first_entry + e][i];
}

bool block_invert(size_t size, double *entries) {
  double factor[MAX_ROWS * MAX_ROWS];
  for (size_t i = 0; i < size; i++)
    for (size_t j = 0; j < size; j++) factor[i * size + j] = entries[block_index(size, i, j)];
  if (!linear_factorise(size, factor)) return false;
  for (size_t i = 0; i < size; i++)
    if (!(factor[i * size + i] >= 1e-6 * sqrt(entries[block_index(size, i, i)]))) return false;
  for (size_t i = 0; i < size; i++) {
    double column[MAX_ROWS] = {0};
    column[i] = 1;
    linear_solve(size, factor, column);
    for (size_t j = i; j < size; j++) entries[block_index(size, i, j)] = column[j];
  }
  return true;
}

void specimen_follow_blocks(const cell_kind *kind, specimen *coefficients) {
  for (size_t w = 0; w < MAX_WEIGHTS; w++) {
    const weight_block *block = kind->block_of[w];
    size_t rows = 0;
    for (size_t r = 0; block && r < block->size; r++)
      rows += kind->weight_of[block->fields[r][0]] == w;
    if (block) memset(coefficients->of[w], 0, coefficients->count * sizeof(double));
    for (size_t r = 0; block && r < block->size; r++) {
      const double *diagonal =
          coefficients->of[block->first_entry + block_index(block->size, r, r)];
      for (size_t i = 0; kind->weight_of[block->fields[r][0]] == w && i < coefficients->count; i++)
        coefficients->of[w][i] += diagonal[i] / (double)rows;
    }
  }
}

WIDELY static void invert_each(size_t count, double *values) {
#pragma omp simd
  for (size_t i = 0; i < count; i++) values[i] = 1 / values[i];
}

bool block_invert_all(size_t size, double *const *entries, size_t count) {
  const size_t entry_count = size * (size + 1) / 2;
  bool definite = true;
  if (size == 1) invert_each(count, entries[0]);
  for (size_t i = 0; size > 1 && i < count; i++) {
    double own[MAX_COEFFICIENTS] = {0};
    for (size_t e = 0; e < entry_count; e++) own[e] = entries[e][i];
    definite &= block_invert(size, own);
    for (size_t e = 0; e < entry_count; e++) entries[e][i] = own[e];
  }
  return definite;
}

/* Bounds on each entry do not keep a matrix definite. The cell's mean mass always is. */
bool block_average(size_t size, double *const *masses, const averager *plan,
                   double *const *entries) {
  const rule *points = &plan->reference->rule;
  const size_t entry_count = size * (size + 1) / 2;
  double values[LINEAR_WIDEST], means[MAX_COEFFICIENTS] = {0}, total = 0;
  for (size_t q = 0; q < points->count; q++) total += points->weights[q];
  for (size_t e = 0; e < entry_count; e++) {
    average_reduce(plan, masses[e], size > 1, values);
    memcpy(entries[e], values, points->count * sizeof *values);
    means[e] = linear_dot(points->count, points->weights, values) / total;
  }
  if (block_invert_all(size, entries, points->count)) return true;
  block_invert(size, means);
  for (size_t e = 0; e < entry_count; e++)
    for (size_t q = 0; q < points->count; q++) entries[e][q] = means[e];
  return false;
}

static void average_in_place(size_t size, double *const *entries, const averager *plan) {
  block_invert_all(size, entries, plan->points.count);
  block_average(size, entries, plan, entries);
}

void specimen_average(const cell_kind *kind, specimen *coefficients, const averager *plan) {
  const size_t count = plan->reference->rule.count;
  double values[LINEAR_WIDEST];
  for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++) {
    double *fine = coefficients->of[*w],
           *damping = coefficients->of[equation_damping(plan->reference->physics, *w)];
    if (damping) {
      average_reduce(plan, damping, false, values);
      memcpy(damping, values, count * sizeof *values);
    }
    if (kind->block_of[*w]) continue;
    if (memcmp(fine, fine + 1, (coefficients->count - 1) * sizeof *fine) == 0) continue;
    average_in_place(1, &fine, plan);
  }
  for (size_t b = 0; b < kind->block_count; b++)
    average_in_place(kind->blocks[b].size, coefficients->of + kind->blocks[b].first_entry, plan);
  coefficients->count = count;
  specimen_follow_blocks(kind, coefficients);
}
