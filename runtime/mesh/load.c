#include "mesh/load.h"

#include "base/memory.h"
#include "base/text.h"
#include "input/account.h"
#include "input/contents.h"
#include "mesh/assemble.h"
#include "mesh/box.h"
#include "mesh/connect.h"
#include "mesh/geometry.h"
#include "mesh/gmsh.h"
#include "mesh/refine.h"

#include <math.h>

static void require_room(scope *owner, const mesh_request *request, double cells) {
  const team *ranks = request->ranks;
  const double needed =
      cells * request->bytes_per_cell * (double)ranks->node_size / (double)ranks->size;
  if (needed > memory_available())
    reject(owner,
           "%s: mesh: %.4g elements need at least %.4g GB on this machine, which has %.3g GB",
           request->spec_name, cells, 1e-9 * needed, 1e-9 * memory_available());
}

static mesh *load_box(scope *owner, const mesh_request *request, size_t pieces) {
  const shape *of = request->reference->shape;
  double counts[MAX_DIMENSION], total = of->simplex ? (double)box_simplices(of->dimension) : 1;
  mesh_box box = {.periodic = request->periodic};
  json_flatten(request->described, "box.cells", counts, MAX_DIMENSION);
  json_flatten(request->described, "box.min", box.low, MAX_DIMENSION);
  json_flatten(request->described, "box.max", box.high, MAX_DIMENSION);
  for (size_t axis = 0; axis < of->dimension; axis++) {
    box.cells[axis] = (size_t)counts[axis] * pieces;
    total *= (double)box.cells[axis];
  }
  require_room(owner, request, total);
  return box_build(owner, request->ranks,
                   lagrange_load(owner, request->reference->lua, of->name, 1), &box,
                   request->layers);
}

static const soup *read_file(scope *owner, const char *name) {
  return gmsh_parse(owner, contents_read(owner, name).content, name);
}

static void give_account(scope *owner, const mesh *cells, size_t pieces) {
  const size_t d = cells->shape->dimension;
  const double count = (double)cells->total / pow((double)pieces, (double)d);
  json *entry = account_open(owner, "mesh", cells->name, "Gmsh");
  json_add_number(entry, "count", count);
  json_add_numbers(entry, "min", cells->low, d);
  json_add_numbers(entry, "max", cells->high, d);
  account_say(owner, entry, "%.0f elements of order %zu, from %s to %s", count, cells->map->order,
              text_point(owner, cells->low, d), text_point(owner, cells->high, d));
}

static periods find_periods(const mesh *whole, const soup *input, const mesh_request *request) {
  periods all = input ? input->repeats : (periods){0};
  double low[MAX_DIMENSION], high[MAX_DIMENSION];
  mesh_bounds(whole, low, high);
  for (size_t axis = 0; whole->count && axis < whole->shape->dimension; axis++) {
    double shift[MAX_DIMENSION] = {0};
    shift[axis] = high[axis] - low[axis];
    if (request->periodic >> axis & 1) periods_add(&all, shift);
  }
  return all;
}

/* The first rank reads the whole mesh, and then deals it out. */
static mesh *load_whole(scope *owner, const mesh_request *request, size_t pieces) {
  const shape *of = request->reference->shape;
  script *lua = request->reference->lua;
  team *ranks = request->ranks;
  const char *name =
      request->given ? request->given->name : json_text(request->described, "file", "");
  scope *reading = scope_open(owner), *whole_owner = scope_open(owner);
  const soup *input = ranks->rank > 0 || request->given ? request->given : read_file(reading, name);
  size_t order = ranks->rank == 0 ? assemble_order(input, of) : 0;
  team_broadcast(ranks, &order, sizeof order);
  const basis *map = lagrange_load(owner, lua, of->name, order);
  mesh *whole = mesh_create(pieces > 1 ? reading : whole_owner, ranks, map, name);
  if (ranks->rank == 0) assemble_mesh(whole, input, lua);
  require_room(owner, request, (double)whole->count * pow((double)pieces, (double)of->dimension));
  if (pieces > 1)
    whole = mesh_refine(whole_owner, whole, lagrange_load(reading, lua, of->name, 1), pieces);
  const periods repeats = find_periods(whole, input, request);
  scope_close(reading);
  if (repeats.count) whole = periodic_number(whole_owner, whole, &repeats);
  whole->periodic = team_combine_one(ranks, TEAM_MAX, (double)repeats.count) > 0;
  if (ranks->size == 1) return whole;
  mesh_mark_curved(whole);
  mesh *part = partition_mesh(owner, whole, map, request->layers);
  scope_close(whole_owner);
  return part;
}

void mesh_finish(mesh *cells, const element *reference) {
  mesh_mark_curved(cells);
  mesh_measure(cells, reference);
  mesh_connect(cells, reference);
}

mesh *mesh_load(scope *owner, const mesh_request *request) {
  if (!request->described && !request->given)
    reject(owner, "%s: mesh: is missing; for example, mesh = { box = { cells = 8 } }",
           request->spec_name);
  const size_t pieces =
      (size_t)1 << (json_size(request->described, "refine") + request->refinements);
  mesh *cells = !request->given && json_at(request->described, "box")
                    ? load_box(owner, request, pieces)
                    : load_whole(owner, request, pieces);
  cells->layers = request->layers;
  mesh_finish(cells, request->reference);
  if (!request->given && json_at(request->described, "file")) give_account(owner, cells, pieces);
  return cells;
}
