/* Any convex polygon falls into quadrilaterals, from its centre to the middles of its edges, and
 * neighbours then conform. The lattice's own cells pair up again first, and stay boxes. */
#include "base/keymap.h"
#include "mesher/carve.h"

#include <math.h>
#include <string.h>

#define MOST_BEND 0.25 /* of an edge, over the size of its thinner triangle */

/* The greatest cosine of an angle in a pair of triangles, for each round of pairing. */
static const double SKEWS[] = {1e-6, 0.2, 0.45, 0.7};

typedef struct {
  size_t count, corners[4];
} polygon;

typedef LIST(polygon) polygon_list;

/* INFINITY unless it is convex. */
static double skew_of(const web *all, const polygon *each) {
  double most = 0;
  for (size_t i = 0; i < 4; i++) {
    const double *at = all->vertices.items[each->corners[i]].x,
                 *next = all->vertices.items[each->corners[(i + 1) % 4]].x,
                 *last = all->vertices.items[each->corners[(i + 3) % 4]].x;
    const double a[] = {next[0] - at[0], next[1] - at[1]}, b[] = {last[0] - at[0], last[1] - at[1]};
    if (a[0] * b[1] <= a[1] * b[0]) return INFINITY;
    most = fmax(most, fabs(linear_dot(2, a, b)) / hypot(a[0], a[1]) / hypot(b[0], b[1]));
  }
  return most;
}

static polygon_list pair_up(scope *owner, const web *all) {
  const edge_list edges = web_edges(owner, all, 0);
  bool *taken = NEW(owner, bool, all->cells.count);
  polygon_list found = {0};
  for (size_t i = 0; i < COUNT_OF(SKEWS) * edges.count; i++) {
    const web_edge edge = edges.items[i % edges.count];
    size_t cells[2], tips[2];
    if (web_is_border(all, edge) || !web_wings(all, edge, cells, tips)) continue;
    const polygon pair = {4, {edge.ends[0], tips[1], edge.ends[1], tips[0]}};
    if (taken[cells[0]] || taken[cells[1]] || skew_of(all, &pair) > SKEWS[i / edges.count])
      continue;
    taken[cells[0]] = taken[cells[1]] = true;
    *APPEND(owner, found, 1) = pair;
  }
  for (size_t k = 0; k < all->cells.count; k++) {
    const size_t *own = all->cells.items[k].corners;
    if (!taken[k]) *APPEND(owner, found, 1) = (polygon){3, {own[0], own[1], own[2]}};
  }
  return found;
}

static size_t add_vertex(scope *owner, sketch *made, const double *x, jump on) {
  memcpy(APPEND(owner, made->points, 2), x, 2 * sizeof *x);
  *APPEND(owner, made->jumps, 1) = on;
  return made->jumps.count - 1;
}

static void edge_key(size_t a, size_t b, int64_t *key) {
  key[0] = (int64_t)min_size(a, b);
  key[1] = (int64_t)max_size(a, b);
}

/* Adds the middle of each edge, in the order of the result. */
static keymap add_middles(scope *owner, scope *work, const web *all, const jump_finder *finder,
                          polygon_list polygons, sketch *made) {
  keymap numbers = keymap_make(work, 2, 2 * polygons.count);
  midway_list middles = {0};
  for (const polygon *each = polygons.items; each && each < polygons.items + polygons.count; each++)
    for (size_t i = 0; i < each->count; i++) {
      const web_edge edge = {{each->corners[i], each->corners[(i + 1) % each->count]}};
      int64_t key[2];
      edge_key(edge.ends[0], edge.ends[1], key);
      if (keymap_add(&numbers, key) < middles.count) continue;
      midway *own = APPEND(work, middles, 1);
      *own = sketch_midway(made, 2, edge.ends, 2, web_shared_horizon(all, edge));
      own->pins = web_shared_pins(all, edge);
      own->reach = MOST_BEND / web_rate(all, web_thinnest(all, edge));
    }
  sketch_settle(work, all->area, finder, middles);
  for (size_t i = 0; i < middles.count; i++)
    add_vertex(owner, made, middles.items[i].settled, middles.items[i].on);
  return numbers;
}

sketch carve_quadrilaterals(scope *owner, const web *all, const jump_finder *finder) {
  scope *work = scope_open(owner);
  const polygon_list polygons = pair_up(work, all);
  sketch made = web_close(owner, all);
  made.corners.count = 0;
  const keymap numbers = add_middles(owner, work, all, finder, polygons, &made);
  for (const polygon *each = polygons.items; each && each < polygons.items + polygons.count;
       each++) {
    size_t middles[4];
    double x[2] = {0};
    for (size_t i = 0; i < each->count; i++) {
      int64_t key[2];
      edge_key(each->corners[i], each->corners[(i + 1) % each->count], key);
      middles[i] = all->vertices.count + keymap_find(&numbers, key);
      for (size_t axis = 0; axis < 2; axis++)
        x[axis] += made.points.items[2 * middles[i] + axis] / (double)each->count;
    }
    const size_t centre = add_vertex(owner, &made, x, (jump){0});
    for (size_t i = 0; i < each->count; i++) {
      const size_t corners[] = {each->corners[i], middles[i], centre,
                                middles[(i + each->count - 1) % each->count]};
      memcpy(APPEND(owner, made.corners, 4), corners, sizeof corners);
    }
  }
  scope_close(work);
  return made;
}
