/* Vertices move and cells are flipped, to lower the strain of mesher/strain.h. */
#include "mesher/carve.h"
#include "mesher/flips.h"
#include "mesher/strain.h"

#include <math.h>
#include <string.h>

#define STRAINED 1.5 /* over the median, from which a cell is worth a try at flips */
#define SETTLED 0.01 /* of the strain around a vertex, the least gain for which it moves again */

enum { TRIES = 3, SWEEPS = 6 };

static double strain_around(const web *all, const web_vertex *own) {
  double sum = 0;
  for (size_t i = 0; i < own->cells.count; i++)
    sum += strain_of(all, &all->cells.items[own->cells.items[i]]);
  return sum;
}

/* A step down the gradient. Its first length is Newton's, for a strain that goes as a high power of
 * the distance from some cell's face. Returns the share of the strain that it has gained. */
static double shift(const web *all, size_t vertex) {
  web_vertex *own = &all->vertices.items[vertex];
  const unsigned freedom = web_freedom(all, vertex);
  double before = 0, start[MAX_DIMENSION], slope[MAX_DIMENSION] = {0}, curvature = 0;
  for (size_t i = 0; freedom && i < own->cells.count; i++) {
    double part[MAX_DIMENSION] = {0};
    const double strain =
        strain_with_slope(all, &all->cells.items[own->cells.items[i]], vertex, part);
    before += strain;
    for (size_t axis = 0; axis < all->dimension; axis++) {
      if (!(freedom >> axis & 1)) continue;
      slope[axis] += part[axis];
      curvature += (part[axis] * part[axis] / strain + 10 * strain / (own->size * own->size)) / 2;
    }
  }
  memcpy(start, own->x, sizeof start);
  for (size_t i = 0; i < TRIES && curvature > 0 && isfinite(before); i++) {
    for (size_t axis = 0; axis < all->dimension; axis++)
      own->x[axis] = start[axis] - slope[axis] / curvature;
    const double after = strain_around(all, own);
    if (after < before) return 1 - after / before;
    curvature *= 3;
  }
  memcpy(own->x, start, sizeof start);
  return 0;
}

static void loosen(const web *all, size_t vertex, bool *loose) {
  const web_vertex *own = &all->vertices.items[vertex];
  for (size_t i = 0; i < own->cells.count; i++)
    for (size_t j = 0; j <= all->dimension; j++)
      loose[all->cells.items[own->cells.items[i]].corners[j]] = true;
}

static double median_strain(const web *all) {
  double strains[255];
  for (size_t i = 0; i < COUNT_OF(strains); i++)
    strains[i] = strain_of(all, &all->cells.items[mix_bits(i) % all->cells.count]);
  sort_doubles(strains, COUNT_OF(strains));
  return strains[COUNT_OF(strains) / 2];
}

static void flip_strained(web *all, const bool *loose, bool *next) {
  const double strained = STRAINED * median_strain(all);
  for (size_t k = 0; k < all->cells.count; k++) {
    const web_cell cell = all->cells.items[k];
    bool is_loose = false;
    for (size_t i = 0; i <= all->dimension; i++) is_loose |= loose[cell.corners[i]];
    if (!is_loose || !(strain_of(all, &cell) > strained) || !flips_improve(all, k)) continue;
    for (size_t i = 0; i <= all->dimension; i++) next[cell.corners[i]] = true;
  }
}

/* Only the `free` vertices move, and of them only those whose surroundings have changed. */
static void relax(scope *work, web *all, const bool *free) {
  const size_t count = all->vertices.count;
  bool *loose = memcpy(NEW(work, bool, count), free, count), *next = NEW(work, bool, count);
  for (size_t sweep = 0; sweep < SWEEPS; sweep++) {
    flip_strained(all, loose, next);
    for (size_t v = 0; v < count; v++)
      if (free[v] && (loose[v] || next[v]) && shift(all, v) > SETTLED) loosen(all, v, next);
    for (size_t v = 0; v < count; v++) loose[v] = next[v] && free[v], next[v] = false;
  }
}

void carve_relax(web *all) {
  scope *work = scope_open(all->owner);
  bool *free = NEW(work, bool, all->vertices.count);
  for (size_t v = 0; v < all->vertices.count; v++)
    if (all->vertices.items[v].changed) loosen(all, v, free);
  relax(work, all, free);
  scope_close(work);
}

void carve_evenly(web *all, const double *sizes) {
  scope *work = scope_open(all->owner);
  double wanted = 0, made = 0;
  for (size_t v = 0; v < all->vertices.count; v++) {
    const web_vertex *own = &all->vertices.items[v];
    wanted += (double)own->cells.count;
    made += (double)own->cells.count * own->size / sizes[v];
  }
  for (size_t v = 0; v < all->vertices.count; v++)
    all->vertices.items[v].size = sizes[v] * made / wanted;
  relax(work, all, memset(NEW(work, bool, all->vertices.count), true, all->vertices.count));
  web_measure(all);
  scope_close(work);
}
