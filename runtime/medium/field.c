#include "medium/field.h"

#include "base/text.h"

#include <math.h>

/* As a share of the largest coordinate: far above a mesh file's round-off, far below any error. */
#define NUDGE 1e-11

field field_load_over(scope *owner, script *lua, size_t dimension, const json *described) {
  const json *gridded = json_at(described, "grid");
  return (field){.owner = owner,
                 .lua = lua,
                 .described = described,
                 .key = json_text(described, "key", ""),
                 .dimension = dimension,
                 .components = 1,
                 .constant = json_at(described, "constant") != NULL,
                 .value = json_number(described, "constant", 0),
                 .grid = gridded ? grid_load(owner, gridded, dimension) : NULL};
}

field field_load(scope *owner, const element *reference, const json *described) {
  return field_load_over(owner, reference->lua, reference->dimension, described);
}

static double *moved_inside(scope *work, const field *source, const double *points, size_t count) {
  const size_t d = source->dimension;
  double *moved = NEW(work, double, count *d);
  for (size_t axis = 0; axis < d; axis++) {
    const double low = source->region[2 * axis], high = source->region[2 * axis + 1];
    for (size_t i = axis; i < count * d; i += d) {
      const double above = points[i] < low ? low : points[i];
      moved[i] = above > high ? high : above;
    }
  }
  return moved;
}

void field_sample(field *source, const double *points, size_t count, double *values) {
  const size_t d = source->dimension;
  scope *work = scope_open(source->owner);
  if (source->region && !source->constant) points = moved_inside(work, source, points, count);
  if (source->constant) {
    for (size_t i = 0; i < count; i++) values[i] = source->value;
  } else if (source->compute) {
    source->compute(source->context, points, count, values);
  } else if (source->grid) {
    source->outside = fmax(source->outside, grid_sample(source->grid, points, count, values));
    for (size_t i = 0; i < count; i++)
      if (!isfinite(values[i]))
        reject(source->owner, "%s: %s is %g at %s, and must be finite", source->grid->name,
               source->key, values[i], text_point(source->owner, points + i * d, d));
  } else {
    const script_batch batch = {count, d, source->components, points, source->time, values};
    script_evaluate(source->lua, source->owner, source->described, &batch);
  }
  scope_close(work);
}

void field_require_usable(const field *source, const mesh *cells, size_t k) {
  double low[MAX_DIMENSION], high[MAX_DIMENSION];
  if (!source->grid || !source->grid->unusable) return;
  mesh_cell_bounds(cells, k, low, high);
  for (size_t axis = 0; source->region && axis < source->dimension; axis++) {
    low[axis] = fmin(fmax(low[axis], source->region[2 * axis]), source->region[2 * axis + 1]);
    high[axis] = fmin(fmax(high[axis], source->region[2 * axis]), source->region[2 * axis + 1]);
  }
  grid_require_usable(source->owner, source->grid, low, high);
}

void field_finish(const field *source, team *ranks) {
  const grid *values = source->grid;
  if (!values) return;
  const double outside = team_combine_one(ranks, TEAM_MAX, source->outside);
  if (values->unusable)
    warning(source->owner,
            "%s: %zu of its values are missing or impossible, though the mesh needs none of them",
            values->name, values->unusable);
  if (outside <= 1 + 1e-6) return;
  double end[MAX_DIMENSION];
  for (size_t axis = 0; axis < values->dimension; axis++)
    end[axis] = grid_coordinate(values, axis, values->shape[axis] - 1);
  warning(source->owner,
          "%s: the mesh reaches %.3g cells outside this grid, which runs from %s to %s; %s takes "
          "the edge value there",
          values->name, outside, text_point(source->owner, values->origin, values->dimension),
          text_point(source->owner, end, values->dimension), source->key);
}

void field_inner_positions(const chart *at, const size_t *cells, size_t count, double *x) {
  const mesh *whole = at->cells;
  const size_t d = whole->shape->dimension;
  const size_t first_touching = at->first_on_surface;
  double farthest = 0;
  for (size_t axis = 0; axis < d; axis++)
    farthest = fmax(farthest, fmax(-whole->low[axis], whole->high[axis]));
#pragma omp parallel for
  for (size_t i = 0; i < count; i++) {
    double *own = x + i * at->count * d, centre[MAX_DIMENSION], metric[METRIC_SIZE], steepest = 0;
    chart_positions(at, cells[i], own);
    if (first_touching == at->count) continue;
    mesh_map(whole, cells[i], whole->shape->centre, centre, metric);
    for (size_t j = 0; j < d * d; j++) steepest = fmax(steepest, fabs(metric[j]));
    const double share = fmin(NUDGE * farthest * steepest, 1e-3);
    for (size_t j = first_touching * d; j < at->count * d; j += d)
      for (size_t axis = 0; axis < d; axis++)
        own[j + axis] += share * (centre[axis] - own[j + axis]);
  }
}

size_t field_batch(size_t points_per_cell) { return divide_up(16384, points_per_cell); }
