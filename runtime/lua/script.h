/* The embedded interpreter: one spec, its functions, and the generator. */
#ifndef WADG_LUA_SCRIPT_H
#define WADG_LUA_SCRIPT_H

#include "base/json.h"

typedef struct script script;

/* `name` is the spec's path: messages cite it, and its other paths start from there. */
script *script_open(scope *owner, const char *name);

/* Runs the spec within its limits, with the KEY=VALUE `settings`, and returns it checked. */
const json *script_load(script *lua, scope *owner, const char *source, const json *settings);

/* Calls a function of gen/init.lua. Each letter of `types` takes an argument:
 * s a string, n a size_t, b a bool, j a JSON tree. */
const json *script_call(script *lua, scope *owner, const char *function, const char *types, ...);

/* Calls of one of the spec's functions, for `count` points. */
typedef struct {
  size_t count, inputs, outputs;
  const double *points; /* [point][input] */
  const double *time;   /* a further input, where not NULL */
  double *values;       /* [output][point] */
} script_batch;

/* `function` is what the checked spec holds in its place. Rejects a result that is not finite. */
void script_evaluate(script *lua, scope *owner, const json *function, const script_batch *batch);

/* A number that changes with the generator's source. */
uint64_t script_generation(void);

/* The time spent in script_evaluate so far. */
double script_seconds(const script *lua);

#endif
