#include "mesher/automatic.h"

#include "base/memory.h"
#include "base/text.h"
#include "mesh/gmsh.h"
#include "mesher/carve.h"
#include "mesher/margin.h"
#include "mesher/plan.h"

#include <math.h>
#include <string.h>

#define NAME "the automatic mesh"
#define MANY_CELLS 2e5
#define GREAT_SWELLING 10
#define WORTH_BENDING 1e-4 /* a sag, over the least size */
#define RELEASED_BENDING 2e-3

static void require_room(scope *work, const mesh_request *request, double cells, double slowest,
                         double least_size) {
  const double needed =
      cells * request->bytes_per_cell / (double)request->ranks->size + 400 * cells;
  if (!(needed < memory_available()))
    reject(work,
           "%s: mesh.auto: with speeds down to %.4g the cells are as small as %.3g, and about %.3g "
           "of them "
           "need %.3g GB, where there are %.3g GB. Are the units consistent?%s",
           request->spec_name, slowest, least_size, cells, 1e-9 * needed, 1e-9 * memory_available(),
           slowest < 20 ? " A grid in km/s takes scale = 1000" : "");
}

static sketch sketch_simplices(scope *work, region *area, const cell_plan *plan) {
  sketch cells = {0};
  if (area->dimension == 2 && !plan->is_as_released)
    cells = sketch_triangles(work, area, &plan->sizes);
  if (cells.corners.count) return cells;
  if (area->dimension == 2 || area->layers.sponge) return sketch_by_gmsh(work, area, &plan->sizes);
  region bare = *area;
  bare.layers = (mesh_layers){0};
  cells = sketch_by_gmsh(work, &bare, &plan->sizes);
  sketch_extrude_layers(work, area, &cells);
  return cells;
}

static void unflatten(scope *work, region *area, sketch *cells) {
  if (plan_is_flat(area->reference))
    region_unflatten(work, area, cells->points.items, cells->points.count / area->dimension);
}

/* The cells are `scale` times as large as planned. */
static const web *carve(web *all, const cell_plan *plan, double scale) {
  carve_spots(all, &plan->spots, scale);
  carve_jumps(all, plan->finder, scale);
  return all;
}

static sketch make_simplices(scope *work, region *area, const cell_plan *plan) {
  sketch cells = sketch_simplices(work, area, plan);
  const size_t d = area->dimension, count = cells.points.count / d;
  double *sizes = NEW(work, double, count);
  for (size_t v = 0; v < count; v++) {
    const double *x = cells.points.items + v * d;
    sizes[v] = region_grown_at(area, x, sizes_between(&plan->sizes, x));
  }
  unflatten(work, area, &cells);
  if (plan->is_as_released) return cells;
  web *all = web_open(work, area, &cells, plan->sizes.least);
  carve_evenly(all, sizes);
  const bool is_plain = !plan->spots.count && !plan->finder && region_is_flat(area);
  return web_close(work, is_plain ? all : carve(all, plan, 1));
}

/* Quadrilaterals are carved as triangles of twice the size. */
static sketch carve_coarsely(scope *work, region *area, const cell_plan *plan) {
  sketch coarse = sketch_lattice(work, area, &(lattice_sizes){.sizes = &plan->sizes, .scale = 2});
  unflatten(work, area, &coarse);
  return carve_quadrilaterals(
      work, carve(web_open(work, area, &coarse, plan->sizes.least), plan, 2), plan->finder);
}

/* Whether no quadrilateral lies across the middle of a strip of a side's matched layer. */
static bool can_halve_strips(const region *area, const sketch *cells, size_t side) {
  const mesh_layers *layers = &area->layers;
  if (layers->sponge || !layers->strips[side]) return true;
  const double half =
      (side % 2 ? 0.5 : -0.5) * layers->thickness[side] / (double)layers->strips[side];
  for (size_t first = 0; first < cells->corners.count; first += 4) {
    double least = INFINITY, most = 0;
    for (size_t i = first; i < first + 4; i++) {
      const double depth =
          (cells->points.items[2 * cells->corners.items[i] + side / 2] - area->bounds[side]) / half;
      least = fmin(least, depth), most = fmax(most, depth);
    }
    if (least > -1e-3 && most > floor(least + 1e-3) + 1 + 1e-3) return false;
  }
  return true;
}

/* A damping that steps along crooked faces echoes. So where the carving reaches into a layer, each
 * strip must be as wide as the triangles, and the layer twice as thick unless that was `given`. */
