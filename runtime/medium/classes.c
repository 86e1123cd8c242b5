#include "medium/classes.h"

#include <stdio.h>

class_name class_named(cell_class class) {
  static const char *const media[] = {"uniform", "speed", "density", "curved"};
  const unsigned axes = class_axes(class);
  const char *solid = class & CLASS_ANISOTROPIC ? "anisotropic_" : "solid_";
  const char *layered = class & CLASS_SMOOTH_LAYER ? "_layer_" : "_steps_";
  class_name name;
  snprintf(name.text, sizeof name.text, "%s%s%s%s%s%s%s%s", class & CLASS_LOSSY ? "lossy_" : "",
           class & CLASS_SOLID ? solid : "", media[class & CLASS_MEDIUM], axes ? layered : "",
           axes & 1 ? "x" : "", axes & 2 ? "y" : "", axes & 4 ? "z" : "",
           class & CLASS_SPONGE ? "_sponge" : "");
  return name;
}

bool class_exists(cell_class class) {
  return !(class & (class_axes(class) ? CLASS_SPONGE : CLASS_SMOOTH_LAYER)) &&
         (class & CLASS_SOLID || !(class & CLASS_ANISOTROPIC));
}

state_plan class_state(const element *reference, cell_class class) {
  const equation *physics = class_equation(reference, class);
  const size_t axes = class_axis_count(class),
               stretching = class_has_tractions(reference, class) ? axes * reference->dimension : 0;
  state_plan plan = {.layer = physics->fields, .slopes = physics->fields * (1 + axes)};
  plan.columns = plan.slopes + stretching;
  plan.relaxing = plan.columns + stretching;
  plan.end = plan.relaxing + (class & CLASS_LOSSY ? reference->mechanisms * physics->stresses : 0);
  return plan;
}

size_t class_group(const element *reference, cell_class class, size_t array) {
  const equation *physics = class_equation(reference, class);
  return array < class_state(reference, class).slopes &&
         array % physics->fields >= physics->stresses;
}

source_parts class_source_parts(const element *reference, cell_class class) {
  const equation *physics = class_equation(reference, class);
  const size_t forced = reference->extended ? physics->fields : 1;
  return (source_parts){forced, forced + (reference->elastic ? physics->stresses : 0)};
}
