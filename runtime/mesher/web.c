#include "mesher/web.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* From the gradients of the barycentric coordinates. */
double web_rate(const web *all, const web_cell *cell) {
  const size_t d = all->dimension;
  const double *origin = all->vertices.items[cell->corners[0]].x;
  double edges[METRIC_SIZE] = {0}, inverse[METRIC_SIZE], sum = 0;
  for (size_t i = 0; i < d; i++)
    for (size_t axis = 0; axis < d; axis++)
      edges[i * d + axis] = all->vertices.items[cell->corners[i + 1]].x[axis] - origin[axis];
  if (!(linear_invert_small(d, edges, inverse) > 0)) return INFINITY;
  for (size_t axis = 0; axis < d; axis++) {
    double first = 0;
    for (size_t i = 0; i < d; i++) {
      first -= inverse[axis * d + i];
      sum += inverse[axis * d + i] * inverse[axis * d + i];
    }
    sum += first * first;
  }
  return sqrt(sum / (double)(2 * d));
}

double web_rate_around(const web *all, size_t vertex) {
  const web_vertex *own = &all->vertices.items[vertex];
  double most = 0;
  for (size_t i = 0; i < own->cells.count; i++)
    most = fmax(most, web_rate(all, &all->cells.items[own->cells.items[i]]));
  return most;
}

const web_cell *web_thinnest(const web *all, web_edge edge) {
  const web_vertex *own = &all->vertices.items[edge.ends[0]];
  const web_cell *thinnest = NULL;
  for (size_t i = 0; i < own->cells.count; i++) {
    const web_cell *cell = &all->cells.items[own->cells.items[i]];
    if (web_holds(all, cell, edge.ends[1]) &&
        (!thinnest || web_rate(all, cell) > web_rate(all, thinnest)))
      thinnest = cell;
  }
  return thinnest ? thinnest : &all->cells.items[own->cells.items[0]];
}

static void attach(web *all, size_t k) {
  for (size_t i = 0; i <= all->dimension; i++)
    *APPEND(all->owner, all->vertices.items[all->cells.items[k].corners[i]].cells, 1) = k;
}

static void add_cell(web *all, web_cell cell) {
  if (isinf(web_rate(all, &cell)))
    cell = (web_cell){{cell.corners[1], cell.corners[0], cell.corners[2], cell.corners[3]}};
  *APPEND(all->owner, all->cells, 1) = cell;
  attach(all, all->cells.count - 1);
}

static void detach(web *all, size_t k) {
  for (size_t i = 0; i <= all->dimension; i++) {
    web_vertex *own = &all->vertices.items[all->cells.items[k].corners[i]];
    size_t place = 0;
    while (own->cells.items[place] != k) place++;
    own->cells.items[place] = own->cells.items[--own->cells.count];
  }
}

static void replace_cell(web *all, size_t k, web_cell corners) {
  detach(all, k);
  all->cells.items[k] = corners;
  attach(all, k);
}

static bool is_bent(const web *all, size_t horizon_number) {
  if (!horizon_number) return false;
  const horizon *own = &all->area->horizons[horizon_number - 1];
  return own->least < own->greatest;
}

web *web_open(scope *owner, region *area, sketch *cells, double least_size) {
  const size_t d = area->dimension, count = cells->points.count / d,
               corners = area->reference->shape->corners;
  const size_t *horizons = sketch_horizons(owner, area, cells, least_size);
  web *all = NEW(owner, web, 1);
  *all = (web){.owner = owner, .area = area, .dimension = d, .round = 1};
  for (size_t v = 0; v < count; v++) {
    web_vertex *own = APPEND(owner, all->vertices, 1);
    *own = (web_vertex){.horizon = horizons[v]};
    memcpy(own->x, cells->points.items + v * d, d * sizeof *own->x);
    own->pins = region_pins(area, own->x);
  }
  for (size_t first = 0; first < cells->corners.count; first += corners) {
    const size_t *own = cells->corners.items + first;
    add_cell(all, (web_cell){{own[0], own[1], own[2], own[d]}});
    if (corners > d + 1) add_cell(all, (web_cell){{own[0], own[2], own[3]}});
  }
  web_measure(all);
  return all;
}

