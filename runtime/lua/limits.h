/* The limits on a spec's code. Memory is counted by the allocator. Time is kept by a watchdog
 * thread, which only raises a flag: an interpreter is not safe to touch from a second thread. */
#ifndef WADG_LUA_LIMITS_H
#define WADG_LUA_LIMITS_H

#include "base/scope.h"

#include <lua.h>

typedef struct limits limits;

/* Opens an interpreter, which closes with the scope. `name` is for messages. */
limits *limits_open(scope *owner, const char *name, lua_State **lua);

/* Brackets a run of the spec's code. */
void limits_enter(limits *guard);
void limits_leave(limits *guard);

/* Starts the time limit again: it holds for each call of a function, not for their sum. */
void limits_renew(limits *guard);

/* Describes the limit that the latest run hit, or returns NULL. */
const char *limits_exceeded(const limits *guard);

#endif
