#include "input/account.h"

#include <stdarg.h>
#include <stdio.h>

enum { MOST_ANNOUNCED = 20 };

const json *account_list(const scope *owner) { return scope_listener(owner)->inputs; }

json *account_open(scope *owner, const char *key, const char *file, const char *format) {
  json *list = scope_listener(owner)->inputs;
  json *last = list && list->child ? list->child->prev : NULL;
  /* Many sources share a wavelet, and commands read a mesh again for each variant. */
  for (json *earlier = last, *stop = last; earlier;
       earlier = earlier->prev == stop ? NULL : earlier->prev)
    if (json_is(earlier, "file", file) && json_is(earlier, "key", key)) {
      cJSON_Delete(cJSON_DetachItemViaPointer(list, earlier));
      break;
    }
  json *entry = list ? json_add_object(list, NULL) : json_object(owner);
  json_add_text(entry, "key", key);
  json_add_text(entry, "file", file);
  json_add_text(entry, "format", format);
  return entry;
}

void account_say(scope *owner, json *entry, const char *format, ...) {
  char clause[1024];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(clause, sizeof clause, format, arguments);
  va_end(arguments);
  for (char *at = clause; *at; at++) /* it quotes the file, and is printed */
    if ((unsigned char)*at < ' ') *at = '?';
  const char *before = json_text(entry, "summary", NULL);
  json_add_text(entry, "summary", before ? scope_format(owner, "%s; %s", before, clause) : clause);
}

void account_announce(scope *owner) {
  size_t count = 0;
  JSON_EACH(entry, account_list(owner)) {
    if (count++ < MOST_ANNOUNCED)
      notice(owner, "read %s as %s: %s", json_text(entry, "file", ""),
             json_text(entry, "format", ""), json_text(entry, "summary", ""));
  }
  if (count > MOST_ANNOUNCED)
    notice(owner, "read %zu more files, which the summary lists", count - MOST_ANNOUNCED);
}
