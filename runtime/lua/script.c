#include "lua/script.h"

#include "base/text.h"
#include "base/util.h"
#include "lua/convert.h"
#include "lua/limits.h"
#include "lua/modules.h"

#include <lauxlib.h>
#include <lualib.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

struct script {
  scope *owner;
  const char *name;
  lua_State *state; /* gen/init.lua's table stays at the bottom of its stack */
  limits *guard;
  double seconds;
};

static int load_embedded(lua_State *state) {
  const embedded_module *module = lua_touserdata(state, lua_upvalueindex(1));
  if (luaL_loadbufferx(state, (const char *)module->source, module->size, module->path, "b") !=
      LUA_OK)
    return lua_error(state);
  lua_call(state, 0, 1);
  return 1;
}

/* `require` finds the embedded modules and nothing on disk. */
static void offer_modules(lua_State *state) {
  luaL_getsubtable(state, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  for (const embedded_module *module = embedded_modules; module->name; module++) {
    lua_pushlightuserdata(state, (void *)module);
    lua_pushcclosure(state, load_embedded, 1);
    lua_setfield(state, -2, module->name);
  }
  lua_pop(state, 1);
  (void)luaL_dostring(state, "package.searchers = { package.searchers[1] }");
}

typedef struct {
  const char *path, *text;
} reading;

static void read_text(scope *owner, void *data) {
  reading *file = data;
  file->text = text_read(owner, file->path);
}

static int host_read(lua_State *state) {
  const script *lua = lua_touserdata(state, lua_upvalueindex(1));
  reading file = {luaL_checkstring(state, 1), NULL};
  scope *work = scope_open(lua->owner);
  const wadg_status status = scope_try(work, read_text, &file);
  lua_pushstring(state, status == WADG_OK ? file.text : scope_error(work));
  scope_close(work);
  return status == WADG_OK ? 1 : lua_error(state);
}

static int host_notice(lua_State *state) {
  const script *lua = lua_touserdata(state, lua_upvalueindex(1));
  notice(lua->owner, "%s", luaL_checkstring(state, 1));
  return 0;
}

static int host_over_limit(lua_State *state) {
  const script *lua = lua_touserdata(state, lua_upvalueindex(1));
  lua_pushboolean(state, limits_exceeded(lua->guard) != NULL);
  return 1;
}

script *script_open(scope *owner, const char *name) {
  static const luaL_Reg host[] = {
      {"read", host_read}, {"notice", host_notice}, {"over_limit", host_over_limit}, {NULL, NULL}};
  script *lua = NEW(owner, script, 1);
  lua->owner = scope_open(owner);
  lua->name = name;
  lua->guard = limits_open(lua->owner, name, &lua->state);
  luaL_openlibs(lua->state);
  offer_modules(lua->state);
  if (luaL_dostring(lua->state, "return (require('gen'))"))
    fail(owner, "the generator did not load: %s", lua_tostring(lua->state, -1));
  lua_newtable(lua->state);
  lua_pushlightuserdata(lua->state, lua);
  luaL_setfuncs(lua->state, host, 1);
  lua_setfield(lua->state, 1, "host");
  return lua;
}

/* Raises the Lua error on top of the stack. `where` says what was running. */
static _Noreturn void raise_error(script *lua, scope *owner, const char *where, bool users_code) {
  lua_State *state = lua->state;
  const char *limit = users_code ? limits_exceeded(lua->guard) : NULL;
  const char *text = lua_type(state, -1) == LUA_TSTRING ? lua_tostring(state, -1) : NULL;
  if (lua_istable(state, -1)) {
    lua_pushliteral(state, "fault");
    text = lua_rawget(state, -2) == LUA_TSTRING ? lua_tostring(state, -1) : NULL;
    users_code = true;
  }
  text = scope_format(owner, "%s", text ? text : "error() was called without a message");
  lua_settop(state, 1);
  if (limit && strstr(text, "not enough memory")) text = "";
  const char *colon = strchr(text, ':');
  const bool located = colon && (strchr("0123456789", colon[1]) || strncmp(text, "--set", 5) == 0);
  scope_raise(owner, users_code ? WADG_BAD_INPUT : WADG_FAILED, "%s%s%s%s%s",
              located ? "" : lua->name, located ? "" : ": ", text, limit ? limit : "", where);
}

static const json *finish_call(script *lua, scope *owner, int status, bool users_code) {
  if (status != LUA_OK) raise_error(lua, owner, "", users_code);
  json *result = convert_top(lua->state);
  lua_settop(lua->state, 1);
  return json_own(owner, result);
}

const json *script_load(script *lua, scope *owner, const char *source, const json *settings) {
  lua_getfield(lua->state, 1, "load");
  lua_pushstring(lua->state, source);
  lua_pushstring(lua->state, lua->name);
  convert_push(lua->state, settings);
  limits_enter(lua->guard);
  const int status = lua_pcall(lua->state, 3, 1, 0);
  limits_leave(lua->guard);
  return finish_call(lua, owner, status, true);
}

const json *script_call(script *lua, scope *owner, const char *function, const char *types, ...) {
  lua_State *state = lua->state;
  lua_getfield(state, 1, function);
  va_list arguments;
  va_start(arguments, types);
  for (const char *type = types; *type; type++) {
    if (*type == 's') lua_pushstring(state, va_arg(arguments, const char *));
    else if (*type == 'n') lua_pushinteger(state, (lua_Integer)va_arg(arguments, size_t));
    else if (*type == 'b') lua_pushboolean(state, va_arg(arguments, int));
    else convert_push(state, va_arg(arguments, const json *));
  }
  va_end(arguments);
  return finish_call(lua, owner, lua_pcall(state, (int)strlen(types), 1, 0), false);
}

typedef struct {
  const script_batch *batch;
  limits *guard;
  size_t point;
} evaluation;

static int bad_result(lua_State *state, size_t wanted, int index) {
  const char *got = lua_isnumber(state, index) || lua_isnil(state, index)
                        ? luaL_tolstring(state, index, NULL)
                        : luaL_typename(state, index);
  lua_pushfstring(state, "a function must return %d finite number%s, not %s", (int)wanted,
                  wanted > 1 ? "s" : "", strcmp(got, "-nan") == 0 ? "nan" : got);
  return lua_error(state);
}

/* Takes the evaluation and the function. */
static int evaluate_all(lua_State *state) {
  evaluation *run = lua_touserdata(state, 1);
  const script_batch *batch = run->batch;
  for (; run->point < batch->count; run->point++) {
    lua_pushvalue(state, 2);
    for (size_t i = 0; i < batch->inputs; i++)
      lua_pushnumber(state, batch->points[run->point * batch->inputs + i]);
    if (batch->time) lua_pushnumber(state, *batch->time);
    lua_call(state, (int)batch->inputs + (batch->time != NULL), (int)batch->outputs);
    for (size_t i = 0; i < batch->outputs; i++) {
      const int index = 3 + (int)i;
      const double value = lua_type(state, index) == LUA_TNUMBER ? lua_tonumber(state, index) : NAN;
      if (!isfinite(value)) return bad_result(state, batch->outputs, index);
      batch->values[i * batch->count + run->point] = value;
    }
    lua_settop(state, 2);
    limits_renew(run->guard);
  }
  return 0;
}

void script_evaluate(script *lua, scope *owner, const json *function, const script_batch *batch) {
  const double start = clock_seconds();
  evaluation run = {batch, lua->guard, 0};
  lua_getfield(lua->state, 1, "functions");
  lua_pushcfunction(lua->state, evaluate_all);
  lua_pushlightuserdata(lua->state, &run);
  lua_rawgeti(lua->state, 2, (lua_Integer)json_size(function, "call"));
  limits_enter(lua->guard);
  const int status = lua_pcall(lua->state, 2, 0, 0);
  limits_leave(lua->guard);
  if (status != LUA_OK) {
    const char *point = text_point(owner, batch->points + run.point * batch->inputs, batch->inputs);
    raise_error(lua, owner,
                scope_format(owner, ", in %s at %s", json_text(function, "key", ""), point), true);
  }
  lua_settop(lua->state, 1);
  lua->seconds += clock_seconds() - start;
}

double script_seconds(const script *lua) { return lua->seconds; }

uint64_t script_generation(void) {
  uint64_t hash = 0;
  for (const embedded_module *module = embedded_modules; module->name; module++)
    hash = hash_bytes(module->source, module->size, hash);
  return hash;
}
