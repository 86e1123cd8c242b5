#include "element/equation.h"

equation equation_from_json(scope *owner, const json *described) {
  equation physics = {.channels = json_size(described, "channels")};
  field_group *group = physics.groups;
  JSON_EACH(entry, json_at(described, "groups")) {
    *group = (field_group){.name = scope_format(owner, "%s", json_text(entry, "name", "")),
                           .first = physics.fields,
                           .count = json_count(entry, "fields"),
                           .forced = json_true(entry, "forced")};
    JSON_EACH(name, json_at(entry, "fields"))
      physics.field_names[physics.fields++] = scope_format(owner, "%s", name->valuestring);
    if (group->forced) physics.forced = physics.fields;
    group++;
  }
  return physics;
}
