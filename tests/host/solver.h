#ifndef WADG_TESTS_SOLVER_H
#define WADG_TESTS_SOLVER_H

#include <lua.h>

/* Lua's `native.solver()`: the public interface, call for call. */
int solver_create(lua_State *lua);

#endif
