#include "medium/linearised.h"

#include "medium/opaque.h"
#include "medium/record.h"

#include <math.h>
#include <string.h>

/* Of a cause of the losses. A central difference over it is right to about its square. */
#define LOSS_STEP 1e-4

enum { VALUES, CHANGES, SPARE };

static const cell_kind *kind_at(const linearised *way, const cell_samples *at) {
  return class_kind(way->reference, way->material->cells[at->cell].class);
}

/* `later` gains `factor` times `earlier`, or the other way round. */
static inline void couple(bool back, double factor, double *earlier, double *later) {
  if (back) *earlier += factor * *later;
  else *later += factor * *earlier;
}

/* A cell's change of a coefficient; or NULL if no grid can change it. */
static double *kept_change(const linearised *way, size_t k, size_t coefficient) {
  return way->material->strides[coefficient] > 1
             ? way->changes->coefficients[coefficient] + k * way->reference->rule.count
             : NULL;
}

static void pass_formula(const linearised *way, cell_samples *at) {
  (way->back ? formula_differentiate
             : formula_follow)(&kind_at(way, at)->formulas[KIND_COEFFICIENTS],
                               (formula_points){0, at->parameters.count, at->parameters.of, 0},
                               way->back ? at->rooms[CHANGES].of : at->changes.of,
                               way->back ? at->changes.of : at->rooms[CHANGES].of);
}

static void clear_changes(const cell_kind *kind, cell_samples *at) {
  for (size_t c = 0; c < kind->coefficient_count; c++)
    if (at->rooms[CHANGES].of[c])
      memset(at->rooms[CHANGES].of[c], 0, at->parameters.count * sizeof(double));
}

/* ---- Averaging ---- */

/* The change of an inverse: X becomes -A X A, at each point. That is its own transpose. */
static void pass_inverse(size_t size, double *const *inverses, double *const *changes,
                         size_t count) {
  for (size_t q = 0; size == 1 && q < count; q++) changes[0][q] *= -inverses[0][q] * inverses[0][q];
  for (size_t q = 0; size > 1 && q < count; q++) {
    double left[MAX_ROWS][MAX_ROWS] = {{0}};
    for (size_t i = 0; i < size; i++)
      for (size_t j = 0; j < size; j++)
        for (size_t l = 0; l < size; l++)
          left[i][j] += inverses[block_index(size, i, l)][q] * changes[block_index(size, l, j)][q];
    for (size_t i = 0; i < size; i++)
      for (size_t j = i; j < size; j++) {
        double sum = 0;
        for (size_t l = 0; l < size; l++) sum += left[i][l] * inverses[block_index(size, l, j)][q];
        changes[block_index(size, i, j)][q] = -sum;
      }
  }
}

static void scale_off_diagonal(size_t size, double *const *entries, size_t count, double factor) {
  for (size_t i = 0; i < size; i++)
    for (size_t j = i + 1; j < size; j++)
      for (size_t q = 0; q < count; q++) entries[block_index(size, i, j)][q] *= factor;
}

static void pass_mean(const rule *points, bool back, double *changes) {
  double sum = 0, total = 0;
  for (size_t q = 0; q < points->count; q++) {
    sum += (back ? 1 : points->weights[q]) * changes[q];
    total += points->weights[q];
  }
  for (size_t q = 0; q < points->count; q++)
    changes[q] = (back ? points->weights[q] : 1) * sum / total;
}

/* A derivative by an entry off the diagonal is by its mirror image too, and so twice the matrix's.
 */
static void pass_mass(const averager *plan, bool back, inverse_mass which, cell_samples *at) {
  const rule *points = &plan->reference->rule;
  const size_t size = which.size, fine = plan->points.count;
  double *const *masses = at->rooms[VALUES].of + which.first_entry,
                *const *changes = at->rooms[CHANGES].of + which.first_entry,
                *const *averaged = at->rooms[SPARE].of + which.first_entry;
  block_invert_all(size, masses, fine);
  const bool is_mean = !block_average(size, masses, plan, averaged);
  if (back) scale_off_diagonal(size, changes, points->count, 0.5);
  pass_inverse(size, back ? averaged : masses, changes, back ? points->count : fine);
  for (size_t e = 0; e < size * (size + 1) / 2; e++) {
    if (!back) average_follow(plan, masses[e], size > 1, changes[e]);
    if (is_mean) pass_mean(points, back, changes[e]);
    if (back) average_differentiate(plan, masses[e], size > 1, changes[e]);
  }
  pass_inverse(size, back ? masses : averaged, changes, back ? fine : points->count);
  if (back) scale_off_diagonal(size, changes, fine, 2);
}

