#include "mesh/locate.h"

#include "mesh/geometry.h"

#include <math.h>
#include <string.h>

#define TOLERANCE 1e-9 /* in reference coordinates */
#define BULGE 0.25     /* how far a curved cell may reach past its nodes, as a share of its size */

enum { NEWTON_STEPS = 30 };

/* The points, sorted into a uniform grid over their own bounds. */
typedef struct {
  size_t dimension, counts[MAX_DIMENSION];
  double low[MAX_DIMENSION], high[MAX_DIMENSION];
  size_t *first, *next; /* chains of points, counted from 1 */
} buckets;

static size_t bucket_along(const buckets *grid, size_t axis, double x) {
  const double place =
      (x - grid->low[axis]) / (grid->high[axis] - grid->low[axis]) * (double)grid->counts[axis];
  return place >= (double)grid->counts[axis] ? grid->counts[axis] - 1
         : place > 0                         ? (size_t)place
                                             : 0;
}

static buckets sort_points(scope *owner, size_t d, const double *points, size_t count) {
  buckets grid = {.dimension = d, .counts = {1, 1, 1}, .next = NEW(owner, size_t, count)};
  double spread_axes = 0;
  for (size_t axis = 0; axis < d; axis++) {
    grid.low[axis] = INFINITY, grid.high[axis] = -INFINITY;
    for (size_t i = 0; i < count; i++) {
      const double x = points[i * d + axis];
      grid.low[axis] = x < grid.low[axis] ? x : grid.low[axis];
      grid.high[axis] = x > grid.high[axis] ? x : grid.high[axis];
    }
    spread_axes += grid.high[axis] > grid.low[axis];
  }
  for (size_t axis = 0; axis < d; axis++)
    if (grid.high[axis] > grid.low[axis])
      grid.counts[axis] = (size_t)pow((double)count, 1 / spread_axes);
  grid.first = NEW(owner, size_t, grid.counts[0] * grid.counts[1] * grid.counts[2]);
  for (size_t i = 0; i < count; i++) {
    size_t bucket = 0;
    for (size_t axis = d; axis-- > 0;)
      bucket = bucket * grid.counts[axis] + bucket_along(&grid, axis, points[i * d + axis]);
    grid.next[i] = grid.first[bucket];
    grid.first[bucket] = i + 1;
  }
  return grid;
}

/* A cell's map at its centre, which all points start from. */
typedef struct {
  size_t cell;
  double x[MAX_DIMENSION], metric[METRIC_SIZE], noise;
} cell_frame;

/* One step of Newton's method, which is all that an affine cell needs. Returns how far it went. */
SPECIALISED double approach(size_t d, const cell_frame *from, const double *point,
                            double *reference) {
  double moved = 0;
  for (size_t i = 0; i < d; i++) {
    double change = 0;
    for (size_t j = 0; j < d; j++) change += from->metric[i * d + j] * (point[j] - from->x[j]);
    moved += fabs(change);
    const double place = reference[i] + change;
    reference[i] = place > 1 + BULGE ? 1 + BULGE : place > -BULGE ? place : -BULGE;
  }
  return moved;
}

SPECIALISED bool holds(size_t d, const mesh *cells, const cell_frame *centre, const double *point,
                       double *reference) {
  const shape *of = cells->shape;
  memcpy(reference, of->centre, sizeof of->centre);
  double moved = approach(d, centre, point, reference), sum = 0;
  for (size_t step = 0; cells->cells[centre->cell].curved && !(moved < 1e-11 + 10 * centre->noise);
       step++) {
    if (step == NEWTON_STEPS) return false;
    cell_frame here;
    mesh_map(cells, centre->cell, reference, here.x, here.metric);
    moved = approach(d, &here, point, reference);
  }
  const double slack = TOLERANCE + centre->noise;
  bool is_inside = true;
  for (size_t i = 0; i < d; i++) {
    is_inside &= (reference[i] >= -slack) & (reference[i] <= 1 + slack);
    sum += reference[i];
  }
  return is_inside && (!of->simplex || sum <= 1 + slack);
}

SPECIALISED void search_cell(size_t d, scope *owner, const mesh *cells, size_t k,
                             const buckets *grid, const double *points, location_list *found) {
  cell_frame centre = {.cell = SIZE_MAX};
  double low[MAX_DIMENSION], high[MAX_DIMENSION];
  size_t from[MAX_DIMENSION] = {0}, to[MAX_DIMENSION] = {0};
  const double margin =
      mesh_cell_bounds(cells, k, low, high) * (cells->cells[k].curved ? BULGE : 1e-6);
  for (size_t axis = 0; axis < d; axis++) {
    low[axis] -= margin, high[axis] += margin;
    if (high[axis] < grid->low[axis] || low[axis] > grid->high[axis]) return;
    from[axis] = bucket_along(grid, axis, low[axis]),
    to[axis] = bucket_along(grid, axis, high[axis]);
  }
  for (size_t z = from[2]; z <= to[2]; z++)
    for (size_t y = from[1]; y <= to[1]; y++)
      for (size_t x = from[0]; x <= to[0]; x++)
        for (size_t i = grid->first[(z * grid->counts[1] + y) * grid->counts[0] + x]; i;
             i = grid->next[i - 1]) {
          location place = {.point = i - 1, .cell = k};
          const double *point = points + place.point * d;
          bool near = true;
          for (size_t axis = 0; axis < d; axis++)
            near &= point[axis] >= low[axis] && point[axis] <= high[axis];
          if (near && centre.cell != k) {
            centre = (cell_frame){.cell = k, .noise = mesh_noise(cells, k)};
            mesh_map(cells, k, cells->shape->centre, centre.x, centre.metric);
          }
          if (near && holds(d, cells, &centre, point, place.reference))
            *APPEND(owner, *found, 1) = place;
        }
}

static void keep_lowest(scope *work, const mesh *cells, location_list *found, size_t count) {
  double *lowest = NEW(work, double, count);
  for (size_t i = 0; i < count; i++) lowest[i] = INFINITY;
  for (size_t i = 0; i < found->count; i++) {
    const location *place = &found->items[i];
    const double id = (double)cells->cells[place->cell].id;
    lowest[place->point] = id < lowest[place->point] ? id : lowest[place->point];
  }
  team_combine(cells->ranks, TEAM_MIN, lowest, count);
  size_t kept = 0;
  for (size_t i = 0; i < found->count; i++)
    if ((double)cells->cells[found->items[i].cell].id == lowest[found->items[i].point])
      found->items[kept++] = found->items[i];
  found->count = kept;
}

locations mesh_locate(scope *owner, const mesh *cells, const double *points, size_t count,
                      bool once) {
  locations result = {.holders = NEW(owner, double, count)};
  scope *work = scope_open(owner);
  const buckets grid = sort_points(work, cells->shape->dimension, points, count);
  (void)APPEND(owner, result.found, count); /* room for them at once */
  result.found.count = 0;
  for (size_t k = 0; count && k < cells->count; k++) {
    if (grid.dimension == 2) search_cell(2, owner, cells, k, &grid, points, &result.found);
    else search_cell(3, owner, cells, k, &grid, points, &result.found);
  }
  if (once) keep_lowest(work, cells, &result.found, count);
  for (size_t i = 0; i < result.found.count; i++) result.holders[result.found.items[i].point]++;
  team_combine(cells->ranks, TEAM_SUM, result.holders, count);
  scope_close(work);
  return result;
}