sketch web_close(scope *owner, const web *all) {
  const size_t d = all->dimension;
  sketch made = {0};
  for (size_t v = 0; v < all->vertices.count; v++) {
    memcpy(APPEND(owner, made.points, d), all->vertices.items[v].x, d * sizeof(double));
    *APPEND(owner, made.jumps, 1) = all->vertices.items[v].on;
  }
  for (size_t k = 0; k < all->cells.count; k++)
    memcpy(APPEND(owner, made.corners, d + 1), all->cells.items[k].corners,
           (d + 1) * sizeof(size_t));
  return made;
}

double web_length(const web *all, web_edge edge) {
  return linear_distance(all->dimension, all->vertices.items[edge.ends[0]].x,
                         all->vertices.items[edge.ends[1]].x);
}

void web_measure(web *all) {
  for (size_t v = 0; v < all->vertices.count; v++) {
    web_vertex *own = &all->vertices.items[v];
    double sum = 0;
    for (size_t i = 0; i < own->cells.count; i++)
      for (size_t j = 0; j <= all->dimension; j++)
        sum += web_length(all, (web_edge){{v, all->cells.items[own->cells.items[i]].corners[j]}});
    own->size = sum / (double)max_size(own->cells.count * all->dimension, 1);
  }
}

edge_list web_edges(scope *owner, const web *all, size_t since) {
  edge_list edges = {0};
  size_t *seen_from = NEW(owner, size_t, all->vertices.count); /* counted from 1 */
  for (size_t v = 0; v < all->vertices.count; v++) {
    const web_vertex *own = &all->vertices.items[v];
    for (size_t i = 0; own->changed >= since && i < own->cells.count; i++)
      for (size_t j = 0; j <= all->dimension; j++) {
        const size_t other = all->cells.items[own->cells.items[i]].corners[j];
        const bool is_listed = other <= v && all->vertices.items[other].changed >= since;
        if (is_listed || seen_from[other] == v + 1) continue;
        seen_from[other] = v + 1;
        *APPEND(owner, edges, 1) = (web_edge){{v, other}};
      }
  }
  return edges;
}

unsigned web_shared_pins(const web *all, web_edge edge) {
  const web_vertex *a = &all->vertices.items[edge.ends[0]], *b = &all->vertices.items[edge.ends[1]];
  unsigned pins = a->pins & b->pins;
  for (size_t axis = 0; axis < all->dimension; axis++)
    if (fabs(a->x[axis] - b->x[axis]) > 1e-6 * a->size) pins &= ~(1U << axis);
  return pins;
}

size_t web_shared_horizon(const web *all, web_edge edge) {
  const size_t own = all->vertices.items[edge.ends[0]].horizon;
  return own == all->vertices.items[edge.ends[1]].horizon ? own : 0;
}

bool web_is_border(const web *all, web_edge edge) {
  const jump *a = &all->vertices.items[edge.ends[0]].on, *b = &all->vertices.items[edge.ends[1]].on;
  return web_shared_pins(all, edge) || web_shared_horizon(all, edge) || jumps_agree(a, b);
}

/* Those of the pins that are to a periodic side. */
static unsigned joined_pins(const web *all, const web_vertex *own, unsigned pins) {
  for (size_t axis = 0; axis < all->dimension; axis++) {
    const double *ends = all->area->bounds + 2 * axis;
    if (fmin(own->x[axis] - ends[0], ends[1] - own->x[axis]) > 1e-6 * own->size)
      pins &= ~(1U << axis);
  }
  return pins & all->area->periodic;
}

unsigned web_freedom(const web *all, size_t vertex) {
  const web_vertex *own = &all->vertices.items[vertex];
  return own->on.harm > 0 || is_bent(all, own->horizon) || joined_pins(all, own, own->pins)
             ? 0
             : ~own->pins & ((1U << all->dimension) - 1);
}

bool web_move(web *all, size_t vertex, const double *x, double most) {
  web_vertex *own = &all->vertices.items[vertex];
  const web_vertex before = *own;
  most = fmax(most, web_rate_around(all, vertex));
  memcpy(own->x, x, all->dimension * sizeof *x);
  own->changed = all->round;
  if (web_rate_around(all, vertex) <= most) return true;
  *own = before;
  return false;
}