/* A sample that medium/opaque.h has put on the other side of a wall has no say. */
static void pass_damping(const linearised *way, const averager *plan, size_t w, cell_samples *at) {
  const size_t c = equation_damping(way->reference->physics, w), count = plan->points.count;
  const double *given = at->rooms[VALUES].of[c];
  double *settled = memcpy(at->rooms[SPARE].of[c], given, count * sizeof *given),
         *changes = at->rooms[CHANGES].of[c];
  const recorder recorded = {
      .reference = way->reference, .cells = way->cells, .result = (medium *)way->material};
  opaque_settle(plan, record_crossing(&recorded, at->cell) * at->rooms[VALUES].of[w][0], settled);
  if (way->back) average_differentiate(plan, settled, false, changes);
  for (size_t i = 0; i < count; i++) changes[i] = settled[i] == given[i] ? changes[i] : 0;
  if (!way->back) average_follow(plan, settled, false, changes);
}

static void pass_averages(const linearised *way, const averager *plan, cell_samples *at) {
  const equation *physics = way->reference->physics;
  const cell_kind *kind = kind_at(way, at);
  inverse_mass all[MAX_WEIGHTS];
  formula_evaluate(&kind->formulas[KIND_COEFFICIENTS],
                   (formula_points){0, at->parameters.count, at->parameters.of, 0},
                   at->rooms[VALUES].of);
  for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++)
    if (kept_change(way, at->cell, equation_damping(physics, *w))) pass_damping(way, plan, *w, at);
  for (size_t m = 0, count = kind_inverse_masses(physics, kind, all); m < count; m++)
    if (kept_change(way, at->cell, all[m].first_entry)) pass_mass(plan, way->back, all[m], at);
}

/* ---- Losses ---- */

/* Which of a cell's coefficients are multiplied by the whole modulus's unrelaxing alone. */
static bool is_scaled_whole(const attenuation *relaxing, const cell_kind *kind, size_t c) {
  const weight_block *block = kind->block_of[relaxing->weights[0]];
  return block ? c >= block->first_entry && c < block->first_entry + block_entries(block)
               : c == relaxing->weights[0];
}

/* Whether the second weight relaxes apart from the first, and is used as it is. */
static bool has_second_weight(const attenuation *relaxing, const cell_kind *kind) {
  return relaxing->count > 1 && kind_has_weight(kind, relaxing->weights[1]) &&
         !kind->block_of[relaxing->weights[1]];
}

/* The kernels do not use a weight that a block stands for. */
static void pass_unrelaxing(const linearised *way, cell_samples *at) {
  const attenuation *relaxing = &way->reference->physics->relaxing;
  const cell_kind *kind = kind_at(way, at);
  const size_t k = at->cell, count = way->reference->rule.count;
  const bool is_lossy = way->material->cells[k].class & CLASS_LOSSY;
  const wave_modulus factors = is_lossy ? way->material->unrelaxings[k] : (wave_modulus){1, 1};
  for (size_t c = 0; c < kind->coefficient_count; c++) {
    double *kept = kept_change(way, k, c), *relaxed = at->rooms[CHANGES].of[c];
    if (!kept || (c < way->reference->physics->weight_count && kind->block_of[c])) continue;
    const bool is_second =
        is_lossy && has_second_weight(relaxing, kind) && c == relaxing->weights[1];
    const double factor = is_second                                        ? factors.second
                          : is_lossy && is_scaled_whole(relaxing, kind, c) ? factors.whole
                                                                           : 1;
    for (size_t q = 0; q < count; q++) couple(way->back, factor, relaxed + q, kept + q);
    for (size_t q = 0; is_second && q < count; q++)
      couple(way->back, relaxing->share * (factors.whole - factors.second), relaxed + q,
             kept_change(way, k, relaxing->weights[0]) + q);
  }
}

void linearised_coefficients(const linearised *way, const averager *plan, cell_samples *at) {
  if (way->back) {
    clear_changes(kind_at(way, at), at);
    pass_unrelaxing(way, at);
  } else {
    pass_formula(way, at);
  }
  if (plan) pass_averages(way, plan, at);
  if (way->back) pass_formula(way, at);
  else pass_unrelaxing(way, at);
}

