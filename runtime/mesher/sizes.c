/* A cell's size is the distance that the slowest wave travels in a fixed time, with the slowness
 * smoothed over about a cell. Every cell then has the same error and the same stable step. Sizes
 * shrink where a horizon bends too much for a face, and grow only gradually, which keeps shapes
 * good. */
#include "mesher/sizes.h"

#include <math.h>

#define GROWTH 0.7    /* of the size, for each unit of distance */
#define MOST_SAG 0.06 /* of a face's length */
#define MOST_SHRINK 3.0
#define SLOW_REACH 0.25 /* of a cell, to either side of a jump: about what smoothing blurs */

enum { SURVEY_NODES = 20000 };

static size_grid grid_over(scope *owner, const double *bounds, size_t d, double spacing,
                           double most_nodes) {
  size_grid nodes = {.dimension = d, .count = 1, .shape = {1, 1, 1}, .spacing = {1, 1, 1}};
  double volume = 1;
  for (size_t axis = 0; axis < d; axis++) volume *= bounds[2 * axis + 1] - bounds[2 * axis];
  spacing = fmax(spacing, pow(volume / most_nodes, 1 / (double)d));
  for (size_t axis = 0; axis < d; axis++) {
    const double length = bounds[2 * axis + 1] - bounds[2 * axis];
    nodes.shape[axis] = 1 + (size_t)fmin(fmax(ceil(length / spacing), 4), most_nodes / 25);
    nodes.origin[axis] = bounds[2 * axis];
    nodes.spacing[axis] = length / (double)(nodes.shape[axis] - 1);
    nodes.count *= nodes.shape[axis];
  }
  nodes.values = NEW(owner, double, nodes.count);
  return nodes;
}

static size_t stride_of(const size_grid *nodes, size_t axis) {
  return axis == 0 ? 1 : axis == 1 ? nodes->shape[0] : nodes->shape[0] * nodes->shape[1];
}

size_t sizes_index(const size_grid *sizes, size_t node, size_t axis) {
  return node / stride_of(sizes, axis) % sizes->shape[axis];
}

bool sizes_on_side(const size_grid *sizes, size_t node, size_t side) {
  return sizes_index(sizes, node, side / 2) == (side % 2 ? sizes->shape[side / 2] - 1 : 0);
}

/* In spacings from the first node, and no further than the last. */
static double place_along(const size_grid *nodes, size_t axis, double x) {
  const double last = (double)(nodes->shape[axis] - 1),
               place = (x - nodes->origin[axis]) / nodes->spacing[axis];
  return place > last ? last : place > 0 ? place : 0;
}

double sizes_at(const size_grid *sizes, const double *point) {
  size_t node = 0;
  for (size_t axis = 0; axis < sizes->dimension; axis++)
    node += stride_of(sizes, axis) * (size_t)round(place_along(sizes, axis, point[axis]));
  return sizes->values[node];
}

double sizes_between(const size_grid *sizes, const double *point) {
  size_t first = 0;
  double shares[MAX_DIMENSION], sum = 0;
  for (size_t axis = 0; axis < sizes->dimension; axis++) {
    const double place = place_along(sizes, axis, point[axis]);
    const size_t below = min_size((size_t)place, sizes->shape[axis] - 2);
    shares[axis] = place - (double)below;
    first += below * stride_of(sizes, axis);
  }
  for (size_t corner = 0; corner < 1U << sizes->dimension; corner++) {
    size_t node = first;
    double weight = 1;
    for (size_t axis = 0; axis < sizes->dimension; axis++) {
      node += (corner >> axis & 1) * stride_of(sizes, axis);
      weight *= corner >> axis & 1 ? shares[axis] : 1 - shares[axis];
    }
    sum += weight * sizes->values[node];
  }
  return sum;
}

static double *node_points(scope *owner, const size_grid *nodes) {
  const size_t d = nodes->dimension;
  double *points = NEW(owner, double, nodes->count *d);
#pragma omp parallel for
  for (size_t node = 0; node < nodes->count; node++)
    for (size_t axis = 0; axis < d; axis++)
      points[node * d + axis] =
          nodes->origin[axis] + nodes->spacing[axis] * (double)sizes_index(nodes, node, axis);
  return points;
}

