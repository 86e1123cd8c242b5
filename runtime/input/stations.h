/* Where receivers or sources are, and what they are called. */
#ifndef WADG_INPUT_STATIONS_H
#define WADG_INPUT_STATIONS_H

#include "input/table.h"

typedef struct {
  size_t dimension;
  bool are_sources;
  conventions spec;
  LIST(double) positions;
  LIST(const char *) names;
  LIST(double) amplitudes, delays; /* 1 and 0, unless a table of sources gives them */
  /* How far each lies under the ground, or NaN. job/ground.h puts such a point there; until then
   * it is that far below the level 0. */
  LIST(double) burials;
  bool has_terrain;    /* the spec gives the ground, so a burial alone counts from there */
  bool is_as_released; /* no burial does, as in the run of an earlier release that this one
                          continues */
} stations;

/* The receivers of `at`, then `line`, then `file`. One without a name is "r" and its number, and a
 * name that is taken gets a number after it. */
stations stations_load(scope *owner, const json *described, stations empty);

/* Returns where its coordinates go. */
double *stations_add(scope *owner, stations *all, const char *name);
/* `key` is the spec's, for the account. */
void stations_add_table(scope *owner, stations *all, const table *given, const char *key);

#endif
