/* The interpreter that runs the tests, the benchmarks and the paper's report: Lua, with the library
 * and a few of its inner parts as the module `native`. */
#include "base/quota.h"
#include "device/compiler.h"
#include "input/grid.h"
#include "kernels/store.h"
#include "lua/convert.h"
#include "mesher/web.h"
#include "output/csv.h"
#include "output/plot.h"
#include "solver.h"

#include <lauxlib.h>
#include <lualib.h>
#include <malloc.h>

static int decode_json(lua_State *lua) {
  json *tree = cJSON_ParseWithOpts(luaL_checkstring(lua, 1), NULL, true);
  convert_push(lua, tree);
  cJSON_Delete(tree);
  return 1;
}

static int seconds(lua_State *lua) {
  lua_pushnumber(lua, clock_seconds());
  return 1;
}

/* Takes a grid's options and dimension. Returns its shape and its values, x running fastest. */
static void read_grid(scope *owner, void *data) {
  lua_State *lua = data;
  const size_t d = (size_t)lua_tointeger(lua, 2);
  lua_pushvalue(lua, 1);
  json *described = json_own(owner, convert_top(lua));
  json_add_numbers(described, "spacing", (double[]){1, 1, 1}, d);
  const grid *values = grid_load(owner, described, d);
  json *result = json_object(owner), *extents = json_add_list(result, "shape"),
       *list = json_add_list(result, "values");
  for (size_t axis = 0; axis < d; axis++) json_add_size(extents, NULL, values->shape[axis]);
  for (size_t i = 0; i < values->file.count; i++) {
    size_t at = 0;
    for (size_t axis = 0, rest = i; axis < d; rest /= values->shape[axis++])
      at += rest % values->shape[axis] * values->strides[axis];
    json_add_number(list, NULL, real_get(values->file.values, values->file.real_bytes, at));
  }
  convert_push(lua, result);
}

/* Takes a path and {title, x, y, series = {{name, points = {{x, y}, ...}}, ...}}; both axes are
 * logarithmic. */
static void write_plot(scope *owner, void *data) {
  lua_State *lua = data;
  const json *given = json_own(owner, convert_top(lua));
  json *plot = plot_create(owner, json_text(given, "title", ""), json_text(given, "x", ""),
                           json_text(given, "y", ""), PLOT_LOG_X | PLOT_LOG_Y);
  JSON_EACH(series, json_at(given, "series")) {
    JSON_EACH(point, json_at(series, "points")) {
      plot_label(plot, json_text(series, "name", ""), point->child->valuedouble,
                 point->child->next->valuedouble, cJSON_GetStringValue(point->child->next->next));
    }
  }
  plot_write(owner, plot, lua_tostring(lua, 1));
}

/* Takes a spec's source, a hardware and a toolchain. Returns where their tuning result is kept. */
static void find_tuning(scope *owner, void *data) {
  lua_State *lua = data;
  const job *task = job_load(owner, NEW(owner, options, 1), team_alone(owner), "spec",
                             lua_tostring(lua, 1), json_own(owner, cJSON_CreateArray()));
  const device unit = {
      .target = "c", .name = lua_tostring(lua, 2), .toolchain = lua_tostring(lua, 3)};
  lua_pushstring(lua, tuning_load(owner, task, &unit).path);
}

/* Takes a hardware and C source. Returns whether the cache lacked it. */
static void compile(scope *owner, void *data) {
  lua_State *lua = data;
  device_source source = {.name = "probe", .source = lua_tostring(lua, 2), .vector = ""};
  compilation *started = compiler_start(compiler_find(owner, lua_tostring(lua, 1)), owner, &source);
  lua_pushboolean(lua, source.binary.data == NULL);
  compiler_finish(started, DEVICE_COMPILE_SECONDS);
}

/* Takes the heights of two triangles on one edge. Returns which the mesher takes for the thinner.
 */
static int thinnest(lua_State *lua) {
  web_vertex vertices[] = {{.x = {0, 0}, .cells = {(size_t[]){0, 1}, 2, 2}},
                           {.x = {1, 0}},
                           {.x = {0.5, luaL_checknumber(lua, 1)}},
                           {.x = {0.5, -luaL_checknumber(lua, 2)}}};
  web_cell cells[] = {{{0, 1, 2}}, {{1, 0, 3}}};
  const web pair = {.dimension = 2, .vertices = {vertices, 4, 4}, .cells = {cells, 2, 2}};
  lua_pushinteger(lua, web_thinnest(&pair, (web_edge){{0, 1}}) - cells + 1);
  return 1;
}

static int memory_limit(lua_State *lua) {
  lua_pushnumber(lua, quota_bytes(luaL_checkstring(lua, 1), luaL_checkstring(lua, 2)));
  return 1;
}

static int processor_limit(lua_State *lua) {
  lua_pushnumber(lua, quota_processors(luaL_checkstring(lua, 1), luaL_checkstring(lua, 2)));
  return 1;
}

static int write_number(lua_State *lua) {
  char text[CSV_LONGEST_NUMBER];
  const char *end = csv_number(text, luaL_checknumber(lua, 1), (size_t)luaL_checkinteger(lua, 2));
  lua_pushlstring(lua, text, (size_t)(end - text));
  return 1;
}

static int allocated(lua_State *lua) {
  lua_pushnumber(lua, (double)mallinfo2().uordblks);
  return 1;
}

static int protect(lua_State *lua, void (*body)(scope *, void *)) {
  scope *root = scope_root();
  const bool worked = scope_try(root, body, lua) == WADG_OK;
  if (!worked) lua_pushnil(lua), lua_pushstring(lua, scope_error(root));
  scope_close(root);
  return worked ? 1 : 2;
}

static int grid_values(lua_State *lua) { return protect(lua, read_grid); }

static int plot(lua_State *lua) { return protect(lua, write_plot); }

static int tuning_path(lua_State *lua) { return protect(lua, find_tuning); }

static int compiles(lua_State *lua) { return protect(lua, compile); }

static int open_native(lua_State *lua) {
  static const luaL_Reg functions[] = {{"solver", solver_create},
                                       {"json", decode_json},
                                       {"seconds", seconds},
                                       {"grid", grid_values},
                                       {"plot", plot},
                                       {"csv_number", write_number},
                                       {"compiles", compiles},
                                       {"thinnest", thinnest},
                                       {"memory_limit", memory_limit},
                                       {"processor_limit", processor_limit},
                                       {"allocated", allocated},
                                       {"tuning_path", tuning_path},
                                       {NULL, NULL}};
  lua_newtable(lua);
  luaL_setfuncs(lua, functions, 0);
  return 1;
}

static int traceback(lua_State *lua) {
  luaL_traceback(lua, lua, luaL_tolstring(lua, 1, NULL), 1);
  return 1;
}

int main(int count, char **arguments) {
  lua_State *lua = luaL_newstate();
  luaL_openlibs(lua);
  luaL_requiref(lua, "native", open_native, false);
  lua_createtable(lua, count, 0);
  for (int i = 0; i < count; i++) {
    lua_pushstring(lua, arguments[i]);
    lua_rawseti(lua, -2, i - 1);
  }
  lua_setglobal(lua, "arg");
  lua_pushcfunction(lua, traceback);
  const bool failed = count < 2 || luaL_loadfile(lua, arguments[1]) || lua_pcall(lua, 0, 0, -2);
  if (failed)
    fprintf(stderr, "%s\n", count < 2 ? "usage: lua SCRIPT [ARGUMENT]..." : lua_tostring(lua, -1));
  lua_close(lua);
  return failed;
}
