#include "mesh/geometry.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

/* Flatter than this, a cell has no volume that double precision can tell from zero. */
#define FLATTEST 1e-12

/* A node this near to its affine place, as a share of the cell's size, was meant to be there. */
#define STRAIGHTNESS 1e-9

static bool on_surface(const shape *of, const double *point) {
  bool touches = false;
  for (size_t f = 0; f < of->faces; f++) touches |= shape_wall(of, f, point) < 1e-12;
  return touches;
}

chart chart_make(scope *owner, const mesh *cells, const double *points, size_t count) {
  const size_t d = cells->shape->dimension, n = cells->map->count;
  double *values = NEW(owner, double, count *n), *gradients = NEW(owner, double, count *n *d);
  for (size_t q = 0; q < count; q++)
    basis_evaluate(cells->map, points + q * d, values + q * n, gradients + q * n * d);
  size_t inner = 0;
  while (inner < count && !on_surface(cells->shape, points + inner * d)) inner++;
  return (chart){cells, count, inner, points, values, gradients};
}

/* dx_i / dr_j of the affine map through a cell's first corner and its neighbours. */
static void affine_slopes(const mesh *cells, size_t k, double *slopes) {
  const size_t d = cells->shape->dimension;
  for (size_t j = 0; j < d; j++) {
    const double *end = mesh_corner(cells, k, cells->shape->simplex ? j + 1 : (size_t)1 << j);
    for (size_t i = 0; i < d; i++) slopes[i * d + j] = end[i] - mesh_corner(cells, k, 0)[i];
  }
}

SPECIALISED void map_points(size_t d, const double *restrict origin, const double *restrict slopes,
                            const double *restrict points, size_t count, double *restrict x) {
  for (size_t q = 0; q < count; q++)
#pragma GCC unroll 3
    for (size_t i = 0; i < d; i++) {
      double offset = 0;
#pragma GCC unroll 3
      for (size_t j = 0; j < d; j++) offset += slopes[i * d + j] * points[q * d + j];
      x[q * d + i] = origin[i] + offset;
    }
}

static void affine_positions(const mesh *cells, size_t k, const double *points, size_t count,
                             double *x) {
  double slopes[METRIC_SIZE];
  affine_slopes(cells, k, slopes);
  if (cells->shape->dimension == 2)
    map_points(2, mesh_corner(cells, k, 0), slopes, points, count, x);
  else map_points(3, mesh_corner(cells, k, 0), slopes, points, count, x);
}

/* Sums the nodes' offsets from the first, against weights[node][width]: sums[axis][width]. */
static void sum_offsets(const mesh *cells, size_t k, const double *weights, size_t width,
                        double *sums) {
  const size_t d = cells->shape->dimension;
  const double *nodes = mesh_coordinates(cells, k);
  for (size_t i = 0; i < d; i++) {
    double sum[MAX_DIMENSION] = {
        0}; /* all three, whatever the width, so that they stay in registers */
    for (size_t n = 1; n < cells->map->count; n++) {
      const double offset = nodes[n * d + i] - nodes[i], *weight = weights + n * width;
      sum[0] += offset * weight[0], sum[1] += offset * weight[width > 1],
          sum[2] += offset * weight[width - 1];
    }
    for (size_t j = 0; j < width; j++) sums[i * width + j] = sum[j];
  }
}

void chart_positions(const chart *at, size_t k, double *x) {
  const mesh *cells = at->cells;
  const size_t d = cells->shape->dimension;
  if (!cells->cells[k].curved) {
    affine_positions(cells, k, at->points, at->count, x);
    return;
  }
  for (size_t q = 0; q < at->count; q++) {
    sum_offsets(cells, k, at->values + q * cells->map->count, 1, x + q * d);
    for (size_t i = 0; i < d; i++) x[q * d + i] += mesh_coordinates(cells, k)[i];
  }
}