/* Between the changes of the two unrelaxings and those of the coefficients. */
static void pass_factors(const linearised *way, const cell_samples *at, wave_modulus *changes) {
  const attenuation *relaxing = &way->reference->physics->relaxing;
  const cell_kind *kind = kind_at(way, at);
  const size_t k = at->cell, count = way->reference->rule.count;
  const wave_modulus factors = way->material->unrelaxings[k];
  const double *seconds = has_second_weight(relaxing, kind)
                              ? medium_coefficient(way->material, k, relaxing->weights[1])
                              : NULL;
  for (size_t c = 0; c < kind->coefficient_count; c++) {
    double *kept = kept_change(way, k, c);
    for (size_t q = 0; kept && is_scaled_whole(relaxing, kind, c) && q < count; q++) {
      const double second = seconds ? seconds[q] / factors.second : 0,
                   whole = medium_coefficient(way->material, k, c)[q] +
                           relaxing->share * factors.second * second;
      couple(way->back, whole / factors.whole, &changes->whole, kept + q);
      if (!seconds) continue;
      couple(way->back, -relaxing->share * second, &changes->second, kept + q);
      couple(way->back, second, &changes->second, kept_change(way, k, relaxing->weights[1]) + q);
    }
  }
}

enum { WHOLE, SECOND, FIRST_QUALITY, SECOND_QUALITY, CAUSES };

static double *cause_of(loss_causes *causes, size_t which) {
  return which == WHOLE    ? &causes->moduli.whole
         : which == SECOND ? &causes->moduli.second
                           : &causes->inverse_q[which - FIRST_QUALITY];
}

/* Between the change of one cause, and those of the unrelaxings and of each Y. */
static void pass_fit(const linearised *way, const cell_samples *at, size_t which, double *change,
                     wave_modulus *of_factors) {
  const loss_plan *plan = &way->material->losses;
  loss_causes causes = way->material->causes[at->cell];
  const double own = *cause_of(&causes, which),
               step = LOSS_STEP * (which < FIRST_QUALITY ? own : fmax(own, 1e-2));
  mechanism found[2][MOST_MECHANISMS] = {0},
            *kept = way->changes->mechanisms + at->cell * plan->count;
  wave_modulus factors[2];
  for (size_t side = 0; side < 2; side++) {
    *cause_of(&causes, which) = side ? own + step : own - step;
    factors[side] = losses_settle(plan, causes, &at->matter->tabulated, found[side]);
  }
  couple(way->back, (factors[1].whole - factors[0].whole) / (2 * step), change, &of_factors->whole);
  couple(way->back, (factors[1].second - factors[0].second) / (2 * step), change,
         &of_factors->second);
  for (size_t l = 0; l < plan->count; l++)
    for (size_t i = 0; i < 2; i++)
      couple(way->back, (found[1][l].strengths[i] - found[0][l].strengths[i]) / (2 * step), change,
             &kept[l].strengths[i]);
}

/* Between the samples and a cause, as record.c finds it. */
static void pass_cause(const linearised *way, cell_samples *at, size_t which, double *change) {
  const attenuation *relaxing = &way->reference->physics->relaxing;
  const rule *points = &way->reference->rule;
  double *const *coefficients = at->rooms[CHANGES].of, total = 0;
  for (size_t q = 0; q < points->count; q++) total += points->weights[q];
  for (size_t q = 0; q < points->count; q++) {
    const double weight = points->weights[q];
    if (which == WHOLE) couple(way->back, weight, coefficients[relaxing->weights[0]] + q, change);
    if (which < FIRST_QUALITY) {
      couple(way->back, weight * relaxing->share, coefficients[relaxing->weights[1]] + q, change);
      continue;
    }
    const size_t p = relaxing->qualities[which - FIRST_QUALITY];
    const double quality = at->parameters.of[p][q];
    if (quality < LOSSLESS_Q)
      couple(way->back, -weight / (total * quality * quality), at->changes.of[p] + q, change);
  }
}

/* The moduli count only by their ratio, and so only where there are two. */
static bool can_change(const linearised *way, const cell_samples *at, size_t which) {
  const attenuation *relaxing = &way->reference->physics->relaxing;
  const bool has_second = way->material->causes[at->cell].moduli.second > 0;
  if (which < FIRST_QUALITY) return has_second;
  return !at->matter->tabulated.count && (which == FIRST_QUALITY || has_second) &&
         at->changes.of[relaxing->qualities[which - FIRST_QUALITY]];
}

void linearised_losses(const linearised *way, cell_samples *at) {
  wave_modulus of_factors = {0};
  if (way->back) {
    clear_changes(kind_at(way, at), at);
    pass_factors(way, at, &of_factors);
  } else {
    pass_formula(way, at);
  }
  for (size_t which = 0; which < CAUSES; which++) {
    double change = 0;
    if (!can_change(way, at, which)) continue;
    if (!way->back) pass_cause(way, at, which, &change);
    pass_fit(way, at, which, &change, &of_factors);
    if (way->back) pass_cause(way, at, which, &change);
  }
  if (way->back) pass_formula(way, at);
  else pass_factors(way, at, &of_factors);
}
