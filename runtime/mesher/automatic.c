#include "mesher/automatic.h"

#include "base/memory.h"
#include "base/text.h"
#include "medium/medium.h"
#include "mesh/gmsh.h"
#include "mesher/floor.h"
#include "mesher/margin.h"
#include "mesher/sketch.h"

#include <math.h>
#include <string.h>

#define NAME "the automatic mesh"
#define USUAL_WAVELENGTHS 40 /* across the region, up to which the default resolution holds */
#define MANY_CELLS 2e5
#define GREAT_SWELLING 10

/* The nodes in the shortest wavelength that gave misfits of about 1%, from N = 1 on. */
static double usual_resolution(const element *reference) {
  static const double by_order[] = {22, 9.5, 6.2, 4.7, 4.4, 4.2, 4, 3.9};
  static const double by_shape[2][2] = {{1.3, 1}, {1.3, 1.2}};
  static const double for_surface_waves[] = {1.5, 1.1};
  return (reference->elastic ? for_surface_waves[reference->dimension - 2] : 1) *
         by_order[min_size(reference->basis->order, COUNT_OF(by_order)) - 1] *
         by_shape[reference->dimension - 2][reference->shape->simplex];
}

/* Phase errors add up along the way, so a region of many wavelengths is resolved a little better.
 * `passage` is the time across it. */
static double resolution_for(const region *area, double passage, double frequency) {
  const double further = fmax(passage * frequency / USUAL_WAVELENGTHS, 1);
  return usual_resolution(area->reference) *
         pow(further, 1 / (2 * (double)area->reference->basis->order + 1));
}

/* A crossing is how long the slowest wave may take across a cell. */
static wave_scales find_waves(scope *work, const mesher_request *asked, const region *area,
                              double passage) {
  const json *described = asked->request->described;
  const double given = json_number(described, "auto.frequency", 0),
               order = (double)area->reference->basis->order;
  const wave_band band = given == 0 || area->layers.sponge
                             ? asked->band(work, asked->context, passage)
                             : (wave_band){0};
  const double highest = given > 0 ? given : band.highest,
               needed = band.highest > 0 ? band.highest : given;
  if (highest == 0)
    reject(work,
           "%s: mesh.auto.frequency: is missing, and no source's wavelet shows the highest "
           "frequency to resolve",
           area->spec_name);
  const double resolution =
      json_number(described, "auto.resolution", resolution_for(area, passage, highest));
  return (wave_scales){band.typical, band.lasts, order / highest / resolution,
                       order / needed / resolution_for(area, passage, needed)};
}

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

static void sample_slowest(void *context, const double *points, size_t count, double *speeds) {
  materials_slowest(context, points, count, speeds);
}

static void sample_fastest(void *context, const double *points, size_t count, double *speeds) {
  materials_fastest(context, points, count, speeds);
}

static sketch sketch_simplices(scope *work, region *area, const size_grid *sizes) {
  if (area->dimension == 2 || area->layers.sponge) return sketch_by_gmsh(work, area, sizes);
  region bare = *area;
  bare.layers = (mesh_layers){0};
  sketch cells = sketch_by_gmsh(work, &bare, sizes);
  sketch_extrude_layers(work, area, &cells);
  return cells;
}

static bool is_made_flat(const element *reference) {
  return !reference->shape->simplex || reference->dimension == 3;
}

/* Sizes the cells, and completes the region's horizons and layers. */
static size_grid plan_cells(scope *work, const mesher_request *asked, region *area,
                            double *slowest) {
  const mesh_request *request = asked->request;
  scope *hushed = scope_hush(work); /* the medium is read again for the mesh */
  materials *given =
      materials_load(work, request->reference, NULL, asked->medium, request->spec_name);
  const speed_source speed = {sample_slowest, given};
  scope_close(hushed);
  floor_follow(work, area, given);
  double mean_slowness;
  sizes_survey(work, area, speed, slowest, &mean_slowness);
  const wave_scales waves = find_waves(work, asked, area, region_diagonal(area) * mean_slowness);
  size_grid sizes = sizes_make(work, area, speed, *slowest, waves.crossing);
  if (is_made_flat(request->reference)) sizes = sizes_flatten(work, area, &sizes);
  if (area->layers.sponge)
    margin_plan_sponge(work, area, (speed_source){sample_fastest, given}, *slowest, waves);
  else margin_plan_strips(area, &sizes);
  return sizes;
}

static const char *make_file(scope *owner, scope *work, const mesher_request *asked, region *area) {
  const mesh_request *request = asked->request;
  const element *reference = request->reference;
  const bool simplex = reference->shape->simplex;
  double slowest;
  const size_grid sizes = plan_cells(work, asked, area, &slowest);
  const double inside = sizes_cubes(&sizes) * (!simplex                    ? 1
                                               : reference->dimension == 2 ? 2.3
                                                                           : 5),
               all = margin_swelling(area, &sizes) * inside;
  if (area->layers.sponge && all > MANY_CELLS && all > GREAT_SWELLING * inside)
    notice(work,
           "%s: pml: the sponge raises the cells from about %.2g to %.2g, since the longest waves "
           "are far longer than the cells. pml.kind = \"matched\" is much cheaper, but absorbs "
           "long waves less, and in a solid may grow and be stopped",
           request->spec_name, inside, all);
  require_room(work, request, all, slowest, sizes.least);
  if (!simplex)
    require_room(work, request, sketch_lattice_cells(work, area, &sizes), slowest, sizes.least);
  sketch cells =
      simplex ? sketch_simplices(work, area, &sizes) : sketch_lattice(work, area, &sizes);
  if (is_made_flat(reference))
    region_unflatten(work, area, cells.points.items, cells.points.count / area->dimension);
  return sketch_file(owner, area, &cells, sizes.least);
}

/* A run from before the strips were stored had the usual number, unless its spec gave the
 * thickness. */
static void adopt_file(scope *work, const mesher_request *asked, const soup *cells,
                       const json *terms, region *area) {
  const bool is_old = !asked->kept.terms;
  double slowest;
  if (is_old && linear_dot(MAX_FACES, area->layers.thickness, area->layers.thickness) > 0)
    plan_cells(work, asked, area, &slowest);
  else if (is_old) area->layers.strips = margin_usual_strips(area);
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
  region *area = region_load(making, request->reference, json_at(request->described, "auto"),
                             asked->depth, request->spec_name);
  area->layers = request->layers;
  const json *terms = kept_terms(making, area, request->described);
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
  cells->surface_side = 2 * request.reference->dimension - (asked->depth ? 2 : 1);
  cells->file_text = found.text;
  cells->terms = found.terms;
  scope_close(work);
  return cells;
}
