/* The frontal Delaunay method (Rebay 1993). A triangle that is too large, and lies beside one that
 * is finished, gets a new vertex where that makes an equilateral triangle on the edge between them.
 * A vertex that would crowd another or spoil a triangle is left out, so the mesh is always sound.
 */
#include "mesher/frontal.h"

#include "base/keymap.h"

#include <math.h>

#define LARGEST_RADIUS 0.78 /* over the size; half a square has 0.71, and a regular one 0.58 */
#define NEAREST_VERTEX 0.7  /* over the size, as the next */
#define NEAREST_WALL 0.45
#define FLAT 1e-9 /* twice a triangle's area, over the square of an edge */

#define NONE SIZE_MAX

enum { MOST_IN_CAVITY = 4096 };

/* Anticlockwise. Edge i faces corner i. */
typedef struct {
  size_t corners[3], beyond[3];
  size_t visit; /* the latest cavity that it was in */
  bool is_finished;
} triangle;

typedef struct {
  size_t cell, edge;
} side;

typedef struct {
  size_t ends[2], beyond;
} rim_edge;

typedef struct {
  scope *owner, *work;
  sketch *cells;
  size_source size;
  LIST(triangle) all;
  LIST(size_t) queue, cavity;
  LIST(rim_edge) rim;
  size_t visit;
} filling;

static const double *point_of(const filling *fill, size_t vertex) {
  return fill->cells->points.items + 2 * vertex;
}

static const double *corner_of(const filling *fill, size_t cell, size_t i) {
  return point_of(fill, fill->all.items[cell].corners[i % 3]);
}

static double square_gap(const double *a, const double *b) {
  return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]);
}