/* Nodes above the surface take the speed just under it. */
static size_grid sample_slowness(scope *owner, region *area, speed_source speed, double spacing,
                                 double most_nodes) {
  const size_t d = area->dimension, last = area->horizon_count - 1;
  double bounds[MAX_FACES];
  region_hull(area, bounds);
  size_grid nodes = grid_over(owner, bounds, d, spacing, most_nodes);
  scope *work = scope_open(owner);
  const size_t columns = stride_of(&nodes, d - 1);
  double *points = node_points(work, &nodes);
  const double *heights = region_heights(work, area, points, columns),
               hair = 1e-6 * nodes.spacing[d - 1];
  for (size_t node = 0; node < nodes.count; node++) {
    double *z = &points[node * d + d - 1];
    *z = fmin(fmax(*z, heights[node % columns] + hair),
              heights[last * columns + node % columns] - hair);
  }
  speed.sample(speed.context, points, nodes.count, nodes.values);
  for (size_t node = 0; node < nodes.count; node++) nodes.values[node] = 1 / nodes.values[node];
  scope_close(work);
  return nodes;
}

void sizes_survey(scope *owner, region *area, speed_source speed, double *slowest,
                  double *mean_slowness) {
  const size_grid nodes = sample_slowness(owner, area, speed, 0, SURVEY_NODES);
  double greatest = 0, sum = 0;
  for (size_t node = 0; node < nodes.count; node++) {
    greatest = fmax(greatest, nodes.values[node]);
    sum += nodes.values[node];
  }
  *slowest = 1 / greatest;
  *mean_slowness = sum / (double)nodes.count;
}

void sizes_side_speeds(scope *owner, region *area, speed_source speed, double *greatest) {
  const size_grid nodes = sample_slowness(owner, area, speed, 0, SURVEY_NODES);
  for (size_t side = 0; side < 2 * area->dimension; side++) {
    greatest[side] = 0;
    for (size_t node = 0; node < nodes.count; node++)
      if (sizes_on_side(&nodes, node, side))
        greatest[side] = fmax(greatest[side], 1 / nodes.values[node]);
  }
}

/* Calls `pass` on each line of nodes along an axis. */
static void each_line(size_grid *nodes, size_t axis, double amount,
                      void (*pass)(double *values, size_t stride, size_t count, double amount)) {
  const size_t stride = stride_of(nodes, axis), count = nodes->shape[axis];
#pragma omp parallel for
  for (size_t line = 0; line < nodes->count / count; line++)
    pass(nodes->values + line / stride * stride * count + line % stride, stride, count, amount);
}

static void smooth(double *values, size_t stride, size_t count, double share) {
  double before = values[0];
  for (size_t i = 0; i < count; i++) {
    const double own = values[i * stride], after = values[min_size(i + 1, count - 1) * stride];
    values[i * stride] += share * (before - 2 * own + after);
    before = own;
  }
}

static void limit_growth(double *values, size_t stride, size_t count, double rise) {
  for (size_t i = 1; i < count; i++)
    values[i * stride] = fmin(values[i * stride], values[(i - 1) * stride] + rise);
  for (size_t i = count - 1; i > 0; i--)
    values[(i - 1) * stride] = fmin(values[(i - 1) * stride], values[i * stride] + rise);
}

/* A chord of length h sags by the second difference over h / 2, halved. */
static void follow_bends(size_grid *nodes, const double *heights) {
  const size_t d = nodes->dimension, columns = stride_of(nodes, d - 1);
  for (size_t column = 0; column < columns; column++) {
    const double place = place_along(nodes, d - 1, heights[column]);
    double *size = &nodes->values[(size_t)round(place) * columns + column];
    const double smallest = *size / MOST_SHRINK;
    for (size_t axis = 0; axis + 1 < d; axis++) {
      const size_t index = sizes_index(nodes, column, axis),
                   room = min_size(index, nodes->shape[axis] - 1 - index);
      const size_t reach = min_size((size_t)ceil(*size / 2 / nodes->spacing[axis]), room),
                   step = reach * stride_of(nodes, axis);
      const double chord = 2 * (double)reach * nodes->spacing[axis],
                   sag =
                       fabs(heights[column - step] - 2 * heights[column] + heights[column + step]) /
                       2;
      if (sag > 0) *size = fmax(fmin(*size, MOST_SAG * chord * chord / sag), smallest);
    }
  }
}

/* Limits the sizes' growth, and finds the least. */
static void grade(size_grid *nodes) {
  for (size_t axis = 0; axis < nodes->dimension; axis++)
    each_line(nodes, axis, GROWTH * nodes->spacing[axis], limit_growth);
  nodes->least = INFINITY;
  for (size_t node = 0; node < nodes->count; node++)
    nodes->least = fmin(nodes->least, nodes->values[node]);
}