static web_cell with_corner(const web *all, web_cell cell, size_t from, size_t to) {
  for (size_t i = 0; i <= all->dimension; i++)
    if (cell.corners[i] == from) cell.corners[i] = to;
  return cell;
}

/* The last cell takes its place. */
static void remove_cell(web *all, size_t k) {
  const size_t last = --all->cells.count;
  if (k < last) replace_cell(all, k, all->cells.items[last]);
  detach(all, last);
}

void web_exchange(web *all, const size_t *old, size_t old_count, const web_cell *others,
                  size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (i < old_count) replace_cell(all, old[i], others[i]);
    else add_cell(all, others[i]);
  }
  if (count < old_count) remove_cell(all, old[count]);
}

static web_vertex vertex_between(const web *all, web_edge edge, const double *x) {
  const web_vertex *a = &all->vertices.items[edge.ends[0]], *b = &all->vertices.items[edge.ends[1]];
  web_vertex made = {.size = (a->size + b->size) / 2,
                     .pins = web_shared_pins(all, edge),
                     .horizon = web_shared_horizon(all, edge),
                     .changed = all->round};
  for (size_t axis = 0; axis < all->dimension; axis++)
    made.x[axis] = made.pins >> axis & 1 ? a->x[axis] : x[axis];
  if (!is_bent(all, made.horizon)) return made;
  scope *work = scope_open(all->owner);
  made.x[all->dimension - 1] = region_heights(work, all->area, made.x, 1)[made.horizon - 1];
  scope_close(work);
  return made;
}

web_vertex *web_split(web *all, web_edge edge, const double *x, double most) {
  const size_t middle = all->vertices.count, a = edge.ends[0], b = edge.ends[1];
  const web_vertex made = vertex_between(all, edge, x);
  if (joined_pins(all, &made, made.pins)) return NULL;
  *APPEND(all->owner, all->vertices, 1) = made;
  const web_vertex *first = &all->vertices.items[a];
  size_t count = 0;
  bool fits = true;
  for (size_t i = 0; i < first->cells.count; i++) {
    const web_cell cell = all->cells.items[first->cells.items[i]];
    if (!web_holds(all, &cell, b)) continue;
    const web_cell halves[] = {with_corner(all, cell, a, middle),
                               with_corner(all, cell, b, middle)};
    fits &= fmax(web_rate(all, halves), web_rate(all, halves + 1)) <= most;
    count++;
  }
  if (!fits || !count) return all->vertices.count--, NULL;
  for (size_t i = first->cells.count; i-- > 0;) {
    const size_t k = first->cells.items[i];
    const web_cell cell = all->cells.items[k];
    if (!web_holds(all, &cell, b)) continue;
    replace_cell(all, k, with_corner(all, cell, a, middle));
    add_cell(all, with_corner(all, cell, b, middle));
  }
  return &all->vertices.items[middle];
}

void web_middle(const web *all, web_edge edge, double *x) {
  for (size_t axis = 0; axis < all->dimension; axis++)
    x[axis] =
        (all->vertices.items[edge.ends[0]].x[axis] + all->vertices.items[edge.ends[1]].x[axis]) / 2;
}

/* An edge on a periodic side stays whole, and halving those beside it would only flatten its cell.
 */
void web_halve(web *all, web_edge edge) {
  for (size_t end = 0; end < 2; end++) {
    const web_vertex *own = &all->vertices.items[edge.ends[end]];
    if (joined_pins(all, own, own->pins)) return;
  }
  double x[MAX_DIMENSION];
  web_middle(all, edge, x);
  web_split(all, edge, x, DBL_MAX);
}

bool web_wings(const web *all, web_edge edge, size_t *cells, size_t *tips) {
  const web_vertex *own = &all->vertices.items[edge.ends[0]];
  size_t found = 0;
  for (size_t i = 0; i < own->cells.count; i++) {
    const size_t *corners = all->cells.items[own->cells.items[i]].corners;
    for (size_t j = 0; j < 3; j++)
      for (size_t side = 0; side < 2; side++) {
        if (corners[j] != edge.ends[side] || corners[(j + 1) % 3] != edge.ends[!side]) continue;
        cells[side] = own->cells.items[i];
        tips[side] = corners[(j + 2) % 3];
        found++;
      }
  }
  return found == 2;
}
