#include "medium/blur.h"

#include <math.h>
#include <string.h>

static size_t mirrored(ptrdiff_t index, size_t count) {
  const ptrdiff_t period = 2 * (ptrdiff_t)count;
  const size_t place = (size_t)((index % period + period) % period);
  return place < count ? place : 2 * count - 1 - place;
}

static void blur_along(scope *owner, const grid *points, size_t axis, double deviation,
                       double *values) {
  const size_t count = points->file.count, stride = points->strides[axis],
               length = points->shape[axis];
  const ptrdiff_t reach = (ptrdiff_t)ceil(3.5 * deviation);
  scope *work = scope_open(owner);
  double *weights = NEW(work, double, (size_t)(2 * reach + 1)) + reach, total = 0;
  const double *before = memcpy(NEW(work, double, count), values, count * sizeof *values);
  for (ptrdiff_t j = -reach; j <= reach; j++)
    total += weights[j] = exp(-pow((double)j / deviation, 2) / 2);
#pragma omp parallel for
  for (size_t i = 0; i < count; i++) {
    const size_t index = i / stride % length;
    const double *line = before + i - index * stride;
    double sum = 0;
    for (ptrdiff_t j = -reach; j <= reach; j++) {
      const ptrdiff_t other = (ptrdiff_t)index + j;
      sum += weights[j] *
             line[stride * ((size_t)other < length ? (size_t)other : mirrored(other, length))];
    }
    values[i] = sum / total;
  }
  scope_close(work);
}

void blur_values(scope *owner, const grid *points, double width, double *values) {
  for (size_t axis = 0; axis < points->dimension; axis++)
    if (points->shape[axis] > 1)
      blur_along(owner, points, axis, width / fabs(points->spacing[axis]), values);
}
