#include "mesh/partition.h"

#include "mesh/geometry.h"

#include <math.h>
#include <string.h>

#ifdef WADG_MPI
#include <metis.h>
#endif

/* Measured costs, a plain cell being 1. */
#define LAYER_COST 0.8 /* for each axis */
#define CURVED_SIMPLEX_COST 4.0
#define CURVED_CUBE_COST 0.5

static bool in_layer(mesh_layers layers, size_t axis, double x, double low, double high) {
  return ((layers.sides >> 2 * axis & 1) && x < low + layers.thickness[2 * axis]) ||
         ((layers.sides >> 2 * axis & 2) && x > high - layers.thickness[2 * axis + 1]);
}

static double column_cost(const mesh_box *box, mesh_layers layers, size_t axis, size_t i) {
  const double x = box->low[axis] + (box->high[axis] - box->low[axis]) * ((double)i + 0.5) /
                                        (double)box->cells[axis];
  return LAYER_COST * in_layer(layers, axis, x, box->low[axis], box->high[axis]);
}

/* Where to cut a range across an axis so that the lower part has `share` of its cost. */
static size_t find_cut(size_t dimension, const mesh_box *box, mesh_layers layers,
                       const size_t *first, const size_t *last, size_t axis, double share) {
  double mean[MAX_DIMENSION] = {0}, mean_cost = 1;
  for (size_t a = 0; a < dimension; a++) {
    for (size_t i = first[a]; i < last[a]; i++)
      mean[a] += column_cost(box, layers, a, i) / (double)(last[a] - first[a]);
    mean_cost += mean[a];
  }
  double left = share * mean_cost * (double)(last[axis] - first[axis]);
  size_t cut = first[axis];
  for (; cut < last[axis]; cut++) {
    const double slab = mean_cost - mean[axis] + column_cost(box, layers, axis, cut);
    if (left < slab / 2) break;
    left -= slab;
  }
  return cut;
}

void partition_box(const team *ranks, size_t dimension, const mesh_box *box, mesh_layers layers,
                   size_t *first, size_t *last) {
  for (size_t a = 0; a < dimension; a++) first[a] = 0, last[a] = box->cells[a];
  for (size_t rank = ranks->rank, size = ranks->size; size > 1;) {
    size_t axis = 0;
    for (size_t a = 1; a < dimension; a++)
      axis = last[a] - first[a] >= last[axis] - first[axis] ? a : axis;
    const size_t lower = size / 2;
    const size_t cut =
        find_cut(dimension, box, layers, first, last, axis, (double)lower / (double)size);
    if (rank < lower) last[axis] = cut, size = lower;
    else first[axis] = cut, rank -= lower, size -= lower;
  }
}

static double *cell_costs(scope *owner, const mesh *whole, mesh_layers layers) {
  double *costs = NEW(owner, double, whole->count), low[MAX_DIMENSION], high[MAX_DIMENSION],
         centre[MAX_DIMENSION];
  mesh_bounds(whole, low, high);
  for (size_t k = 0; k < whole->count; k++) {
    mesh_centre(whole, k, centre);
    costs[k] = 1 + whole->cells[k].curved *
                       (whole->shape->simplex ? CURVED_SIMPLEX_COST : CURVED_CUBE_COST);
    for (size_t axis = 0; axis < whole->shape->dimension; axis++)
      costs[k] += LAYER_COST * in_layer(layers, axis, centre[axis], low[axis], high[axis]);
  }
  return costs;
}

#ifdef WADG_MPI
static void ask_metis(scope *work, const mesh *whole, const double *costs, size_t *destinations) {
  const size_t corners = whole->shape->corners, entries = whole->count * corners;
  if (entries > IDX_MAX / 16)
    reject(work, "%s has %zu elements, and this METIS can take %zu", whole->name, whole->count,
           (size_t)IDX_MAX / 16 / corners);
  idx_t cells = (idx_t)whole->count, vertices = 0, common = (idx_t)whole->shape->face_corners;
  idx_t parts = (idx_t)whole->ranks->size, cut, options[METIS_NOPTIONS];
  idx_t *starts = NEW(work, idx_t, whole->count + 1), *indices = NEW(work, idx_t, entries);
  idx_t *weights = NEW(work, idx_t, whole->count), *cell_part = NEW(work, idx_t, whole->count);
  for (size_t i = 0; i < entries; i++) {
    indices[i] = (idx_t)whole->vertices[i];
    vertices = indices[i] >= vertices ? indices[i] + 1 : vertices;
  }
  for (size_t k = 0; k < whole->count; k++)
    starts[k + 1] = (idx_t)((k + 1) * corners), weights[k] = (idx_t)lround(5 * costs[k]);
  METIS_SetDefaultOptions(options);
  options[METIS_OPTION_UFACTOR] = 10;
  if (METIS_PartMeshDual(&cells, &vertices, starts, indices, weights, NULL, &common, &parts, NULL,
                         options, &cut, cell_part, NEW(work, idx_t, (size_t)vertices)) != METIS_OK)
    fail(work, "METIS could not partition %s", whole->name);
  for (size_t k = 0; k < whole->count; k++) destinations[k] = (size_t)cell_part[k];
}
#endif

static size_t *choose_ranks(scope *work, const mesh *whole, mesh_layers layers) {
  size_t *destinations = NEW(work, size_t, whole->count);
  const double *costs = cell_costs(work, whole, layers);
#ifdef WADG_MPI
  if (whole->count >= 8 * whole->ranks->size) { /* with fewer, METIS prints complaints */
    ask_metis(work, whole, costs, destinations);
    return destinations;
  }
#endif
  double total = 0, before = 0;
  for (size_t k = 0; k < whole->count; k++) total += costs[k];
  for (size_t k = 0; k < whole->count; k++) {
    destinations[k] = (size_t)(before / total * (double)whole->ranks->size);
    before += costs[k];
  }
  return destinations;
}

mesh *partition_mesh(scope *owner, const mesh *whole, const basis *map, mesh_layers layers) {
  mesh *part = mesh_create(owner, whole->ranks, map, whole->name);
  scope *work = scope_open(owner);
  const team_route route =
      team_plan(whole->ranks, work, choose_ranks(work, whole, layers), whole->count);
  part->count = part->capacity = route.received;
  part->cells = team_deliver(&route, owner, whole->cells, sizeof *whole->cells);
  part->vertices =
      team_deliver(&route, owner, whole->vertices, map->shape.corners * sizeof(int64_t));
  part->coordinates = team_deliver(&route, owner, whole->coordinates,
                                   map->count * map->shape.dimension * sizeof(double));
  part->tag_sets =
      json_parse(owner, team_share_text(whole->ranks, work, json_print(work, whole->tag_sets)));
  scope_close(work);
  return part;
}
