/* Each method returns its results, or nil, the message and the status. Arrays are flat lists. */
#include "solver.h"

#include "inside.h"

#include <lauxlib.h>
#include <string.h>

#define TYPE "wadg.solver"

typedef struct {
  wadg_solver *solver;
  char said[8192];
  double progress, cancel_at;
} handle;

static handle *self(lua_State *lua) { return luaL_checkudata(lua, 1, TYPE); }

static void listen(void *context, wadg_event event, const char *text, double fraction) {
  handle *own = context;
  const size_t used = strlen(own->said);
  if (event != WADG_PROGRESS) snprintf(own->said + used, sizeof own->said - used, "%s\n", text);
  else own->progress = fraction;
  if (event == WADG_PROGRESS && fraction >= own->cancel_at)
    wadg_cancel(own->solver), own->cancel_at = 2;
}

static int finish(lua_State *lua, wadg_status status, const double *values, size_t count) {
  if (status != WADG_OK) {
    lua_pushnil(lua);
    lua_pushstring(lua, wadg_error(self(lua)->solver));
    lua_pushinteger(lua, status);
    return 3;
  }
  lua_createtable(lua, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    lua_pushnumber(lua, values[i]);
    lua_rawseti(lua, -2, (lua_Integer)i + 1);
  }
  return 1;
}

static double *room(lua_State *lua, size_t count) {
  return lua_newuserdatauv(lua, count * sizeof(double), 0);
}

static double *numbers(lua_State *lua, int index) {
  const size_t count = lua_rawlen(lua, index);
  double *values = room(lua, count);
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(lua, index, (lua_Integer)i + 1);
    values[i] = luaL_checknumber(lua, -1);
    lua_pop(lua, 1);
  }
  return values;
}

static wadg_sizes sizes_of(lua_State *lua) {
  wadg_sizes sizes = {.dimension = 1};
  wadg_get_sizes(self(lua)->solver, &sizes);
  return sizes;
}

static int option(lua_State *lua) {
  return finish(lua,
                wadg_option(self(lua)->solver, luaL_checkstring(lua, 2), luaL_checkstring(lua, 3)),
                NULL, 0);
}

static int load(lua_State *lua) {
  return finish(lua, wadg_load(self(lua)->solver, luaL_checkstring(lua, 2)), NULL, 0);
}

static int load_text(lua_State *lua) {
  return finish(lua, wadg_load_text(self(lua)->solver, luaL_checkstring(lua, 2)), NULL, 0);
}

static int command(lua_State *lua) {
  static const char *const names[] = {"generate", "run",      "info",    "check",  "tune", "bench",
                                      "converge", "gradient", "devices", "verify", NULL};
  wadg_status (*const commands[])(wadg_solver *) = {
      wadg_generate, wadg_run,      wadg_info,     wadg_check,   wadg_tune,
      wadg_bench,    wadg_converge, wadg_gradient, wadg_devices, wadg_verify};
  const wadg_status status = commands[luaL_checkoption(lua, 2, NULL, names)](self(lua)->solver);
  if (status != WADG_OK) return finish(lua, status, NULL, 0);
  lua_pushstring(lua, wadg_report(self(lua)->solver));
  return 1;
}

static int sizes(lua_State *lua) {
  wadg_sizes all = {0};
  const wadg_status status = wadg_get_sizes(self(lua)->solver, &all);
  return finish(
      lua, status,
      (double[]){(double)all.dimension, (double)all.cells, (double)all.nodes, (double)all.points},
      4);
}

/* Takes the coordinates, the cells, the dimension and the corners of a cell. */
static int set_mesh(lua_State *lua) {
  const size_t count = lua_rawlen(lua, 3), dimension = (size_t)luaL_checkinteger(lua, 4),
               corners = (size_t)luaL_checkinteger(lua, 5);
  const double *listed = numbers(lua, 3);
  int64_t *cells = lua_newuserdatauv(lua, count * sizeof *cells, 0);
  for (size_t i = 0; i < count; i++) cells[i] = (int64_t)listed[i];
  return finish(lua,
                wadg_set_mesh(self(lua)->solver, lua_rawlen(lua, 2) / dimension, numbers(lua, 2),
                              count / corners, cells),
                NULL, 0);
}

static int fetch(lua_State *lua) {
  static const char *const names[] = {"nodes", "points", "fields", "rhs", "energy", NULL};
  wadg_status (*const getters[])(wadg_solver *, double *) = {
      wadg_get_nodes, wadg_get_points, wadg_get_fields, wadg_get_rhs, wadg_get_energy};
  const wadg_sizes n = sizes_of(lua);
  const size_t counts[] = {n.cells * n.nodes * n.dimension, n.cells * n.points * n.dimension,
                           n.cells * n.nodes * n.fields, n.cells * n.nodes * n.fields, 1};
  const int which = luaL_checkoption(lua, 2, NULL, names);
  double *values = room(lua, counts[which]);
  return finish(lua, getters[which](self(lua)->solver, values), values, counts[which]);
}

/* Returns a list of the traces, even after a failure, that ends with the status. */
static int shoot(lua_State *lua) {
  wadg_solver *solver = self(lua)->solver;
  const wadg_status status = wadg_shoot(solver);
  wadg_trace_sizes n = {0};
  wadg_get_trace_sizes(solver, &n);
  const size_t count = n.receivers * n.components * n.samples;
  double *values = room(lua, count + 1);
  values[count] = status;
  return finish(lua, wadg_get_traces(solver, values, count), values, count + 1);
}

