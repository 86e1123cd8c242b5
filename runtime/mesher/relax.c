/* The worst cells set the step. So vertices move, and in two dimensions edges flip, to lower a high
 * power of the cells' rates, each taken against the size of the cells around. The longest edges set
 * the error, and count alike. */
#include "mesher/carve.h"

#include <math.h>
#include <string.h>

enum { POWER = 8, SWEEPS = 6, TRIES = 4 };

static double strain_of(const web *all, const web_cell *cell) {
  double size = 0, longest = 0;
  for (size_t a = 0; a <= all->dimension; a++) {
    size += all->vertices.items[cell->corners[a]].size / (double)(all->dimension + 1);
    for (size_t b = 0; b < a; b++)
      longest = fmax(longest, web_length(all, (web_edge){{cell->corners[a], cell->corners[b]}}));
  }
  return pow(web_rate(all, cell) * size, POWER) + pow(longest / size, POWER);
}

static double strain_around(const web *all, const web_vertex *own) {
  double sum = 0;
  for (size_t i = 0; i < own->cells.count; i++)
    sum += strain_of(all, &all->cells.items[own->cells.items[i]]);
  return sum;
}

/* One step down the gradient. */
static void shift(const web *all, size_t vertex) {
  web_vertex *own = &all->vertices.items[vertex];
  const size_t d = all->dimension;
  const unsigned freedom = web_freedom(all, vertex);
  if (!freedom || !own->cells.count) return;
  const double before = strain_around(all, own), height = 1 / web_rate_around(all, vertex);
  double start[MAX_DIMENSION], slope[MAX_DIMENSION] = {0};
  memcpy(start, own->x, sizeof start);
  for (size_t axis = 0; axis < d; axis++) {
    if (!(freedom >> axis & 1)) continue;
    own->x[axis] += 1e-4 * height;
    slope[axis] = strain_around(all, own) - before;
    own->x[axis] = start[axis];
  }
  const double steepness = sqrt(linear_dot(d, slope, slope));
  for (size_t i = 0; i < TRIES && steepness > 1e-6 * before && isfinite(steepness); i++) {
    const double step = 0.3 * height * pow(0.35, (double)i);
    for (size_t axis = 0; axis < d; axis++)
      own->x[axis] = start[axis] - step * slope[axis] / steepness;
    if (strain_around(all, own) < before) return;
  }
  memcpy(own->x, start, sizeof start);
}

static void flip(web *all, web_edge edge) {
  size_t cells[2], tips[2];
  const bool joins_jumps = all->vertices.items[edge.ends[0]].on.harm > 0 &&
                           all->vertices.items[edge.ends[1]].on.harm > 0;
  if (joins_jumps || web_is_border(all, edge) || !web_wings(all, edge, cells, tips)) return;
  const web_cell others[] = {{{edge.ends[0], tips[1], tips[0]}},
                             {{edge.ends[1], tips[0], tips[1]}}};
  const double before =
      strain_of(all, &all->cells.items[cells[0]]) + strain_of(all, &all->cells.items[cells[1]]);
  if (!(strain_of(all, others) + strain_of(all, others + 1) < 0.95 * before) ||
      web_is_border(all, (web_edge){{tips[0], tips[1]}}))
    return;
  for (size_t side = 0; side < 2; side++) web_replace(all, cells[side], others[side]);
}

void carve_relax(web *all) {
  for (size_t sweep = 0; sweep < SWEEPS; sweep++) {
    scope *work = scope_open(all->owner);
    const edge_list edges = web_edges(work, all, 1);
    bool *loose = NEW(work, bool, all->vertices.count);
    for (size_t i = 0; i < edges.count; i++) {
      if (all->dimension == 2) flip(all, edges.items[i]);
      loose[edges.items[i].ends[0]] = loose[edges.items[i].ends[1]] = true;
    }
    for (size_t v = 0; v < all->vertices.count; v++)
      if (loose[v]) shift(all, v);
    scope_close(work);
  }
}

/* Into the corner that leaves the best pair of triangles. */
static void dissolve(web *all, size_t vertex) {
  const web_vertex *own = &all->vertices.items[vertex];
  size_t best = vertex;
  double least = web_rate_around(all, vertex);
  for (size_t i = 0; i < 3 * own->cells.count; i++) {
    const size_t into = all->cells.items[own->cells.items[i / 3]].corners[i % 3];
    const double rate = into == vertex ? INFINITY : web_rate_merged(all, vertex, into);
    best = rate < least ? into : best;
    least = fmin(least, rate);
  }
  if (best != vertex) web_merge(all, vertex, best);
}

void carve_strips(web *all) {
  const double *bounds = all->area->bounds, *thickness = all->area->layers.thickness;
  for (size_t v = 0; v < all->vertices.count; v++) {
    const web_vertex *own = &all->vertices.items[v];
    bool in_layer = false;
    for (size_t side = 0; side < 4; side++)
      in_layer |= thickness[side] > 0 && (own->x[side / 2] > bounds[side]) == side % 2;
    if (in_layer && own->cells.count == 4 && !own->pins && !own->horizon) dissolve(all, v);
  }
  web_measure(all);
}
