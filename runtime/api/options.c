#include "api/handle.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_THREADS = 4096, MOST_LEVELS = 12 };

static double number(scope *work, const char *name, const char *value, double most, bool whole) {
  char *end;
  const double parsed = strtod(value, &end);
  if (end == value || *end || !(parsed > 0 && parsed <= most) || (whole && parsed != floor(parsed)))
    reject(work, "--%s must be a %s up to %.0f, not \"%s\"", name,
           whole ? "whole number from 1" : "positive number", most, value);
  return parsed;
}

static bool truth(scope *work, const char *name, const char *value) {
  if (strcmp(value, "true") != 0 && strcmp(value, "false") != 0)
    reject(work, "--%s must be true or false, not \"%s\"", name, value);
  return *value == 't';
}

static void set_option(wadg_solver *solver, scope *work, void *data) {
  const char *const *given = data, *name = given[0], *value = given[1];
  options *chosen = &solver->chosen;
  if (!name || !value || !*value) reject(work, "--%s needs a value", name ? name : "");
  const bool too_late =
      strcmp(name, "set") == 0
          ? solver->built.task != NULL
          : solver->built.op && (strcmp(name, "device") == 0 || strcmp(name, "kernels") == 0);
  if (too_late) reject(work, "--%s %s comes too late to take effect", name, value);
  if (strcmp(name, "set") == 0) json_add_text(chosen->settings, NULL, value);
  else if (strcmp(name, "sweep") == 0) json_add_text(chosen->sweeps, NULL, value);
  else if (strcmp(name, "device") == 0) chosen->device = scope_format(solver->root, "%s", value);
  else if (strcmp(name, "out") == 0) chosen->out = scope_format(solver->root, "%s", value);
  else if (strcmp(name, "kernels") == 0) chosen->kernels = scope_format(solver->root, "%s", value);
  else if (strcmp(name, "threads") == 0)
    chosen->threads = (size_t)number(work, name, value, MOST_THREADS, true);
  else if (strcmp(name, "side-by-side") == 0)
    chosen->side_by_side = (size_t)number(work, name, value, MOST_THREADS, true);
  else if (strcmp(name, "levels") == 0)
    chosen->levels = (size_t)number(work, name, value, MOST_LEVELS, true);
  else if (strcmp(name, "shot-ranks") == 0)
    chosen->shot_ranks = (size_t)number(work, name, value, 1e7, true);
  else if (strcmp(name, "budget") == 0) chosen->budget = number(work, name, value, 1e7, false);
  else if (strcmp(name, "restart") == 0) chosen->restart = truth(work, name, value);
  else if (strcmp(name, "overwrite") == 0) chosen->overwrite = truth(work, name, value);
  else if (strcmp(name, "exhaustive") == 0) chosen->exhaustive = truth(work, name, value);
  else if (strcmp(name, "isolate") == 0) chosen->isolate = truth(work, name, value);
  else if (strcmp(name, "trust-template") == 0) chosen->trust_template = truth(work, name, value);
  else reject(work, "there is no option \"%s\"", name);
}

wadg_status wadg_option(wadg_solver *solver, const char *name, const char *value) {
  return api_call(solver, false, set_option, (const char *[]){name, value});
}