static int set_grid(lua_State *lua) {
  return finish(lua,
                wadg_set_grid(self(lua)->solver, luaL_checkstring(lua, 2), numbers(lua, 3),
                              lua_rawlen(lua, 3)),
                NULL, 0);
}

/* Takes a grid's name and its change. */
static int born(lua_State *lua) {
  const wadg_change change = {luaL_checkstring(lua, 2), numbers(lua, 3), lua_rawlen(lua, 3)};
  wadg_shot_sizes n = {0};
  wadg_get_shot_sizes(self(lua)->solver, &n);
  const size_t count = n.traces.receivers * n.traces.components * n.traces.samples;
  double *values = room(lua, count);
  return finish(lua, wadg_born(self(lua)->solver, &change, 1, values, count), values, count);
}

static int send_back(void *context, const wadg_trace_sizes *n, const double *traces,
                     double *derivatives) {
  (void)traces;
  memcpy(derivatives, context, n->receivers * n->components * n->samples * sizeof *derivatives);
  return 0;
}

static int backpropagate(lua_State *lua) {
  return finish(lua, wadg_backpropagate(self(lua)->solver, send_back, numbers(lua, 2)), NULL, 0);
}

/* Takes a grid's name and its length. */
static int gradient(lua_State *lua) {
  const size_t count = (size_t)luaL_checkinteger(lua, 3);
  double *values = room(lua, count);
  return finish(lua, wadg_get_gradient(self(lua)->solver, luaL_checkstring(lua, 2), values, count),
                values, count);
}

static int set_medium(lua_State *lua) {
  return finish(lua, wadg_set_medium(self(lua)->solver, numbers(lua, 2), numbers(lua, 3)), NULL, 0);
}

static int set_fields(lua_State *lua) {
  return finish(lua, wadg_set_fields(self(lua)->solver, numbers(lua, 2)), NULL, 0);
}

static int step(lua_State *lua) {
  return finish(lua, wadg_step(self(lua)->solver, (size_t)luaL_checkinteger(lua, 2)), NULL, 0);
}

static int get_time(lua_State *lua) {
  double values[2];
  return finish(lua, wadg_get_time(self(lua)->solver, values, values + 1), values, 2);
}

static int sample(lua_State *lua) {
  const wadg_sizes n = sizes_of(lua);
  const size_t count = lua_rawlen(lua, 2) / n.dimension;
  double *values = room(lua, count * n.fields);
  return finish(lua, wadg_sample(self(lua)->solver, count, numbers(lua, 2), values), values,
                count * n.fields);
}

static int said(lua_State *lua) {
  lua_pushstring(lua, self(lua)->said);
  lua_pushnumber(lua, self(lua)->progress);
  return 2;
}

static int cancel_at(lua_State *lua) {
  self(lua)->cancel_at = luaL_checknumber(lua, 2);
  return 1;
}

static int misjudge(lua_State *lua) {
  return finish(lua, inside_misjudge_step(self(lua)->solver, luaL_checknumber(lua, 2)), NULL, 0);
}

static int match_layer(lua_State *lua) {
  return finish(lua, inside_match_layer(self(lua)->solver), NULL, 0);
}

static int freeze(lua_State *lua) {
  const handle *base = luaL_checkudata(lua, 2, TYPE);
  return finish(lua, inside_freeze(self(lua)->solver, base->solver), NULL, 0);
}

static int write_step(lua_State *lua) {
  return finish(
      lua, inside_write_step(self(lua)->solver, luaL_checkstring(lua, 2), luaL_checknumber(lua, 3)),
      NULL, 0);
}

static int destroy(lua_State *lua) {
  wadg_destroy(self(lua)->solver);
  self(lua)->solver = NULL;
  return 0;
}

int solver_create(lua_State *lua) {
  static const luaL_Reg methods[] = {{"option", option},
                                     {"load", load},
                                     {"load_text", load_text},
                                     {"command", command},
                                     {"sizes", sizes},
                                     {"get", fetch},
                                     {"set_mesh", set_mesh},
                                     {"set_medium", set_medium},
                                     {"set_grid", set_grid},
                                     {"born", born},
                                     {"backpropagate", backpropagate},
                                     {"gradient", gradient},
                                     {"freeze", freeze},
                                     {"step", step},
                                     {"shoot", shoot},
                                     {"time", get_time},
                                     {"set_fields", set_fields},
                                     {"sample", sample},
                                     {"said", said},
                                     {"misjudge", misjudge},
                                     {"match_layer", match_layer},
                                     {"write_step", write_step},
                                     {"__gc", destroy},
                                     {"cancel_at", cancel_at},
                                     {"__close", destroy},
                                     {NULL, NULL}};
  handle *own = lua_newuserdatauv(lua, sizeof *own, 0);
  *own = (handle){.solver = wadg_create(), .cancel_at = 2};
  wadg_listen(own->solver, listen, own);
  if (luaL_newmetatable(lua, TYPE)) {
    luaL_setfuncs(lua, methods, 0);
    lua_pushvalue(lua, -1);
    lua_setfield(lua, -2, "__index");
  }
  lua_setmetatable(lua, -2);
  return 1;
}