size_grid sizes_make(scope *owner, region *area, speed_source speed, double slowest,
                     double crossing, double power, double most_nodes) {
  const size_t d = area->dimension;
  const double smallest = slowest * crossing;
  size_grid nodes = sample_slowness(owner, area, speed, smallest / (d == 2 ? 4 : 2), most_nodes);
  for (size_t node = 0; power != 1 && node < nodes.count; node++)
    nodes.values[node] = pow(nodes.values[node], power);
  double largest = INFINITY;
  for (size_t axis = 0; axis < d; axis++) {
    const double variance =
        fmin(pow(smallest / nodes.spacing[axis], 2) / 12, 4); /* of a box that wide */
    const size_t passes = (size_t)ceil(2 * variance);
    for (size_t pass = 0; pass < passes; pass++)
      each_line(&nodes, axis, variance / 2 / (double)passes, smooth);
    largest = fmin(largest, area->bounds[2 * axis + 1] - area->bounds[2 * axis]);
  }
  for (size_t node = 0; node < nodes.count; node++)
    nodes.values[node] = fmin(crossing / pow(nodes.values[node], 1 / power), largest);
  if (!region_is_flat(area)) {
    const size_t columns = stride_of(&nodes, d - 1);
    const double *heights = region_heights(owner, area, node_points(owner, &nodes), columns);
    for (size_t h = 0; h < area->horizon_count; h++) follow_bends(&nodes, heights + h * columns);
  }
  grade(&nodes);
  return nodes;
}

/* On the line along an axis from its first node, where that crosses a jump. */
static void hold_slow_side(size_grid *nodes, size_t first, size_t axis, double at) {
  const size_t stride = stride_of(nodes, axis);
  const double last = (double)(nodes->shape[axis] - 1), place = place_along(nodes, axis, at);
  double *line = nodes->values + first;
  const double reach = SLOW_REACH * line[(size_t)round(place) * stride] / nodes->spacing[axis];
  const size_t low = (size_t)round(fmax(place - reach, 0)),
               high = (size_t)round(fmin(place + reach, last));
  const double least = fmin(line[low * stride], line[high * stride]);
  for (size_t i = low; i <= high; i++) line[i * stride] = fmin(line[i * stride], least);
}

void sizes_follow_slow_sides(scope *owner, region *area, size_grid *sizes) {
  const size_t columns = sizes->shape[0];
  if (area->horizon_count == 2 && !area->contact_counts[0]) return;
  const double *heights = region_heights(owner, area, node_points(owner, sizes), columns);
  for (size_t i = columns; i < (area->horizon_count - 1) * columns; i++)
    hold_slow_side(sizes, i % columns, 1, heights[i]);
  for (size_t i = 0; i < area->contact_counts[0]; i++)
    for (size_t row = 0; row < sizes->shape[1]; row++)
      hold_slow_side(sizes, row * columns, 0, area->contacts[0][i]);
  grade(sizes);
}

size_grid sizes_flatten(scope *owner, region *area, const size_grid *sizes) {
  const size_t d = area->dimension, columns = stride_of(sizes, d - 1);
  if (region_is_flat(area)) return *sizes;
  size_grid flat = *sizes;
  flat.origin[d - 1] = area->bounds[2 * d - 2];
  flat.spacing[d - 1] =
      (area->bounds[2 * d - 1] - flat.origin[d - 1]) / (double)(flat.shape[d - 1] - 1);
  flat.values = NEW(owner, double, flat.count);
  scope *work = scope_open(owner);
  double *points = node_points(work, &flat);
  const double *stretches = region_unflatten(work, area, points, flat.count);
  for (size_t node = 0; node < flat.count; node++) {
    const double place =
        fmax((points[node * d + d - 1] - sizes->origin[d - 1]) / sizes->spacing[d - 1], 0);
    const size_t row = min_size((size_t)round(place), sizes->shape[d - 1] - 1);
    flat.values[node] = sizes->values[row * columns + node % columns] / fmax(stretches[node], 1);
  }
  scope_close(work);
  grade(&flat);
  return flat;
}

double sizes_cubes(const size_grid *sizes) {
  double mean = 0, volume = 1;
  for (size_t node = 0; node < sizes->count; node++) {
    const double size = sizes->values[node];
    mean += 1 / (size * size * (sizes->dimension == 3 ? size : 1)) / (double)sizes->count;
  }
  for (size_t axis = 0; axis < sizes->dimension; axis++)
    volume *= sizes->spacing[axis] * (double)(sizes->shape[axis] - 1);
  return mean * volume;
}
