#include "medium/tags.h"

#include "base/text.h"

#include <string.h>

enum { MOST_LISTED = 1500 }; /* characters */

static bool names(const tag_query *query, const json *group, const char *name) {
  return json_size(group, "dimension") == query->dimension &&
         (json_is(group, "name", name) || json_is(group, "tag", name));
}

static _Noreturn void reject_unknown(scope *owner, const tag_query *query, const char *name) {
  const char *known = "";
  for (const char *const *other = query->other_names; *other; other++)
    known = text_join(owner, known, *other);
  JSON_EACH(set, query->cells->tag_sets) {
    JSON_EACH(group, set) {
      const char *tag = json_text(group, "tag", ""), *called = json_text(group, "name", NULL);
      const char *shown = called ? scope_format(owner, "\"%s\" (%s)", called, tag)
                                 : scope_format(owner, "[%s]", tag);
      if (json_size(group, "dimension") == query->dimension && !strstr(known, shown) &&
          strlen(known) < MOST_LISTED)
        known = text_join(owner, known, shown);
    }
  }
  reject(owner, "%s: %s: %s has nothing called \"%s\"; it has %s", query->spec_name, query->key,
         query->cells->name, name,
         *known ? known : "no physical groups (Mesh.SaveAll drops them in format 2.2)");
}

size_t *tags_match(scope *owner, const tag_query *query) {
  const size_t sets = json_count(query->cells->tag_sets, "");
  size_t *match = NEW(owner, size_t, sets), index = 0;
  for (size_t s = 0; s < sets; s++) match[s] = TAGS_NONE;
  JSON_EACH(entry, query->entries) {
    const char *name = json_text(entry, "name", "");
    bool known = false;
    for (const char *const *other = query->other_names; *other; other++)
      known |= strcmp(*other, name) == 0;
    size_t s = 0;
    JSON_EACH(set, query->cells->tag_sets) {
      JSON_EACH(group, set) {
        if (!names(query, group, name)) continue;
        const json *rival =
            match[s] == TAGS_NONE ? entry : cJSON_GetArrayItem(query->entries, (int)match[s]);
        if (!cJSON_Compare(json_at(rival, "value"), json_at(entry, "value"), true))
          reject(owner, "%s: %s: \"%s\" and \"%s\" overlap in %s; give only one of them",
                 query->spec_name, query->key, json_text(rival, "name", ""), name,
                 query->cells->name);
        match[s] = index, known = true;
      }
      s++;
    }
    if (!known) reject_unknown(owner, query, name);
    index++;
  }
  return match;
}