static double turn_of(const double *a, const double *b, const double *c) {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

static bool turns_left(const double *a, const double *b, const double *c) {
  return turn_of(a, b, c) > FLAT * fmax(square_gap(a, b), square_gap(a, c));
}

/* Returns the square of the radius. */
static double circle_of(const filling *fill, size_t cell, double *centre) {
  const double *a = corner_of(fill, cell, 0), *b = corner_of(fill, cell, 1),
               *c = corner_of(fill, cell, 2), to_b = square_gap(a, b), to_c = square_gap(a, c),
               twice = 2 * turn_of(a, b, c);
  centre[0] = a[0] + ((c[1] - a[1]) * to_b - (b[1] - a[1]) * to_c) / twice;
  centre[1] = a[1] + ((b[0] - a[0]) * to_c - (c[0] - a[0]) * to_b) / twice;
  return square_gap(a, centre);
}

static bool encircles(const filling *fill, size_t cell, const double *x) {
  double centre[2];
  const double square = circle_of(fill, cell, centre);
  return square_gap(x, centre) < (1 - FLAT) * square;
}

/* By the stack method for monotone polygons (Garey, Johnson, Preparata and Tarjan 1978). */
static bool fill_coarsely(filling *fill, const polygon *outline) {
  const vertex_chain *chains[] = {&outline->lower, &outline->upper};
  const size_t total = chains[0]->count + chains[1]->count - 2;
  size_t *stack = NEW(fill->work, size_t, total), height = 1, next[] = {1, 1}, stacked = 0;
  stack[0] = chains[0]->items[0];
  for (size_t taken = 1; taken < total; taken++) {
    const double *low = point_of(fill, chains[0]->items[next[0]]),
                 *high = point_of(fill, chains[1]->items[next[1]]);
    const size_t chain = taken + 1 == total
                             ? !stacked
                             : high[0] < low[0] || (high[0] == low[0] && high[1] < low[1]),
                 vertex = chains[chain]->items[next[chain]++], top = stack[height - 1];
    for (; height > 1; height--) {
      const size_t a = stack[height - 2 + stacked], b = stack[height - 1 - stacked];
      if (turns_left(point_of(fill, a), point_of(fill, b), point_of(fill, vertex)))
        *APPEND(fill->work, fill->all, 1) =
            (triangle){{a, b, vertex}, {NONE, NONE, NONE}, 0, false};
      else if (chain == stacked) break;
      else return false;
    }
    if (chain != stacked) stack[0] = top;
    stack[height++] = vertex;
    stacked = chain;
  }
  return true;
}

static void link_triangles(filling *fill) {
  keymap edges = keymap_make(fill->work, 2, 3 * fill->all.count);
  size_t *firsts = NEW(fill->work, size_t, 3 * fill->all.count); /* counted from 1 */
  for (size_t i = 0; i < 3 * fill->all.count; i++) {
    triangle *own = &fill->all.items[i / 3];
    const size_t a = own->corners[(i + 1) % 3], b = own->corners[(i + 2) % 3],
                 number = keymap_add(&edges,
                                     (int64_t[]){(int64_t)min_size(a, b), (int64_t)max_size(a, b)});
    if (!firsts[number]) firsts[number] = i + 1;
    const size_t first = firsts[number] - 1;
    if (first == i) continue;
    own->beyond[i % 3] = first / 3;
    fill->all.items[first / 3].beyond[first % 3] = i / 3;
  }
}

/* Tells the triangle across an edge which one it now meets. */
static void attach(filling *fill, side own) {
  const triangle *near = &fill->all.items[own.cell];
  if (near->beyond[own.edge] == NONE) return;
  triangle *far = &fill->all.items[near->beyond[own.edge]];
  for (size_t i = 0; i < 3; i++)
    if (far->corners[(i + 2) % 3] == near->corners[(own.edge + 1) % 3]) far->beyond[i] = own.cell;
}

static bool flip(filling *fill, side own) {
  const triangle near = fill->all.items[own.cell];
  const size_t other = near.beyond[own.edge], tip = near.corners[own.edge],
               a = near.corners[(own.edge + 1) % 3], b = near.corners[(own.edge + 2) % 3];
  if (other == NONE) return false;
  const triangle far = fill->all.items[other];
  const size_t edge = far.corners[1] == b   ? 0
                      : far.corners[2] == b ? 1
                                            : 2,
               apex = far.corners[edge];
  const double *x = point_of(fill, apex);
  if (!encircles(fill, own.cell, x) || !turns_left(point_of(fill, tip), point_of(fill, a), x) ||
      !turns_left(x, point_of(fill, b), point_of(fill, tip)))
    return false;
  fill->all.items[own.cell] =
      (triangle){{tip, a, apex},
                 {far.beyond[(edge + 1) % 3], other, near.beyond[(own.edge + 2) % 3]},
                 0,
                 false};
  fill->all.items[other] =
      (triangle){{apex, b, tip},
                 {near.beyond[(own.edge + 1) % 3], own.cell, far.beyond[(edge + 2) % 3]},
                 0,
                 false};
  attach(fill, (side){own.cell, 0});
  attach(fill, (side){other, 0});
  *APPEND(fill->work, fill->queue, 1) = other;
  *APPEND(fill->work, fill->queue, 1) = own.cell;
  return true;
}

/* Lawson's flips number less than the square of the triangles, unless round-off makes them circle.
 */
static void make_delaunay(filling *fill) {
  for (size_t cell = 0; cell < fill->all.count; cell++) *APPEND(fill->work, fill->queue, 1) = cell;
  for (size_t left = 4 * fill->all.count * fill->all.count; fill->queue.count && left; left--) {
    const size_t cell = fill->queue.items[--fill->queue.count];
    for (size_t edge = 0; edge < 3 && !flip(fill, (side){cell, edge});) edge++;
  }
  fill->queue.count = 0;
}

static void judge(filling *fill, size_t cell) {
  double centre[2], middle[2] = {0};
  for (size_t i = 0; i < 6; i++) middle[i % 2] += corner_of(fill, cell, i / 2)[i % 2] / 3;
  const double largest = LARGEST_RADIUS * fill->size.at(fill->size.context, middle);
  fill->all.items[cell].is_finished = circle_of(fill, cell, centre) <= largest * largest;
}

/* The edge of a triangle that lies on the front, the shortest if there are several; or NONE. */
static size_t front_edge(const filling *fill, size_t cell) {
  const triangle *own = &fill->all.items[cell];
  size_t found = NONE;
  double least = INFINITY;
  for (size_t edge = 0; edge < 3 && !own->is_finished; edge++) {
    const double square =
        square_gap(corner_of(fill, cell, edge + 1), corner_of(fill, cell, edge + 2));
    if (square < least &&
        (own->beyond[edge] == NONE || fill->all.items[own->beyond[edge]].is_finished))
      found = edge, least = square;
  }
  return found;
}

/* No further from the edge than the centre of the triangle's circle. Returns the size there. */
static double place_vertex(const filling *fill, side own, double *x) {
  const double *a = corner_of(fill, own.cell, own.edge + 1),
               *b = corner_of(fill, own.cell, own.edge + 2), half = sqrt(square_gap(a, b)) / 2,
               middle[] = {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2},
               inward[] = {(a[1] - b[1]) / (2 * half), (b[0] - a[0]) / (2 * half)};
  double centre[2];
  circle_of(fill, own.cell, centre);
  const double reach = (centre[0] - middle[0]) * inward[0] + (centre[1] - middle[1]) * inward[1],
               size = fill->size.at(fill->size.context, (double[]){middle[0] + half * inward[0],
                                                                   middle[1] + half * inward[1]}),
               height = fmin(sqrt(fmax(size * size - half * half, half * half)), fmax(reach, half));
  for (size_t axis = 0; axis < 2; axis++) x[axis] = middle[axis] + height * inward[axis];
  return fmin(size, 2.5 * half);
}

/* The triangles whose circles hold a point, and the edges around them (Bowyer 1981; Watson 1981).
 * Returns whether the point makes a good triangle with each edge. */
static bool find_cavity(filling *fill, size_t first, const double *x, double size) {
  fill->cavity.count = fill->rim.count = 0;
  *APPEND(fill->work, fill->cavity, 1) = first;
  fill->all.items[first].visit = ++fill->visit;
  for (size_t i = 0; i < 3 * fill->cavity.count; i++) {
    const triangle *own = &fill->all.items[fill->cavity.items[i / 3]];
    const rim_edge edge = {{own->corners[(i + 1) % 3], own->corners[(i + 2) % 3]},
                           own->beyond[i % 3]};
    const double *a = point_of(fill, edge.ends[0]), *b = point_of(fill, edge.ends[1]);
    if (edge.beyond != NONE && fill->all.items[edge.beyond].visit == fill->visit) continue;
    if (edge.beyond != NONE && fill->cavity.count < MOST_IN_CAVITY &&
        encircles(fill, edge.beyond, x)) {
      fill->all.items[edge.beyond].visit = fill->visit;
      *APPEND(fill->work, fill->cavity, 1) = edge.beyond;
      continue;
    }
    const double length = sqrt(square_gap(a, b)), near = fmin(size, 2 * length);
    const bool is_close = square_gap(a, x) + square_gap(b, x) < 2 * near * near;
    if (!turns_left(a, b, x) || square_gap(a, x) < pow(NEAREST_VERTEX * size, 2) ||
        (edge.beyond == NONE && is_close &&
         turn_of(a, b, x) < NEAREST_WALL * fmin(size, length) * length))
      return false;
    *APPEND(fill->work, fill->rim, 1) = edge;
  }
  return fill->rim.count == fill->cavity.count + 2;
}

static void fill_cavity(filling *fill, const double *x) {
  const size_t vertex = fill->cells->points.count / 2, count = fill->rim.count;
  double *point = APPEND(fill->owner, fill->cells->points, 2);
  point[0] = x[0], point[1] = x[1];
  for (size_t i = 0; i < 2; i++) *APPEND(fill->work, fill->cavity, 1) = fill->all.count + i;
  (void)APPEND(fill->work, fill->all, 2);
  const rim_edge *rim = fill->rim.items;
  for (size_t i = 0; i < count; i++) {
    triangle *own = &fill->all.items[fill->cavity.items[i]];
    *own =
        (triangle){{vertex, rim[i].ends[0], rim[i].ends[1]}, {rim[i].beyond, NONE, NONE}, 0, false};
    for (size_t j = 0; j < count; j++) {
      if (rim[j].ends[0] == rim[i].ends[1]) own->beyond[1] = fill->cavity.items[j];
      if (rim[j].ends[1] == rim[i].ends[0]) own->beyond[2] = fill->cavity.items[j];
    }
    attach(fill, (side){fill->cavity.items[i], 0});
    judge(fill, fill->cavity.items[i]);
  }
}

/* Those of a triangle and its neighbours that are on the front join the end of the queue. */
static void enqueue_around(filling *fill, size_t cell) {
  for (size_t i = 0; i < 4; i++) {
    const size_t own = i < 3 ? fill->all.items[cell].beyond[i] : cell;
    if (own != NONE && front_edge(fill, own) != NONE) *APPEND(fill->work, fill->queue, 1) = own;
  }
}

static void advance_front(filling *fill) {
  for (size_t cell = 0; cell < fill->all.count; cell++) judge(fill, cell);
  for (size_t cell = 0; cell < fill->all.count; cell++) *APPEND(fill->work, fill->queue, 1) = cell;
  for (size_t next = 0; next < fill->queue.count; next++) {
    const side own = {fill->queue.items[next], front_edge(fill, fill->queue.items[next])};
    if (own.edge == NONE) continue;
    double x[2];
    const double size = place_vertex(fill, own, x);
    if (encircles(fill, own.cell, x) && find_cavity(fill, own.cell, x, size)) {
      fill_cavity(fill, x);
      for (size_t i = 0; i < fill->cavity.count; i++) enqueue_around(fill, fill->cavity.items[i]);
    } else {
      fill->all.items[own.cell].is_finished = true;
      enqueue_around(fill, own.cell);
    }
  }
}

bool frontal_fill(scope *owner, sketch *cells, const polygon *outline, size_source size) {
  filling fill = {.owner = owner, .work = scope_open(owner), .cells = cells, .size = size};
  const bool is_simple = fill_coarsely(&fill, outline);
  if (is_simple) {
    link_triangles(&fill);
    make_delaunay(&fill);
    advance_front(&fill);
    for (size_t i = 0; i < 3 * fill.all.count; i++)
      *APPEND(owner, cells->corners, 1) = fill.all.items[i / 3].corners[i % 3];
  }
  scope_close(fill.work);
  return is_simple;
}
