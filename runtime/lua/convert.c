#include "lua/convert.h"

#include <lauxlib.h>
#include <math.h>
#include <string.h>

void convert_push(lua_State *lua, const json *item) {
  luaL_checkstack(lua, 4, "nested data");
  if (cJSON_IsObject(item) || cJSON_IsArray(item)) {
    lua_Integer position = 0;
    lua_newtable(lua);
    JSON_EACH(member, item) {
      convert_push(lua, member);
      if (cJSON_IsObject(item)) lua_setfield(lua, -2, member->string);
      else lua_rawseti(lua, -2, ++position);
    }
  } else if (cJSON_IsNumber(item)) {
    const double number = item->valuedouble;
    if (number == floor(number) && fabs(number) < 0x1p53) lua_pushinteger(lua, (lua_Integer)number);
    else lua_pushnumber(lua, number);
  } else if (cJSON_IsBool(item)) {
    lua_pushboolean(lua, cJSON_IsTrue(item));
  } else {
    lua_pushstring(lua, cJSON_GetStringValue(item)); /* nil for null */
  }
}

/* The least string key of the table on top that sorts after `previous`, or NULL. */
static const char *next_key(lua_State *lua, const char *previous) {
  const char *least = NULL;
  for (lua_pushnil(lua); lua_next(lua, -2); lua_pop(lua, 1)) {
    const char *key = lua_type(lua, -2) == LUA_TSTRING ? lua_tostring(lua, -2) : NULL;
    if (key && (!previous || strcmp(key, previous) > 0) && (!least || strcmp(key, least) < 0))
      least = key;
  }
  return least;
}

static json *convert_table(lua_State *lua) {
  if (!lua_checkstack(lua, 4)) return NULL;
  const lua_Integer length = (lua_Integer)lua_rawlen(lua, -1);
  const char *key = length ? NULL : next_key(lua, NULL);
  json *tree = key ? cJSON_CreateObject() : cJSON_CreateArray();
  for (lua_Integer position = 1; tree && (key || position <= length); position++) {
    if (key) lua_getfield(lua, -1, key);
    else lua_rawgeti(lua, -1, position);
    if (!json_add(tree, key, convert_top(lua))) {
      cJSON_Delete(tree);
      tree = NULL;
    }
    lua_pop(lua, 1);
    if (key) key = next_key(lua, key);
  }
  return tree;
}

json *convert_top(lua_State *lua) {
  switch (lua_type(lua, -1)) {
  case LUA_TNUMBER: return cJSON_CreateNumber(lua_tonumber(lua, -1));
  case LUA_TSTRING: return cJSON_CreateString(lua_tostring(lua, -1));
  case LUA_TBOOLEAN: return cJSON_CreateBool(lua_toboolean(lua, -1));
  case LUA_TTABLE: return convert_table(lua);
  default: return cJSON_CreateNull();
  }
}
