/* Plain data between Lua and JSON trees. */
#ifndef WADG_LUA_CONVERT_H
#define WADG_LUA_CONVERT_H

#include "base/json.h"

#include <lua.h>

void convert_push(lua_State *lua, const json *item);

/* The value on top of the stack. Keys come out sorted, an empty table is a list, and a function is
 * null. The caller owns the result. */
json *convert_top(lua_State *lua);

#endif
