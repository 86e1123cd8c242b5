/* What each input file gave, for the report's `inputs`. */
#ifndef WADG_INPUT_ACCOUNT_H
#define WADG_INPUT_ACCOUNT_H

#include "base/json.h"

/* A new entry, which replaces any for the same key of the spec. Readers add what they found. */
json *account_open(scope *owner, const char *key, const char *file, const char *format);
/* Adds a clause to the entry's `summary`. */
void account_say(scope *owner, json *entry, const char *format, ...) FORMAT(3);
/* All entries so far, or NULL if the scope's listener keeps none. */
const json *account_list(const scope *owner);
/* Gives a notice for each. */
void account_announce(scope *owner);

#endif
