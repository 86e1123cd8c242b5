#include "mesh/partition.h"

#include "base/keymap.h"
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

static bool in_matched_layer(mesh_layers layers, size_t axis, double x, double low, double high) {
  if (layers.sponge) return false; /* its cells cost what others do */
  return ((layers.sides >> 2 * axis & 1) && x < low + layers.thickness[2 * axis]) ||
         ((layers.sides >> 2 * axis & 2) && x > high - layers.thickness[2 * axis + 1]);
}

static double column_cost(const mesh_box *box, mesh_layers layers, size_t axis, size_t i) {
  const double x = box->low[axis] + (box->high[axis] - box->low[axis]) * ((double)i + 0.5) /
                                        (double)box->cells[axis];
  return LAYER_COST * in_matched_layer(layers, axis, x, box->low[axis], box->high[axis]);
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

static cell_load *guess_loads(scope *owner, const mesh *whole, mesh_layers layers) {
  cell_load *loads = NEW(owner, cell_load, whole->count);
  double low[MAX_DIMENSION], high[MAX_DIMENSION], centre[MAX_DIMENSION];
  mesh_bounds(whole, low, high);
  for (size_t k = 0; k < whole->count; k++) {
    mesh_centre(whole, k, centre);
    loads[k].cost = 1 + whole->cells[k].curved *
                            (whole->shape->simplex ? CURVED_SIMPLEX_COST : CURVED_CUBE_COST);
    for (size_t axis = 0; axis < whole->shape->dimension; axis++)
      loads[k].cost +=
          LAYER_COST * in_matched_layer(layers, axis, centre[axis], low[axis], high[axis]);
  }
  return loads;
}

#ifdef WADG_MPI
static void ask_metis(scope *work, const mesh *whole, const cell_load *loads,
                      size_t *destinations) {
  const size_t corners = whole->shape->corners, entries = whole->count * corners;
  if (entries > IDX_MAX / 16)
    reject(work, "%s has %zu elements, and this METIS can take %zu", whole->name, whole->count,
           (size_t)IDX_MAX / 16 / corners);
  idx_t cells = (idx_t)whole->count, vertices = 0, common = (idx_t)whole->shape->face_corners;
  idx_t parts = (idx_t)whole->ranks->size, cut, options[METIS_NOPTIONS];
  idx_t *starts = NEW(work, idx_t, whole->count + 1), *indices = NEW(work, idx_t, entries);
  keymap numbers = keymap_make(work, 1, whole->count);
  for (size_t i = 0; i < entries; i++)
    indices[i] = (idx_t)keymap_add(&numbers, &whole->vertices[i]);
  vertices = (idx_t)numbers.count;
  size_t phases = 1;
  for (size_t k = 0; k < whole->count; k++) phases = max_size(phases, loads[k].phase + 1);
  idx_t *weights = NEW(work, idx_t, whole->count * phases),
        *cell_part = NEW(work, idx_t, whole->count);
  for (size_t k = 0; k < whole->count; k++) {
    starts[k + 1] = (idx_t)((k + 1) * corners);
    weights[k * phases + loads[k].phase] = (idx_t)lround(5 * loads[k].cost);
  }
  METIS_SetDefaultOptions(options);
  options[METIS_OPTION_UFACTOR] = 10;
  idx_t *rows = NULL, *columns = NULL, from_zero = 0, constraints = (idx_t)phases;
  const bool done = METIS_MeshToDual(&cells, &vertices, starts, indices, &common, &from_zero, &rows,
                                     &columns) == METIS_OK &&
                    METIS_PartGraphKway(&cells, &constraints, rows, columns, weights, NULL, NULL,
                                        &parts, NULL, NULL, options, &cut, cell_part) == METIS_OK;
  METIS_Free(rows);
  METIS_Free(columns);
  if (!done) fail(work, "METIS could not partition %s", whole->name);
  for (size_t k = 0; k < whole->count; k++) destinations[k] = (size_t)cell_part[k];
}
#endif

static size_t *choose_ranks(scope *work, const mesh *whole, const cell_load *loads) {
  size_t *destinations = NEW(work, size_t, whole->count);
#ifdef WADG_MPI
  if (whole->count >= 8 * whole->ranks->size) { /* with fewer, METIS prints complaints */
    ask_metis(work, whole, loads, destinations);
    return destinations;
  }
#endif
  double total = 0, before = 0;
  for (size_t k = 0; k < whole->count; k++) total += loads[k].cost;
  for (size_t k = 0; k < whole->count; k++) {
    destinations[k] = (size_t)(before / total * (double)whole->ranks->size);
    before += loads[k].cost;
  }
  return destinations;
}

static mesh *send_cells(scope *owner, const mesh *whole, const basis *map, const team_route route) {
  mesh *part = mesh_create(owner, whole->ranks, map, whole->name);
  scope *work = scope_open(owner);
  part->periodic = whole->periodic;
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

mesh *partition_mesh(scope *owner, const mesh *whole, const basis *map, mesh_layers layers) {
  scope *work = scope_open(owner);
  const size_t *destinations = choose_ranks(work, whole, guess_loads(work, whole, layers));
  mesh *part =
      send_cells(owner, whole, map, team_plan(whole->ranks, work, destinations, whole->count));
  scope_close(work);
  return part;
}

static void *in_order_of_ids(scope *owner, const mesh *whole, const void *items, size_t size) {
  char *sorted = scope_alloc(owner, whole->count, size);
  for (size_t k = 0; k < whole->count; k++)
    memcpy(sorted + (size_t)whole->cells[k].id * size, (const char *)items + k * size, size);
  return sorted;
}

mesh *partition_again(scope *owner, const mesh *part, const basis *map, const cell_load *loads) {
  const shape *of = part->shape;
  scope *work = scope_open(owner);
  const team_route home = team_plan(part->ranks, work, NEW(work, size_t, part->count), part->count);
  mesh *whole = send_cells(work, part, part->map, home);
  loads =
      in_order_of_ids(work, whole, team_deliver(&home, work, loads, sizeof *loads), sizeof *loads);
  whole->vertices = in_order_of_ids(work, whole, whole->vertices, of->corners * sizeof(int64_t));
  whole->coordinates = in_order_of_ids(work, whole, whole->coordinates,
                                       part->map->count * of->dimension * sizeof(double));
  whole->cells = in_order_of_ids(work, whole, whole->cells, sizeof *whole->cells);
  mesh *dealt =
      send_cells(owner, whole, map,
                 team_plan(part->ranks, work, choose_ranks(work, whole, loads), whole->count));
  dealt->name = scope_format(owner, "%s", part->name);
  dealt->layers = part->layers;
  dealt->is_automatic = part->is_automatic;
  dealt->surface_side = part->surface_side;
  dealt->terms = part->terms ? scope_format(owner, "%s", part->terms) : NULL;
  dealt->file_text = part->file_text ? scope_format(owner, "%s", part->file_text) : NULL;
  scope_close(work);
  return dealt;
}