double chart_metric(const chart *at, size_t k, size_t point, double *metric) {
  const mesh *cells = at->cells;
  const size_t d = cells->shape->dimension;
  double slopes[METRIC_SIZE];
  if (cells->cells[k].curved)
    sum_offsets(cells, k, at->gradients + point * cells->map->count * d, d, slopes);
  else affine_slopes(cells, k, slopes);
  return linear_invert_small(d, slopes, metric);
}

double mesh_map(const mesh *cells, size_t k, const double *point, double *x, double *metric) {
  double values[MAX_MAP_NODES], gradients[MAX_MAP_NODES * MAX_DIMENSION];
  if (cells->cells[k].curved) basis_evaluate(cells->map, point, values, gradients);
  const chart one = {cells, 1, 0, point, values, gradients};
  chart_positions(&one, k, x);
  return chart_metric(&one, k, 0, metric);
}

double mesh_jacobian(const mesh *cells, size_t k) {
  double x[MAX_DIMENSION], metric[METRIC_SIZE];
  return fabs(mesh_map(cells, k, cells->shape->centre, x, metric));
}

double shape_normal(const shape *of, size_t face, const double *metric, double *normal) {
  const size_t d = of->dimension;
  double square = 0;
  for (size_t j = 0; j < d; j++) {
    normal[j] = 0;
    for (size_t i = 0; i < d; i++) normal[j] -= of->wall_gradient[face][i] * metric[i * d + j];
    square += normal[j] * normal[j];
  }
  return sqrt(square);
}

double mesh_cell_bounds(const mesh *cells, size_t k, double *low, double *high) {
  const size_t d = cells->shape->dimension;
  const double *nodes = mesh_coordinates(cells, k);
  double size = 0;
  for (size_t i = 0; i < d; i++) {
    low[i] = high[i] = nodes[i];
    for (size_t n = 1; n < cells->map->count; n++) {
      const double x = nodes[n * d + i];
      low[i] = x < low[i] ? x : low[i];
      high[i] = x > high[i] ? x : high[i];
    }
    size = fmax(size, high[i] - low[i]);
  }
  return size;
}

double mesh_noise(const mesh *cells, size_t k) {
  double low[MAX_DIMENSION], high[MAX_DIMENSION], farthest = 0;
  const double size = mesh_cell_bounds(cells, k, low, high);
  for (size_t i = 0; i < cells->shape->dimension; i++)
    farthest = fmax(farthest, fmax(-low[i], high[i]));
  return 8 * DBL_EPSILON * farthest / size;
}

void mesh_mark_curved(mesh *cells) {
  const size_t values = cells->map->count * cells->shape->dimension;
  if (cells->shape->simplex && cells->map->order == 1) return;
#pragma omp parallel for
  for (size_t k = 0; k < cells->count; k++) {
    double affine[MAX_MAP_NODES * MAX_DIMENSION], low[MAX_DIMENSION], high[MAX_DIMENSION];
    const double tolerance =
        (STRAIGHTNESS + mesh_noise(cells, k)) * mesh_cell_bounds(cells, k, low, high);
    affine_positions(cells, k, cells->map->points, cells->map->count, affine);
    cells->cells[k].curved = false;
    for (size_t i = 0; i < values; i++)
      cells->cells[k].curved |= fabs(affine[i] - mesh_coordinates(cells, k)[i]) > tolerance;
  }
}

void mesh_bounds(const mesh *cells, double *low, double *high) {
  const size_t d = cells->shape->dimension;
  for (size_t i = 0; i < d; i++) low[i] = INFINITY, high[i] = -INFINITY;
  for (size_t k = 0; k < cells->count; k++) {
    double from[MAX_DIMENSION], to[MAX_DIMENSION];
    mesh_cell_bounds(cells, k, from, to);
    for (size_t i = 0; i < d; i++) low[i] = fmin(low[i], from[i]), high[i] = fmax(high[i], to[i]);
  }
}

