#include "medium/admit.h"

#include "base/text.h"
#include "medium/materials.h"

#include <math.h>
#include <string.h>

enum { NO_KIND = UINT8_MAX };

static const char *place_of(scope *owner, const element *reference, specimen_origin from,
                            size_t i) {
  return from.points
             ? text_point(owner, from.points + i * reference->dimension, reference->dimension)
             : scope_format(owner, "point %zu of cell %zu", i % reference->rule.count,
                            i / reference->rule.count);
}

/* The first parameter that a kind needs and a specimen lacks, or NO_INDEX. */
static size_t first_missing(const cell_kind *kind, const specimen *taken) {
  for (size_t p = 0; p < MAX_PARAMETERS; p++)
    if (kind->needs >> p & 1 && !taken->of[p]) return p;
  return NO_INDEX;
}

void admit_kinds(scope *owner, const element *reference, specimen_origin from, specimen *taken) {
  const equation *physics = reference->physics;
  scope *work = scope_open(owner);
  size_t missing = NO_INDEX;
  memset(taken->kinds, NO_KIND, taken->count);
  for (size_t k = 0; k < physics->kind_count; k++) {
    const formula *condition = &physics->kinds[k].formulas[KIND_CONDITION];
    const size_t lacked = first_missing(&physics->kinds[k], taken);
    missing = missing == NO_INDEX ? lacked : missing;
    if (lacked != NO_INDEX) continue;
    double *holds = condition->result_count ? NEW(work, double, taken->count) : NULL;
    if (holds) formula_evaluate(condition, (formula_points){0, taken->count, taken->of, 0}, &holds);
    if (k == 0 && !holds) {
      memset(taken->kinds, 0, taken->count);
      break;
    }
    for (size_t i = 0; i < taken->count; i++)
      if (taken->kinds[i] == NO_KIND && (!holds || holds[i] != 0)) taken->kinds[i] = (uint8_t)k;
  }
  const uint8_t *left = memchr(taken->kinds, NO_KIND, taken->count);
  if (left) {
    const parameter *lacked = &physics->parameters[missing];
    reject(work, "%s: %s.%s: is missing at %s%s%s", from.file, from.key,
           lacked->place ? lacked->key : lacked->name,
           place_of(work, reference, from, (size_t)(left - taken->kinds)),
           *physics->hint ? ". " : "", physics->hint);
  }
  scope_close(work);
}

size_t admit_values(const equation *physics, size_t which, const double *values, size_t count) {
  const parameter *own = &physics->parameters[which];
  const double least = is_quality(physics, which) ? LEAST_Q : own->least, most = own->most;
  size_t i = 0;
  while (i < count &&
         ((values[i] >= least && values[i] <= most) || (own->may_vanish && values[i] == 0)))
    i++;
  return i;
}

const char *admit_range(scope *owner, const equation *physics, size_t which) {
  const parameter *own = &physics->parameters[which];
  return is_quality(physics, which)
             ? scope_format(owner, "at least %g; from %g on it means no loss", LEAST_Q, LOSSLESS_Q)
             : scope_format(owner, "%sbetween %g and %g", own->least > 0 ? "positive, " : "",
                            own->least, own->most);
}

void admit_ranges(scope *owner, const element *reference, specimen_origin from,
                  const specimen *taken) {
  const equation *physics = reference->physics;
  for (size_t p = 0; p < physics->parameter_count; p++)
    for (size_t i = 0; taken->of[p] && i < taken->count; i++) {
      if (admit_values(physics, p, taken->of[p] + i, 1)) continue;
      const char *values = "";
      for (size_t each = 0; each < physics->parameter_count; each++)
        if (taken->of[each])
          values = scope_format(owner, "%s%s%s is %g", values, *values ? " and " : "",
                                physics->parameters[each].name, taken->of[each][i]);
      reject(owner, "%s: %s at %s, but %s must be %s", from.file, values,
             place_of(owner, reference, from, i), physics->parameters[p].name,
             admit_range(owner, physics, p));
    }
}

static void check_requirements(scope *work, const element *reference, specimen_origin from,
                               const specimen *taken, size_t k) {
  const equation *physics = reference->physics;
  const formula *requirements = &physics->kinds[k].formulas[KIND_REQUIREMENTS];
  double **holds = NEW(work, double *, requirements->result_count);
  for (size_t r = 0; r < requirements->result_count; r++)
    holds[r] = NEW(work, double, taken->count);
  formula_evaluate(requirements, (formula_points){0, taken->count, taken->of, 0}, holds);
  for (size_t r = 0; r < requirements->result_count; r++)
    for (size_t i = 0; i < taken->count; i++) {
      if (holds[r][i] != 0 || taken->kinds[i] != k) continue;
      json *failure = json_object(work), *values = json_add_list(failure, "values");
      for (size_t p = 0; p < physics->parameter_count; p++)
        json_add_number(values, NULL, taken->of[p] ? taken->of[p][i] : 0);
      json_add_size(failure, "kind", k);
      json_add_size(failure, "requirement", r);
      json_add_text(failure, "place", place_of(work, reference, from, i));
      reject(work, "%s: %s: %s", from.file, from.key,
             json_text(script_call(reference->lua, work, "complaint", "j", failure), "", ""));
    }
}

