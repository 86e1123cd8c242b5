/* The checked spec is walked whole, so a key that is in none of these lists must stay as it was. A
 * new one is therefore safe until someone has thought about it. */
#include "time/settings.h"

#include "base/file.h"

#include <string.h>

/* No result depends on these, beyond round-off. */
static const char IDLE[] = " variant template checkpoint time.retry observed gradient folder open ";

/* These count by what the engine gets from them, which time/identity.c compares. */
static const char MEASURED[] =
    " mesh.box mesh.file mesh.refine mesh.auto.min mesh.auto.max mesh.auto.surface"
    " mesh.auto.interfaces mesh.auto.frequency mesh.auto.resolution mesh.auto.depth"
    " medium boundary periodic pml.reflection pml.sides layer.sponge layer.sponge_reflection"
    " initial forcing sources forces shots time.method levels"
    " receivers.at receivers.line receivers.file receivers.relative receivers.fields"
    " receivers.velocity receivers.names receivers.key ";

/* A restart may change these, though the last seven only within the choices that it keeps. A survey
 * would rather start a shot again than join two halves that were computed in different ways. */
static const char WAYS[] =
    " precision time.dt time.cfl time.skip receivers.interval output.snapshots accuracy"
    " names_penalty time.levels pml.kind pml.thickness pml.shift layer.is_open ";

/* These change what is written, but not the steps so far. */
static const char ENDINGS[] = " time.final time.steps output.image exact units depth labels ";

/* Whether the list has the path, or a table that holds it. */
static bool is_listed(const char *list, const char *path) {
  for (const char *word = list + 1; *word; word = strchr(word, ' ') + 1) {
    const size_t length = strcspn(word, " ");
    if (strncmp(word, path, length) == 0 && (path[length] == '.' || !path[length])) return true;
  }
  return false;
}

/* A function can only be known by the text that made it, and a file by its content. */
static void add_setting(scope *work, const job *task, const char *path, const json *item,
                        json *all) {
  if (!item || is_listed(IDLE, path) || is_listed(MEASURED, path)) return;
  if (json_at(item, "call")) {
    const char *text =
        scope_format(work, "%s\n%s", task->source, json_print(work, task->chosen->settings));
    json_add_text(all, path, hash_text(text).hex);
  } else if (item->string && strcmp(item->string, "file") == 0) {
    const bytes content = file_read(work, json_text(item, "", ""));
    json_add_text(all, path, hash_content(content.data, content.size).hex);
  } else if (cJSON_IsObject(item) || cJSON_IsArray(item)) {
    size_t place = 0;
    JSON_EACH(member, item)
      add_setting(work, task,
                  cJSON_IsObject(item) ? scope_format(work, "%s.%s", path, member->string)
                                       : scope_format(work, "%s.%zu", path, ++place),
                  member, all);
  } else {
    json_add_copy(all, path, item);
  }
}

json *settings_describe(scope *owner, const job *task) {
  json *all = json_object(owner);
  scope *work = scope_open(owner);
  JSON_EACH(member, task->spec.tree)
    if (strcmp(member->string, "receivers") != 0)
      add_setting(work, task, member->string, member, all);
  add_setting(work, task, "receivers", task->spec.receivers.tree, all); /* the shot's own */
  scope_close(work);
  return all;
}

static const char *first_unmatched(const json *these, const json *those, stored_use use) {
  JSON_EACH(item, these) {
    const bool is_free = !item->string || (use == TO_RESTART && is_listed(WAYS, item->string)) ||
                         (use != TO_KEEP_SHOT && is_listed(ENDINGS, item->string));
    if (!is_free &&
        !cJSON_Compare(item, cJSON_GetObjectItemCaseSensitive(those, item->string), true))
      return item->string;
  }
  return NULL;
}

const char *settings_difference(const json *own, const json *stored, stored_use use) {
  const char *path = first_unmatched(own, stored, use);
  return path ? path : first_unmatched(stored, own, use);
}
