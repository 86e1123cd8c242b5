#include "medium/blur.h"

#include "medium/average.h"
#include "medium/layer.h"

#include <math.h>
#include <string.h>

#define BLUR 0.55 /* of the gap: the deviation of a Gaussian that leaves 0.3% of the stripes */

/* One width serves the whole grid, since two would leave a seam. */
static double widest_gap(const materials *given, const medium *material, const grid *points) {
  const mesh *cells = given->cells;
  double inner[MAX_FACES], widest = 0;
  layer_inner_box(cells, inner);
  for (size_t k = 0; k < cells->count; k++) {
    double low[MAX_DIMENSION], high[MAX_DIMENSION], intervals = 0;
    const double size = mesh_cell_bounds(cells, k, low, high);
    bool counts = material->cells[k].rung == AVERAGE_RULES;
    for (size_t axis = 0; axis < points->dimension; axis++) {
      const double middle = (low[axis] + high[axis]) / 2;
      counts &= middle > inner[2 * axis] && middle < inner[2 * axis + 1];
      if (points->shape[axis] > 1)
        intervals = fmax(intervals, (high[axis] - low[axis]) / fabs(points->spacing[axis]));
    }
    if (counts) widest = fmax(widest, size * average_gap(given->reference, intervals));
  }
  return team_combine_one(cells->ranks, TEAM_MAX, widest);
}

static bool takes_part(const grid *points, size_t offset) {
  return fabs(real_get(points->file.values, points->file.real_bytes, offset)) > 0;
}

static void blur_along(scope *owner, const grid *points, size_t axis, double deviation,
                       double *slopes) {
  const size_t count = points->file.count, stride = points->strides[axis],
               length = points->shape[axis], reach = (size_t)ceil(3.5 * deviation);
  scope *work = scope_open(owner);
  double *weights = NEW(work, double, reach + 1), total = -1;
  const double *before = memcpy(NEW(work, double, count), slopes, count * sizeof *slopes);
  for (size_t j = 0; j <= reach; j++) {
    weights[j] = exp(-pow((double)j / deviation, 2) / 2);
    total += 2 * weights[j];
  }
#pragma omp parallel for
  for (size_t i = 0; i < count; i++) {
    const size_t index = i / stride % length, end = min_size(index + reach + 1, length);
    for (size_t j = index - min_size(index, reach); takes_part(points, i) && j < end; j++) {
      const size_t other = i + j * stride - index * stride;
      if (takes_part(points, other))
        slopes[i] +=
            weights[j > index ? j - index : index - j] / total * (before[other] - before[i]);
    }
  }
  scope_close(work);
}

void blur_slopes(scope *owner, const materials *given, const medium *material, const grid *points,
                 bool transposed, double *slopes) {
  const double width = BLUR * widest_gap(given, material, points);
  for (size_t turn = 0; width > 0 && turn < points->dimension; turn++) {
    const size_t axis = transposed ? points->dimension - 1 - turn : turn; /* each is symmetric */
    if (points->shape[axis] > 1)
      blur_along(owner, points, axis, width / fabs(points->spacing[axis]), slopes);
  }
}