static sketch carve_lattice(scope *work, const double *given, region *area, const cell_plan *plan) {
  const mesh_layers planned = area->layers;
  size_t *strips = area->layers.strips;
  for (size_t side = 0; side < MAX_FACES; side++) strips[side] = divide_up(strips[side], 2);
  sketch cells = carve_coarsely(work, area, plan);
  unsigned widened = 0;
  for (size_t side = 0; side < MAX_FACES; side++) {
    if (given[side] > 0 || can_halve_strips(area, &cells, side)) continue;
    strips[side] = planned.strips[side];
    area->layers.thickness[side] *= 2;
    widened |= 1U << side;
  }
  if (widened) cells = carve_coarsely(work, area, plan);
  for (size_t side = 0; side < MAX_FACES; side++)
    if (!(widened >> side & 1) && can_halve_strips(area, &cells, side)) strips[side] *= 2;
  return cells;
}

static sketch make_cubes(scope *work, const mesh_request *request, region *area,
                         const cell_plan *plan) {
  lattice_sizes asked = {.sizes = &plan->sizes, .scale = 1};
  for (size_t i = 0; area->dimension == 3 && i < plan->spots.count; i++) {
    spot *own = APPEND(work, asked.spots, 1);
    *own = plan->spots.items[i];
    region_flatten(work, area, own->at);
  }
  require_room(work, request, sketch_lattice_cells(work, area, &asked), plan->slowest,
               plan->sizes.least);
  if (area->dimension == 2 && (plan->spots.count || plan->finder))
    return carve_lattice(work, request->layers.thickness, area, plan);
  sketch cells = sketch_lattice(work, area, &asked);
  unflatten(work, area, &cells);
  return cells;
}

static const char *make_file(scope *owner, scope *work, const mesher_request *asked, region *area) {
  const mesh_request *request = asked->request;
  const element *reference = request->reference;
  const bool simplex = reference->shape->simplex;
  const cell_plan plan = plan_cells(work, asked, area);
  const size_grid sizes = plan.sizes;
  const double inside = sizes_cubes(&sizes) * (!simplex                    ? 1
                                               : reference->dimension == 2 ? 2.3
                                                                           : 5),
               all = margin_swelling(area, &sizes) * inside;
  if (area->layers.sponge && all > MANY_CELLS && all > GREAT_SWELLING * inside)
    notice(work,
           "%s: pml: the sponge raises the cells from about %.2g to %.2g, since the longest waves "
           "are far longer than the cells. pml.kind = \"matched\" is much cheaper, but absorbs "
           "long waves less, and if it is stretched may grow and be stopped",
           request->spec_name, inside, all);
  require_room(work, request, all, plan.slowest, sizes.least);
  sketch cells =
      simplex ? make_simplices(work, area, &plan) : make_cubes(work, request, area, &plan);
  return sketch_file(owner, area, plan.finder, &cells, sizes.least,
                     plan.is_as_released ? RELEASED_BENDING : WORTH_BENDING);
}

/* A run from before the strips were stored had the usual number, unless its spec gave the
 * thickness. */
static void adopt_file(scope *work, const mesher_request *asked, const soup *cells,
                       const json *terms, region *area) {
  const bool is_old = !asked->kept.terms;
  if (is_old && linear_dot(MAX_FACES, area->layers.thickness, area->layers.thickness) > 0)
    plan_cells(work, asked, area);
  else
    for (size_t side = 0; is_old && side < MAX_FACES; side++)
      area->layers.strips[side] = margin_usual_strips(area);
  area->layers.outside = true;
  kept_adopt(work, &asked->kept, cells, terms, area);
}

typedef struct {
  const char *text, *terms;
} mesh_file;

/* Gives `request` its cells and its layers. */
static mesh_file find_file(scope *owner, scope *work, const mesher_request *asked,
                           mesh_request *request) {
  scope *making = scope_open(owner);
  region *area = plan_region(making, asked);
  const json *terms = kept_terms(making, area, request->described, asked->accuracy);
  const char *text = asked->kept.text ? scope_format(owner, "%s", asked->kept.text)
                                      : make_file(owner, making, asked, area);
  request->given = gmsh_parse(work, (bytes){(char *)text, strlen(text)}, NAME);
  if (asked->kept.text) adopt_file(making, asked, request->given, terms, area);
  request->layers = area->layers;
  const mesh_file found = {text, json_print(owner, terms)};
  scope_close(making);
  return found;
}

mesh *automatic_mesh(scope *owner, const mesher_request *asked) {
  mesh_request request = *asked->request;
  scope *work = scope_open(owner);
  request.given = soup_create(work, NAME);
  const mesh_file found =
      request.ranks->rank == 0 ? find_file(owner, work, asked, &request) : (mesh_file){0};
  team_broadcast(request.ranks, &request.layers, sizeof request.layers);
  mesh *cells = mesh_load(owner, &request);
  cells->name = NAME;
  cells->is_automatic = true;
  cells->surface_side = 2 * request.reference->dimension - (asked->depth ? 2 : 1);
  cells->file_text = found.text;
  cells->terms = found.terms;
  scope_close(work);
  return cells;
}
