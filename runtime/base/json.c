#include "base/json.h"

#include "base/file.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

const json *json_at(const json *tree, const char *path) {
  while (tree && *path) {
    const size_t length = strcspn(path, ".");
    const json *member = tree->child;
    while (member && !(member->string && strncmp(member->string, path, length) == 0 &&
                       member->string[length] == '\0'))
      member = member->next;
    tree = member;
    path += length + (path[length] == '.');
  }
  return tree;
}

double json_number(const json *tree, const char *path, double fallback) {
  const json *item = json_at(tree, path);
  return item && cJSON_IsNumber(item) ? item->valuedouble : fallback;
}

static size_t as_size(double number) { return number >= 0 && number < 0x1p62 ? (size_t)number : 0; }

size_t json_size(const json *tree, const char *path) { return as_size(json_number(tree, path, 0)); }

const char *json_text(const json *tree, const char *path, const char *fallback) {
  const json *item = json_at(tree, path);
  return item && cJSON_IsString(item) ? item->valuestring : fallback;
}

bool json_is(const json *tree, const char *path, const char *text) {
  return strcmp(json_text(tree, path, ""), text) == 0;
}

bool json_true(const json *tree, const char *path) { return cJSON_IsTrue(json_at(tree, path)); }

size_t json_count(const json *tree, const char *path) {
  return (size_t)cJSON_GetArraySize(json_at(tree, path));
}

static void flatten(const json *item, double *numbers, size_t capacity, size_t *count) {
  if (cJSON_IsNumber(item) && (*count)++ < capacity) numbers[*count - 1] = item->valuedouble;
  JSON_EACH(member, item) flatten(member, numbers, capacity, count);
}

size_t json_flatten(const json *tree, const char *path, double *numbers, size_t capacity) {
  const json *list = json_at(tree, path);
  size_t count = 0;
  if (list) flatten(list, numbers, capacity, &count);
  return count;
}

double *json_numbers(scope *owner, const json *tree, const char *path) {
  const size_t count = json_flatten(tree, path, NULL, 0);
  double *numbers = NEW(owner, double, count);
  json_flatten(tree, path, numbers, count);
  return numbers;
}

size_t *json_sizes(scope *owner, const json *tree, const char *path) {
  const size_t count = json_flatten(tree, path, NULL, 0);
  size_t *sizes = NEW(owner, size_t, count);
  scope *work = scope_open(owner);
  const double *numbers = json_numbers(work, tree, path);
  for (size_t i = 0; i < count; i++) sizes[i] = as_size(numbers[i]);
  scope_close(work);
  return sizes;
}

static void delete_tree(void *tree) { cJSON_Delete(tree); }

json *json_own(scope *owner, json *tree) {
  if (!tree) fail(owner, "out of memory");
  scope_defer(owner, delete_tree, tree);
  return tree;
}

json *json_object(scope *owner) { return json_own(owner, cJSON_CreateObject()); }

json *json_parse(scope *owner, const char *text) {
  json *tree = cJSON_ParseWithOpts(text, NULL, true);
  return tree ? json_own(owner, tree) : NULL;
}

json *json_try_read(scope *owner, const char *path) {
  const bytes text = file_try_read(owner, path);
  return text.data ? json_parse(owner, text.data) : NULL;
}

char *json_print(scope *owner, const json *tree) {
  char *text = cJSON_Print(tree);
  if (!text) fail(owner, "out of memory");
  scope_defer(owner, free, text);
  text_mend_utf8(text); /* paths and names may be in any encoding, and JSON may not */
  return text;
}

json *json_add(json *parent, const char *key, json *item) {
  if (key) cJSON_DeleteItemFromObjectCaseSensitive(parent, key);
  if (key ? cJSON_AddItemToObject(parent, key, item) : cJSON_AddItemToArray(parent, item))
    return item;
  cJSON_Delete(item);
  return NULL;
}

json *json_add_object(json *parent, const char *key) {
  return json_add(parent, key, cJSON_CreateObject());
}

json *json_add_list(json *parent, const char *key) {
  return json_add(parent, key, cJSON_CreateArray());
}

void json_add_copy(json *parent, const char *key, const json *item) {
  if (item) json_add(parent, key, cJSON_Duplicate(item, true));
}

void json_add_number(json *parent, const char *key, double number) {
  json_add(parent, key, cJSON_CreateNumber(number));
}

void json_add_size(json *parent, const char *key, size_t size) {
  json_add_number(parent, key, (double)size);
}

void json_add_numbers(json *parent, const char *key, const double *numbers, size_t count) {
  json_add(parent, key, cJSON_CreateDoubleArray(numbers, (int)count));
}

void json_add_text(json *parent, const char *key, const char *text) {
  json_add(parent, key, cJSON_CreateString(text));
}

void json_add_bool(json *parent, const char *key, bool truth) {
  json_add(parent, key, cJSON_CreateBool(truth));
}

const char *json_difference(const json *a, const json *b) {
  JSON_EACH(item, a)
    if (!cJSON_Compare(item, cJSON_GetObjectItemCaseSensitive(b, item->string), true))
      return item->string;
  JSON_EACH(item, b)
    if (item->string && !cJSON_GetObjectItemCaseSensitive(a, item->string)) return item->string;
  return NULL;
}

const char *json_show(scope *owner, const json *item) {
  return item ? json_print(owner, item) : "nothing";
}
