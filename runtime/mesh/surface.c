#include "mesh/surface.h"

#include "base/text.h"
#include "mesh/locate.h"

#include <math.h>
#include <string.h>

/* As a share of a face's size. Two meshes of one curved interface leave gaps of about this. */
#define NARROWEST_GAP 0.02

double surface_face_size(const mesh *cells, size_t face) {
  const shape *of = cells->shape;
  const size_t *corners = of->face_vertices[face % of->faces];
  double size = 0;
  for (size_t i = 0; i < of->face_corners; i++)
    for (size_t j = 0; j < i; j++)
      size = fmax(size,
                  linear_distance(of->dimension, mesh_corner(cells, face / of->faces, corners[i]),
                                  mesh_corner(cells, face / of->faces, corners[j])));
  return size;
}

static void place_on_face(const mesh *cells, size_t face, const double *on_face, double *x,
                          double *metric) {
  double point[MAX_DIMENSION];
  shape_face_point(cells->shape, face % cells->shape->faces, on_face, point);
  mesh_map(cells, face / cells->shape->faces, point, x, metric);
}

static double middle_coordinate(const shape *of) { return of->face_corners == 3 ? 1.0 / 3 : 0.5; }

void surface_face_frame(const mesh *cells, size_t face, double *middle, double *normal) {
  const shape *of = cells->shape;
  double metric[METRIC_SIZE];
  place_on_face(cells, face, (double[]){middle_coordinate(of), middle_coordinate(of)}, middle,
                metric);
  const double length = shape_normal(of, face % of->faces, metric, normal);
  for (size_t axis = 0; axis < of->dimension; axis++) normal[axis] /= length;
}

const char *surface_first_place(scope *owner, const mesh *cells, const face_list *faces) {
  double middle[MAX_DIMENSION] = {0}, normal[MAX_DIMENSION], id = INFINITY;
  if (faces->count) {
    surface_face_frame(cells, faces->items[0], middle, normal);
    const size_t k = faces->items[0] / cells->shape->faces;
    id = (double)cells->cells[k].id;
  }
  team_choose_least(cells->ranks, id, middle, MAX_DIMENSION);
  return text_point(owner, middle, cells->shape->dimension);
}

face_list surface_cracks(scope *owner, const mesh *cells, const face_list *faces) {
  const size_t d = cells->shape->dimension;
  team *ranks = cells->ranks;
  scope *work = scope_open(owner);
  double *counts = NEW(work, double, ranks->size);
  counts[ranks->rank] = (double)faces->count;
  team_combine(ranks, TEAM_SUM, counts, ranks->size);
  size_t first = 0, total = 0;
  for (size_t rank = 0; rank < ranks->size; rank++) {
    if (rank == ranks->rank) first = total;
    total += (size_t)counts[rank];
  }
  double *beyond = NEW(work, double, total *d);
  for (size_t i = 0; i < faces->count; i++) {
    double *point = beyond + (first + i) * d, normal[MAX_DIMENSION];
    const double gap = NARROWEST_GAP * surface_face_size(cells, faces->items[i]);
    surface_face_frame(cells, faces->items[i], point, normal);
    for (size_t axis = 0; axis < d; axis++) point[axis] += gap * normal[axis];
  }
  team_combine(ranks, TEAM_SUM, beyond, total * d);
  const double *holders = mesh_locate(work, cells, beyond, total, false).holders;
  face_list cracks = {0};
  for (size_t i = 0; i < faces->count; i++)
    if (holders[first + i] > 0) *APPEND(owner, cracks, 1) = faces->items[i];
  scope_close(work);
  return cracks;
}

/* A compass search, which needs no derivatives and keeps to the face's edges. */
static landing land_on_face(const mesh *cells, size_t face, const double *point) {
  static const double moves[][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, -1}, {-1, 1}};
  const shape *of = cells->shape;
  double best[2] = {0, 0}, metric[METRIC_SIZE];
  landing found = {.face_size = surface_face_size(cells, face)};
  place_on_face(cells, face, best, found.at, metric);
  found.distance = linear_distance(of->dimension, found.at, point);
  for (int halvings = 1; halvings < 34;) {
    bool improved = false;
    for (size_t m = 0; m < (of->dimension == 2 ? 2 : COUNT_OF(moves)); m++) {
      const double next[] = {best[0] + ldexp(moves[m][0], -halvings),
                             best[1] + ldexp(moves[m][1], -halvings)};
      double x[MAX_DIMENSION] = {0};
      if (fmin(next[0], next[1]) < 0 ||
          (of->simplex ? next[0] + next[1] : fmax(next[0], next[1])) > 1)
        continue;
      place_on_face(cells, face, next, x, metric);
      const double distance = linear_distance(of->dimension, x, point);
      if (!(distance < found.distance)) continue;
      memcpy(best, next, sizeof best);
      memcpy(found.at, x, sizeof x);
      found.distance = distance;
      improved = true;
    }
    halvings += !improved;
  }
  return found;
}

/* A face lies within its size of its middle, which rules out most of them. */
typedef struct {
  size_t face;
  double middle[MAX_DIMENSION], size;
} patch;

