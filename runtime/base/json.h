/* cJSON with dotted paths and scoped trees. Specs, manifests and reports are all such trees. */
#ifndef WADG_BASE_JSON_H
#define WADG_BASE_JSON_H

#include "base/scope.h"

#include <cjson/cJSON.h>

typedef cJSON json;

#define JSON_EACH(item, list)                                                                      \
  for (const json *item = json_first(list); (item); (item) = (item)->next)

static inline const json *json_first(const json *list) { return list ? list->child : NULL; }

/* Readers take any tree, NULL included, and fall back where the path leads nowhere. */
const json *json_at(const json *tree, const char *path);
double json_number(const json *tree, const char *path, double fallback);
size_t json_size(const json *tree, const char *path);
const char *json_text(const json *tree, const char *path, const char *fallback);
bool json_is(const json *tree, const char *path, const char *text);
bool json_true(const json *tree, const char *path);
size_t json_count(const json *tree, const char *path);

/* The numbers in a list, however deeply nested, in order. Returns how many there are. */
size_t json_flatten(const json *tree, const char *path, double *numbers, size_t capacity);
double *json_numbers(scope *owner, const json *tree, const char *path);
size_t *json_sizes(scope *owner, const json *tree, const char *path);

json *json_own(scope *owner, json *tree);
json *json_object(scope *owner);
json *json_parse(scope *owner, const char *text);    /* NULL if it is not JSON */
json *json_try_read(scope *owner, const char *path); /* or if it cannot be read */
char *json_print(scope *owner, const json *tree);

/* The first key whose value differs between two objects, or NULL. */
const char *json_difference(const json *a, const json *b);

/* A value for a message, which may be missing. */
const char *json_show(scope *owner, const json *item);

/* Writers. A NULL key appends to a list. */
json *json_add(json *parent, const char *key, json *item);
json *json_add_object(json *parent, const char *key);
json *json_add_list(json *parent, const char *key);
void json_add_copy(json *parent, const char *key, const json *item);
void json_add_number(json *parent, const char *key, double number);
void json_add_size(json *parent, const char *key, size_t size);
void json_add_numbers(json *parent, const char *key, const double *numbers, size_t count);
void json_add_text(json *parent, const char *key, const char *text);
void json_add_bool(json *parent, const char *key, bool truth);

#endif
