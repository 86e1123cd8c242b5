#include "mesher/strain.h"

#include <math.h>

/* The square of a usual cell's rate, times its size. It is 1 for a regular one. */
static const double USUAL_SQUARES[] = {1.0, 1.25};

typedef struct {
  double gradients[MAX_DIMENSION + 1][MAX_DIMENSION]; /* of the barycentric coordinates */
  double squares, fourths;                            /* summed over those, and over the edges */
  double of_rate, of_size;
} measures;

static inline void cross(const double *a, const double *b, double *product) {
  product[0] = a[1] * b[2] - a[2] * b[1];
  product[1] = a[2] * b[0] - a[0] * b[2];
  product[2] = a[0] * b[1] - a[1] * b[0];
}

static inline double dot(const double *a, const double *b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double square_gap(const double *a, const double *b) {
  const double gap[] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return dot(gap, gap);
}

/* Inlined for each dimension, since meshing spends its time here. Returns whether it is sound. */
SPECIALISED bool measure(const web *all, const web_cell *cell, size_t d, measures *own) {
  const web_vertex *vertices = all->vertices.items;
  const double *origin = vertices[cell->corners[0]].x;
  double edges[MAX_DIMENSION][MAX_DIMENSION] = {[2] = {0, 0, 1}},
         size = vertices[cell->corners[0]].size;
  own->fourths = 0;
#pragma GCC unroll 3
  for (size_t i = 0; i < d; i++) {
    const web_vertex *end = &vertices[cell->corners[i + 1]];
    size += end->size;
#pragma GCC unroll 3
    for (size_t axis = 0; axis < MAX_DIMENSION; axis++)
      edges[i][axis] = end->x[axis] - origin[axis];
#pragma GCC unroll 3
    for (size_t j = 0; j <= i; j++) {
      const double square = square_gap(end->x, vertices[cell->corners[j]].x);
      own->fourths += square * square;
    }
  }
  double(*g)[MAX_DIMENSION] = own->gradients;
  cross(edges[1], edges[2], g[1]);
  cross(edges[2], edges[0], g[2]);
  cross(edges[0], edges[1], g[3]);
  const double volume = dot(edges[0], g[1]), inverse = 1 / volume;
#pragma GCC unroll 3
  for (size_t axis = 0; axis < MAX_DIMENSION; axis++) {
    g[1][axis] *= inverse, g[2][axis] *= inverse, g[3][axis] *= d == 3 ? inverse : 0;
    g[0][axis] = -g[1][axis] - g[2][axis] - g[3][axis];
  }
  own->squares = dot(g[0], g[0]) + dot(g[1], g[1]) + dot(g[2], g[2]) + dot(g[3], g[3]);
  const double square = size * size / (double)((d + 1) * (d + 1)),
               rate = own->squares * square / (2 * (double)d * USUAL_SQUARES[d - 2]),
               length = 2 * own->fourths / ((double)(d * (d + 1)) * square * square);
  own->of_rate = (rate * rate * rate) * (rate * rate * rate);
  own->of_size = length * length * length;
  return volume > 0;
}

double strain_of(const web *all, const web_cell *cell) {
  measures own;
  const bool is_sound =
      all->dimension == 2 ? measure(all, cell, 2, &own) : measure(all, cell, 3, &own);
  return is_sound ? own.of_rate + own.of_size : INFINITY;
}

/* Moving corner a by x changes each gradient g by -(g . x) times that of a. */
double strain_with_slope(const web *all, const web_cell *cell, size_t vertex, double *slope) {
  measures own;
  if (!(all->dimension == 2 ? measure(all, cell, 2, &own) : measure(all, cell, 3, &own)))
    return INFINITY;
  size_t a = 0;
  while (cell->corners[a] != vertex) a++;
  const double *x = all->vertices.items[vertex].x, by_squares = -12 * own.of_rate / own.squares,
               by_fourths = 12 * own.of_size / own.fourths;
  for (size_t i = 0; i <= all->dimension; i++) {
    const double *y = all->vertices.items[cell->corners[i]].x,
                 tilt = by_squares * dot(own.gradients[i], own.gradients[a]),
                 pull = by_fourths * square_gap(x, y);
    for (size_t axis = 0; axis < MAX_DIMENSION; axis++)
      slope[axis] += tilt * own.gradients[i][axis] + pull * (x[axis] - y[axis]);
  }
  return own.of_rate + own.of_size;
}
