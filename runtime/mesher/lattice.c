/* Along each axis the cells follow the least size in the plane across it. They stay boxes, whose
 * kernels are the cheapest, wherever the horizons are flat. */
#include "mesher/sketch.h"

#include <math.h>

enum { SAMPLES = 2048 }; /* of the size, between two breaks */

typedef LIST(double) ticks;

static double size_at(const size_grid *sizes, size_t axis, const double *least, double x) {
  const double place = fmin(fmax((x - sizes->origin[axis]) / sizes->spacing[axis], 0),
                            (double)(sizes->shape[axis] - 1));
  const size_t below = min_size((size_t)place, sizes->shape[axis] - 2);
  return least[below] + (place - (double)below) * (least[below + 1] - least[below]);
}

static double spot_size_at(const spot_list *spots, size_t axis, double x) {
  double least = INFINITY;
  for (const spot *each = spots->items; each && each < spots->items + spots->count; each++)
    least = fmin(least, fmax(each->size, each->slope * fabs(x - each->at[axis])));
  return least;
}

static ticks ticks_along(scope *owner, const region *area, const lattice_sizes *asked,
                         size_t axis) {
  const size_grid *sizes = asked->sizes;
  double breaks[MOST_BREAKS], *least = NEW(owner, double, sizes->shape[axis]);
  const size_t count = region_breaks(area, axis, breaks);
  for (size_t node = 0; node < sizes->count; node++) {
    double *own = &least[sizes_index(sizes, node, axis)];
    if (*own == 0 || sizes->values[node] < *own) *own = sizes->values[node];
  }
  ticks found = {0};
  for (size_t b = 0; b + 1 < count; b++) {
    const double step = (breaks[b + 1] - breaks[b]) / SAMPLES;
    double passed[SAMPLES + 1] = {0}; /* cells so far */
    for (size_t i = 0; i < SAMPLES; i++) {
      const double x = breaks[b] + ((double)i + 0.5) * step;
      const double size = region_grown(area, axis, x, size_at(sizes, axis, least, x));
      passed[i + 1] =
          passed[i] + step / fmin(asked->scale * size, spot_size_at(&asked->spots, axis, x));
    }
    const size_t cells = (size_t)fmax(ceil(passed[SAMPLES] - 0.1), 1);
    for (size_t cell = 0, i = 0; cell < cells; cell++) {
      const double due = passed[SAMPLES] * (double)cell / (double)cells;
      while (passed[i + 1] < due) i++;
      *APPEND(owner, found, 1) =
          breaks[b] + step * ((double)i + (due - passed[i]) / (passed[i + 1] - passed[i]));
    }
  }
  *APPEND(owner, found, 1) = breaks[count - 1];
  return found;
}

double sketch_lattice_cells(scope *owner, const region *area, const lattice_sizes *asked) {
  double cells = 1;
  for (size_t axis = 0; axis < area->dimension; axis++)
    cells *= (double)(ticks_along(owner, area, asked, axis).count - 1);
  return cells;
}

sketch sketch_lattice(scope *owner, const region *area, const lattice_sizes *asked) {
  const size_t d = area->dimension;
  ticks along[MAX_DIMENSION] = {{.count = 1}, {.count = 1}, {.count = 1}};
  for (size_t axis = 0; axis < d; axis++) along[axis] = ticks_along(owner, area, asked, axis);
  const size_t row = along[0].count, plane = row * along[1].count;
  const size_t offsets[] = {0, 1, 1 + row, row, plane, plane + 1, plane + 1 + row, plane + row};
  sketch made = {0};
  for (size_t vertex = 0; vertex < plane * along[2].count; vertex++) {
    bool starts_cell = true;
    for (size_t axis = 0, rest = vertex; axis < d; axis++) {
      const size_t index = rest % along[axis].count;
      *APPEND(owner, made.points, 1) = along[axis].items[index];
      starts_cell &= index + 1 < along[axis].count;
      /* NOLINTNEXTLINE(*DivideZero): each axis has points */
      rest /= along[axis].count;
    }
    for (size_t corner = 0; starts_cell && corner < area->reference->shape->corners; corner++)
      *APPEND(owner, made.corners, 1) = vertex + offsets[corner];
  }
  return made;
}