/* A weight whose mass is not positive at a point, or whose damping is negative; or NO_INDEX. */
static size_t find_unsound(const equation *physics, const cell_kind *kind,
                           const specimen *coefficients, size_t i) {
  for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++) {
    const weight_block *block = kind->block_of[*w];
    const double weight = coefficients->of[*w][i],
                 *damping = coefficients->of[equation_damping(physics, *w)];
    double entries[MAX_COEFFICIENTS];
    const bool leads_block = block && kind->weight_of[block->fields[0][0]] == *w;
    if (leads_block) specimen_block(coefficients, block, i, entries);
    if (!(weight > 0 && isfinite(weight)) || (leads_block && !block_invert(block->size, entries)) ||
        (damping && !(damping[i] >= 0 && isfinite(damping[i]))))
      return *w;
  }
  return NO_INDEX;
}

static void check_masses(scope *work, const element *reference, specimen_origin from,
                         const specimen *taken) {
  const equation *physics = reference->physics;
  const specimen coefficients = specimen_for_coefficients(work, physics, taken->count);
  specimen_evaluate(physics, taken, KIND_COEFFICIENTS, 0, coefficients.of);
  size_t bad = NO_INDEX;
#pragma omp parallel for reduction(min : bad) if (taken->count > 256)
  for (size_t i = 0; i < taken->count; i++)
    if (!specimen_repeats(taken, i) &&
        find_unsound(physics, &physics->kinds[taken->kinds[i]], &coefficients, i) != NO_INDEX)
      bad = min_size(bad, i);
  if (bad == NO_INDEX) return;
  const cell_kind *kind = &physics->kinds[taken->kinds[bad]];
  const size_t weight = find_unsound(physics, kind, &coefficients, bad);
  const char *place = place_of(work, reference, from, bad), *values = "";
  for (size_t p = 0; p < physics->parameter_count; p++) {
    const parameter *own = &physics->parameters[p];
    if (!(kind->needs >> p & 1)) continue;
    if (own->place && kind->block_of[weight] && strcmp(own->key, kind->block_of[weight]->name) == 0)
      reject(work,
             "%s: %s.%s is not positive definite at %s, so some field would hold no energy. "
             "Entries that are not given are 0",
             from.file, from.key, own->key, place);
    values = text_join(work, values, scope_format(work, "%s = %g", own->name, taken->of[p][bad]));
  }
  reject(work, "%s: %s: at %s the mass of %s is not positive, or its damping is negative, with %s",
         from.file, from.key, place, physics->weights[weight].name, values);
}

/* A wave that has both moduli needs both qualities. */
static void check_qualities(scope *work, const element *reference, specimen_origin from,
                            const specimen *taken) {
  const equation *physics = reference->physics;
  const size_t *qualities = physics->relaxing.qualities;
  if (physics->relaxing.count < 2 || !taken->of[qualities[0]] || taken->of[qualities[1]]) return;
  for (size_t i = 0; i < taken->count; i++) {
    const cell_kind *kind = &physics->kinds[taken->kinds[i]];
    if (kind_has_weight(kind, physics->relaxing.weights[1]) &&
        taken->of[qualities[0]][i] < LOSSLESS_Q)
      reject(work, "%s: %s.%s: is missing, though %s is given and the material is %s at %s",
             from.file, from.key, physics->parameters[qualities[1]].name,
             physics->parameters[qualities[0]].name, kind->name,
             place_of(work, reference, from, i));
  }
}

/* In a shipped equation, the ranges and requirements imply that single masses are positive. */
void admit_materials(scope *owner, const element *reference, specimen_origin from,
                     const specimen *taken) {
  const equation *physics = reference->physics;
  scope *work = scope_open(owner);
  bool is_in_doubt = !physics->name;
  check_qualities(work, reference, from, taken);
  for (size_t k = 0; k < physics->kind_count; k++) {
    if (!memchr(taken->kinds, (int)k, taken->count)) continue;
    check_requirements(work, reference, from, taken, k);
    is_in_doubt |= physics->kinds[k].block_count > 0;
  }
  if (is_in_doubt) check_masses(work, reference, from, taken);
  scope_close(work);
}
