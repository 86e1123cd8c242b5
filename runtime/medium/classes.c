#include "medium/classes.h"

#include <stdio.h>

class_name class_named(const element *reference, cell_class class) {
  static const char *const media[] = {"uniform", "speed", "density", "curved"};
  const unsigned axes = class_axes(class);
  const char *layered = class & CLASS_SMOOTH_LAYER ? "_layer_" : "_steps_";
  class_name name;
  snprintf(name.text, sizeof name.text, "%s%s%s%s%s%s%s%s%s", class & CLASS_LOSSY ? "lossy_" : "",
           class & CLASS_KIND ? class_kind(reference, class)->name : "",
           class & CLASS_KIND ? "_" : "", media[class & CLASS_MEDIUM], axes ? layered : "",
           axes & 1 ? "x" : "", axes & 2 ? "y" : "", axes & 4 ? "z" : "",
           class & CLASS_SPONGE ? "_sponge" : "");
  return name;
}

bool class_exists(const element *reference, cell_class class) {
  return !(class & (class_axes(class) ? CLASS_SPONGE : CLASS_SMOOTH_LAYER)) &&
         class_kind_index(class) < reference->physics->kind_count;
}

index_list class_families(const element *reference, cell_class class) {
  index_list found = {0};
  for (size_t family = 0; family < reference->physics->family_count; family++)
    if (class_stretches(reference, class) || class_kind(reference, class)->families >> family & 1)
      found.items[found.count++] = family;
  return found;
}

index_list class_damped_fields(const element *reference, cell_class class) {
  const cell_kind *kind = class_kind(reference, class);
  index_list found = {0};
  for (size_t f = 0; reference->physics->is_damped && f < kind->fields; f++)
    if (reference->physics->weights[kind->weight_of[f]].is_damped) found.items[found.count++] = f;
  return found;
}

state_plan class_state(const element *reference, cell_class class) {
  const cell_kind *kind = class_kind(reference, class);
  const size_t axes = class_axis_count(class),
               stretching = class_stretches(reference, class) ? axes * reference->dimension : 0;
  state_plan plan = {.layer = kind->fields, .slopes = kind->fields * (1 + axes)};
  plan.columns = plan.slopes + stretching;
  plan.relaxing = plan.columns + stretching;
  plan.unstretched =
      plan.relaxing + (class & CLASS_LOSSY ? reference->mechanisms * kind->stresses : 0);
  plan.end = plan.unstretched + (axes ? class_damped_fields(reference, class).count : 0);
  return plan;
}

bool class_needs_adjoint(const element *reference, cell_class class) {
  return class & (CLASS_LOSSY | CLASS_SPONGE) || class_damped_fields(reference, class).count ||
         class_kind(reference, class)->block_count;
}

tap_plan class_taps(const element *reference, cell_class class) {
  const state_plan state = class_state(reference, class);
  tap_plan plan = {.relaxing = state.layer};
  plan.damped = plan.relaxing + state.unstretched - state.relaxing;
  plan.end = plan.damped + class_damped_fields(reference, class).count;
  plan.unweighted = class & CLASS_SPONGE ? plan.damped : 0;
  return plan;
}

sum_plan class_sums(const element *reference, cell_class class) {
  const equation *physics = reference->physics;
  const cell_kind *kind = class_kind(reference, class);
  sum_plan plan = {0};
  for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++) {
    const weight_block *block = kind->block_of[*w];
    if (!block) plan.coefficients[plan.count++] = *w;
    for (size_t e = 0;
         block && kind->weight_of[block->fields[0][0]] == *w && e < block_entries(block); e++)
      plan.coefficients[plan.count++] = block->first_entry + e;
    plan.stress_weights += physics->weights[*w].group == 0;
  }
  for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++)
    if (physics->weights[*w].is_damped)
      plan.coefficients[plan.count++] = equation_damping(physics, *w);
  plan.strengths = class & CLASS_LOSSY ? reference->mechanisms * plan.stress_weights : 0;
  return plan;
}

size_t class_group(const element *reference, cell_class class, size_t array) {
  const cell_kind *kind = class_kind(reference, class);
  const state_plan plan = class_state(reference, class);
  if (array >= plan.end)
    return array - plan.end >= kind->stresses && array - plan.end < kind->fields;
  if (array >= plan.unstretched)
    return class_damped_fields(reference, class).items[array - plan.unstretched] >= kind->stresses;
  return array < plan.slopes && array % kind->fields >= kind->stresses;
}

source_parts class_source_parts(const element *reference, cell_class class) {
  const cell_kind *kind = class_kind(reference, class);
  const size_t forced = reference->extended ? kind->fields : 1;
  return (source_parts){forced,
                        forced + (reference->physics->has_direct_sources ? kind->stresses : 0)};
}
