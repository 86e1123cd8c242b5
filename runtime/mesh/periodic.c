#include "mesh/periodic.h"

#include "base/keymap.h"

#include <math.h>
#include <string.h>

#define SAME_PLACE 1e-6 /* of the shortest translation */

bool periods_add(periods *all, const double *shift) {
  const double square = linear_dot(MAX_DIMENSION, shift, shift);
  for (size_t i = 0; i < all->count; i++) {
    const double *known = all->shifts[i];
    const double gap = square + linear_dot(MAX_DIMENSION, known, known) -
                       2 * fabs(linear_dot(MAX_DIMENSION, known, shift));
    if (gap < 1e-10 * square) return true;
  }
  const size_t n = all->count + 1;
  if (n > MAX_DIMENSION) return false;
  double gram[MAX_DIMENSION * MAX_DIMENSION];
  memcpy(all->shifts[n - 1], shift, sizeof all->shifts[0]);
  for (size_t i = 0; i < n * n; i++)
    gram[i] = linear_dot(MAX_DIMENSION, all->shifts[i / n], all->shifts[i % n]);
  if (!linear_factorise(n, gram) || gram[n * n - 1] * gram[n * n - 1] < 1e-8 * square) return false;
  all->count = n;
  return true;
}

/* Vertices by their places, on a lattice that is coarser than the tolerance. */
typedef struct {
  size_t dimension;
  double tolerance, origin[MAX_DIMENSION];
  keymap sites;
  LIST(int64_t) vertices;
} atlas;

static void site_of(const atlas *places, const double *x, size_t nudges, int64_t *site) {
  for (size_t axis = 0; axis < places->dimension; axis++) {
    const double nudge = nudges == SIZE_MAX ? 0 : nudges >> axis & 1 ? 0.25 : -0.25;
    site[axis] = (int64_t)fmin(
        fmax(floor((x[axis] - places->origin[axis]) / (4 * places->tolerance) + nudge), -1e18),
        1e18);
  }
}

/* Negative if there is none. */
static int64_t vertex_at(const atlas *places, const double *x) {
  for (size_t nudges = 0; nudges < (size_t)1 << places->dimension; nudges++) {
    int64_t site[MAX_DIMENSION];
    site_of(places, x, nudges, site);
    const size_t found = keymap_find(&places->sites, site);
    /* NOLINTNEXTLINE(*NullDereference): each site has a vertex */
    if (found != KEYMAP_ABSENT) return places->vertices.items[found];
  }
  return -1;
}

static atlas make_atlas(scope *work, const mesh *whole, const periods *all) {
  const shape *of = whole->shape;
  atlas places = {
      of->dimension, INFINITY, {0}, keymap_make(work, of->dimension, whole->count), {0}};
  for (size_t i = 0; i < all->count; i++)
    places.tolerance =
        fmin(places.tolerance,
             SAME_PLACE * sqrt(linear_dot(MAX_DIMENSION, all->shifts[i], all->shifts[i])));
  for (size_t i = 0; i < whole->count * of->corners; i++) {
    int64_t site[MAX_DIMENSION];
    if (i == 0) memcpy(places.origin, mesh_corner(whole, 0, 0), of->dimension * sizeof(double));
    site_of(&places, mesh_corner(whole, i / of->corners, i % of->corners), SIZE_MAX, site);
    if (keymap_add(&places.sites, site) == places.vertices.count)
      *APPEND(work, places.vertices, 1) = whole->vertices[i];
  }
  return places;
}

static int64_t number_of(const atlas *places, const periods *all, const double *corner,
                         int64_t vertex) {
  double x[MAX_DIMENSION], before[MAX_DIMENSION];
  int64_t bits = 0;
  memcpy(x, corner, places->dimension * sizeof *x);
  for (size_t i = 0; i < all->count; i++) {
    for (size_t axis = 0; axis < places->dimension; axis++)
      before[axis] = x[axis] - all->shifts[i][axis];
    const int64_t original = vertex_at(places, before);
    if (original < 0) continue;
    memcpy(x, before, places->dimension * sizeof *x);
    vertex = original;
    bits |= 1 << i;
  }
  return vertex << PERIODIC_BITS | bits;
}

/* Sorting a simplex's corners has turned its faces. */
static void copy_tags(const mesh *numbered, size_t k, const int64_t *vertices,
                      const mesh_cell *before) {
  const shape *of = numbered->shape;
  for (size_t f = 0; f < of->faces; f++)
    for (size_t old = 0; old < of->faces; old++) {
      int64_t own[MAX_FACE_CORNERS], other[MAX_FACE_CORNERS];
      mesh_face_vertices(numbered, k * of->faces + f, own);
      for (size_t i = 0; i < of->face_corners; i++) other[i] = vertices[of->face_vertices[old][i]];
      sort_integers(own, of->face_corners);
      sort_integers(other, of->face_corners);
      if (memcmp(own, other, of->face_corners * sizeof *own) == 0)
        numbered->cells[k].face_tags[f] = before->face_tags[old];
    }
}

mesh *periodic_number(scope *owner, const mesh *whole, const periods *all) {
  const shape *of = whole->shape;
  mesh *numbered = mesh_create(owner, whole->ranks, whole->map, whole->name);
  numbered->tag_sets = json_own(owner, cJSON_Duplicate(whole->tag_sets, true));
  scope *work = scope_open(owner);
  const atlas places = make_atlas(work, whole, all);
  for (size_t k = 0; k < whole->count; k++) {
    mesh_part part = {.map = whole->map, .coordinates = mesh_coordinates(whole, k)};
    int64_t vertices[MAX_CORNERS];
    for (size_t i = 0; i < of->corners; i++)
      part.vertices[i] = vertices[i] =
          number_of(&places, all, mesh_corner(whole, k, i), whole->vertices[k * of->corners + i]);
    memcpy(part.corners, of->vertices, sizeof part.corners);
    mesh_cell *added = mesh_add_part(numbered, &part, 0);
    *added = whole->cells[k];
    copy_tags(numbered, k, vertices, &whole->cells[k]);
  }
  scope_close(work);
  return numbered;
}

bool periodic_face_vertices(const mesh *cells, size_t face, int64_t *vertices) {
  int64_t shared = cells->periodic ? (1 << PERIODIC_BITS) - 1 : 0;
  mesh_face_vertices(cells, face, vertices);
  for (size_t i = 0; i < cells->shape->face_corners; i++) shared &= vertices[i];
  for (size_t i = 0; i < cells->shape->face_corners; i++) vertices[i] -= shared;
  return shared != 0;
}

bool periodic_is_copy(const mesh *cells, size_t face) {
  int64_t vertices[MAX_FACE_CORNERS];
  return periodic_face_vertices(cells, face, vertices);
}