static landing land(const mesh *cells, const patch *patches, size_t count, const double *point) {
  const size_t d = cells->shape->dimension;
  landing best = {.distance = INFINITY};
  double within = INFINITY;
  for (size_t i = 0; i < count; i++)
    within = fmin(within, linear_distance(d, patches[i].middle, point));
  for (size_t i = 0; i < count; i++) {
    if (linear_distance(d, patches[i].middle, point) - patches[i].size >
        fmin(within, best.distance))
      continue;
    const landing found = land_on_face(cells, patches[i].face, point);
    if (found.distance < best.distance) best = found;
  }
  return best;
}

landing *surface_nearest(scope *owner, const mesh *cells, const double *points, size_t count) {
  landing *nearest = NEW(owner, landing, count);
  scope *work = scope_open(owner);
  LIST(patch) patches = {0};
  for (size_t face = 0; count && face < cells->count * cells->shape->faces; face++) {
    if (cells->neighbours[face] != face) continue;
    patch *new = APPEND(work, patches, 1);
    double normal[MAX_DIMENSION];
    *new = (patch){.face = face, .size = surface_face_size(cells, face)};
    surface_face_frame(cells, face, new->middle, normal);
  }
#pragma omp parallel for schedule(dynamic)
  for (size_t i = 0; i < count; i++)
    nearest[i] = land(cells, patches.items, patches.count, points + i * cells->shape->dimension);
  for (size_t i = 0; i < count; i++)
    team_choose_least(cells->ranks, nearest[i].distance, (double *)&nearest[i],
                      sizeof *nearest / sizeof(double));
  scope_close(work);
  return nearest;
}

/* Where an upright line meets a face, by Newton's method; or NaN. */
static double pierce(const mesh *cells, size_t face, const double *plan) {
  const shape *of = cells->shape;
  const size_t last = of->dimension - 1;
  const double nudge = 1e-4, slack = 1e-6;
  double at[] = {middle_coordinate(of), last > 1 ? middle_coordinate(of) : 0}, metric[METRIC_SIZE];
  for (size_t round = 0; round < 20; round++) {
    double x[MAX_DIMENSION], moved[MAX_DIMENSION], slopes[2][2] = {{1, 0}, {0, 1}}, gap[2] = {0};
    place_on_face(cells, face, at, x, metric);
    for (size_t j = 0; j < last; j++) {
      place_on_face(cells, face, (double[]){at[0] + nudge * (j == 0), at[1] + nudge * (j == 1)},
                    moved, metric);
      for (size_t i = 0; i < last; i++) slopes[i][j] = (moved[i] - x[i]) / nudge;
      gap[j] = plan[j] - x[j];
    }
    const double corner =
        mesh_corner(cells, face / of->faces, of->face_vertices[face % of->faces][0])[last];
    if (fabs(x[last] - corner) < 1e-12 * surface_face_size(cells, face))
      x[last] = corner; /* a level face */
    const double area = slopes[0][0] * slopes[1][1] - slopes[0][1] * slopes[1][0],
                 step[] = {(gap[0] * slopes[1][1] - gap[1] * slopes[0][1]) / area,
                           (gap[1] * slopes[0][0] - gap[0] * slopes[1][0]) / area};
    if (fabs(step[0]) + fabs(step[1]) < 1e-8)
      return fmin(at[0], at[1]) > -slack &&
                     (of->simplex ? at[0] + at[1] : fmax(at[0], at[1])) < 1 + slack
                 ? x[last]
                 : NAN;
    for (size_t j = 0; j < last; j++) at[j] = fmin(fmax(at[j] + step[j], -0.5), 1.5);
  }
  return NAN;
}

void surface_tops(const mesh *cells, double up, const double *plan, size_t count, double *levels) {
  const size_t last = cells->shape->dimension - 1;
  for (size_t i = 0; i < count; i++) levels[i] = -INFINITY;
  for (size_t face = 0; face < cells->count * cells->shape->faces; face++) {
    double middle[MAX_DIMENSION], normal[MAX_DIMENSION];
    if (cells->neighbours[face] != face) continue;
    surface_face_frame(cells, face, middle, normal);
    const double size = surface_face_size(cells, face);
    for (size_t i = 0; up * normal[last] > 1e-6 && i < count; i++)
      if (linear_distance(last, middle, plan + i * last) < size)
        levels[i] = fmax(levels[i], up * pierce(cells, face, plan + i * last));
  }
  team_combine(cells->ranks, TEAM_MAX, levels, count);
  for (size_t i = 0; i < count; i++) levels[i] *= up;
}

void surface_reject_outside(scope *owner, const mesh *cells, const char *what,
                            const double *point) {
  const size_t d = cells->shape->dimension;
  const landing *nearest = surface_nearest(owner, cells, point, 1);
  reject(owner,
         "%s at %s is outside the mesh, %.4g from its nearest point, %s. The mesh's bounds are %s "
         "to %s",
         what, text_point(owner, point, d), nearest->distance,
         text_rough_point(owner, nearest->at, d, nearest->face_size),
         text_point(owner, cells->low, d), text_point(owner, cells->high, d));
}