/* The Jacobian must keep its sign at every point where it will be used, and at the nodes. */
static void require_invertible(const mesh *cells, size_t k, const chart *charts,
                               size_t chart_count) {
  double low[MAX_DIMENSION], high[MAX_DIMENSION], metric[METRIC_SIZE], least = INFINITY,
                                                                       most = -INFINITY;
  const bool curved = cells->cells[k].curved;
  for (size_t c = 0; c < (curved ? chart_count : 1); c++)
    for (size_t q = 0; q < (curved ? charts[c].count : 1); q++) {
      const double jacobian = chart_metric(&charts[c], k, q, metric);
      least = fmin(least, jacobian), most = fmax(most, jacobian);
    }
  const double size = mesh_cell_bounds(cells, k, low, high);
  const double zero =
      (FLATTEST + mesh_noise(cells, k)) * pow(size, (double)cells->shape->dimension);
  if (least < -zero && most > zero)
    reject(cells->owner,
           "%s: element %" PRId64 " is tangled: its Jacobian runs from %.3g to %.3g; "
           "optimise or refine the mesh there",
           cells->name, cells->cells[k].label, least, most);
  if (!(least > zero || most < -zero) || !isfinite(most - least))
    reject(cells->owner,
           "%s: element %" PRId64 " is degenerate: its Jacobian is %.3g where its size is %.3g",
           cells->name, cells->cells[k].label, fabs(least) < fabs(most) ? least : most, size);
}

void mesh_measure(mesh *cells, const element *reference) {
  const size_t d = cells->shape->dimension;
  scope *work = scope_open(cells->owner);
  const rule exact = element_rule(reference, work, d * cells->map->order);
  const chart charts[] = {chart_make(work, cells, exact.points, exact.count),
                          chart_make(work, cells, cells->map->points, cells->map->count),
                          chart_make(work, cells, reference->rule.points, reference->rule.count),
                          chart_make(work, cells, reference->face_rule.points,
                                     cells->shape->faces * reference->face_rule.count)};
  long double measure = 0;
  size_t curved = 0;
  for (size_t k = 0; k < cells->count; k++) {
    require_invertible(cells, k, charts, COUNT_OF(charts));
    double metric[METRIC_SIZE], jacobian = 0;
    for (size_t q = 0; q < exact.count; q++) {
      if (q == 0 || cells->cells[k].curved) jacobian = fabs(chart_metric(&charts[0], k, q, metric));
      measure += (long double)exact.weights[q] * jacobian;
    }
    curved += cells->cells[k].curved;
  }
  double sums[] = {(double)measure, (double)cells->count, (double)curved};
  team_combine(cells->ranks, TEAM_SUM, sums, COUNT_OF(sums));
  cells->measure = sums[0], cells->total = (size_t)sums[1], cells->curved_total = (size_t)sums[2];
  mesh_bounds(cells, cells->low, cells->high);
  team_combine(cells->ranks, TEAM_MIN, cells->low, d);
  team_combine(cells->ranks, TEAM_MAX, cells->high, d);
  scope_close(work);
}

bool mesh_is_aligned(const mesh *cells) {
  const shape *of = cells->shape;
  const size_t d = of->dimension;
  bool is_aligned = !of->simplex;
  for (size_t k = 0; k < cells->count && is_aligned; k++) {
    for (size_t i = 0; !cells->cells[k].curved && i < of->corners * d; i++) {
      const size_t corner = i / d, axis = i % d;
      is_aligned &=
          mesh_corner(cells, k, corner)[axis] == mesh_corner(cells, k, corner & 1U << axis)[axis];
    }
    for (size_t f = 0; !cells->cells[k].curved && f < of->faces; f++)
      is_aligned &= cells->turns[k * of->faces + f] == 0;
  }
  return team_combine_one(cells->ranks, TEAM_MIN, is_aligned) > 0;
}
