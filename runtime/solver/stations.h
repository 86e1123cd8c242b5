/* Where the receivers are, and what they are called. */
#ifndef WADG_SOLVER_STATIONS_H
#define WADG_SOLVER_STATIONS_H

#include "base/json.h"
#include "base/table.h"

typedef struct {
  size_t dimension;
  LIST(double) positions;
  LIST(const char *) names;
} stations;

/* Those of `at`, then `line`, then `file`. One without a name is "r" and its number. */
stations stations_load(scope *owner, const json *described, size_t dimension);

void stations_add_table(scope *owner, stations *all, const table *data);

#endif
