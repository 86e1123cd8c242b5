/* The breaks of both axes cut a plane region into blocks. Their edges are divided first, so that
 * blocks agree along them, and then each is filled by itself. */
#include "mesher/frontal.h"

#include <math.h>
#include <string.h>

#define SAMPLES_IN_A_CELL 6.0 /* along an edge */
#define ROUNDING 0.4          /* of a cell, which an edge may be too long by */

/* Half a square counts as 2^(1/4) times its side (laws_cell_size), and errs by a high power of
 * that. So the edges at a corner are this much shorter. */
#define CUT_AT_CORNER 0.16

enum { MOST_SAMPLES = 1 << 22 };

typedef struct {
  scope *owner, *work;
  region *area;
  const size_grid *sizes;
  sketch *cells;
  size_t counts[2];
  double breaks[2][MOST_BREAKS];
} layout;

static double size_at(const void *context, const double *x) {
  const layout *all = context;
  return region_grown_at(all->area, x, sizes_between(all->sizes, x));
}

/* Points along an edge from a corner, at these shares of its flat length. */
static double *points_along(scope *owner, const layout *all, const size_t *corner, size_t axis,
                            const double *shares, size_t count) {
  double *x = NEW(owner, double, 2 * count);
  const double *ends = all->breaks[axis] + corner[axis];
  for (size_t i = 0; i < count; i++) {
    x[2 * i + axis] = shares[i] < 1 ? ends[0] + shares[i] * (ends[1] - ends[0]) : ends[1];
    x[2 * i + !axis] = all->breaks[!axis][corner[!axis]];
  }
  if (count) region_unflatten(owner, all->area, x, count);
  return x;
}

/* How many cells lie before each of some evenly spread points. Joined sides both take the finer. */
static double *count_cells(scope *work, const layout *all, const size_t *corner, size_t axis,
                           size_t samples) {
  double *shares = NEW(work, double, samples + 1), *passed = NEW(work, double, samples + 1);
  for (size_t i = 0; i <= samples; i++) shares[i] = (double)i / (double)samples;
  const size_t last = all->counts[!axis] - 1;
  const bool is_joined = all->area->periodic >> !axis & 1 && corner[!axis] % last == 0;
  const double *lines[2];
  for (size_t i = 0; i <= is_joined; i++) {
    size_t own[] = {corner[0], corner[1]};
    own[!axis] = is_joined ? i * last : corner[!axis];
    lines[i] = points_along(work, all, own, axis, shares, samples + 1);
  }
  for (size_t i = 0; i < samples; i++) {
    double cells = 0;
    for (size_t line = 0; line <= is_joined; line++) {
      const double *x = lines[line] + 2 * i, middle[] = {(x[0] + x[2]) / 2, (x[1] + x[3]) / 2};
      cells = fmax(cells, linear_distance(2, x, x + 2) / size_at(all, middle));
    }
    passed[i + 1] = passed[i] + cells;
  }
  return passed;
}

/* Its vertices, short of the last. */
static vertex_chain divide_edge(const layout *all, const size_t *corner, size_t axis) {
  scope *work = scope_open(all->work);
  const double *ends = points_along(work, all, corner, axis, (double[]){0, 1}, 2);
  const size_t samples = (size_t)fmin(
      8 + SAMPLES_IN_A_CELL * linear_distance(2, ends, ends + 2) / all->sizes->least, MOST_SAMPLES);
  const double *passed = count_cells(work, all, corner, axis, samples);
  const double cut = passed[samples] > 2 ? CUT_AT_CORNER : 0, total = passed[samples] + 2 * cut;
  const size_t count = (size_t)fmax(ceil(total - ROUNDING), 1);
  double *shares = NEW(work, double, count);
  for (size_t cell = 1, i = 0; cell < count; cell++) {
    const double due = total * (double)cell / (double)count - cut;
    while (passed[i + 1] < due) i++;
    shares[cell - 1] =
        ((double)i + (due - passed[i]) / (passed[i + 1] - passed[i])) / (double)samples;
  }
  const double *x = points_along(work, all, corner, axis, shares, count - 1);
  vertex_chain chain = {0};
  *APPEND(all->work, chain, 1) = corner[1] * all->counts[0] + corner[0];
  for (size_t i = 0; i + 1 < count; i++) {
    *APPEND(all->work, chain, 1) = all->cells->points.count / 2;
    memcpy(APPEND(all->owner, all->cells->points, 2), x + 2 * i, 2 * sizeof *x);
  }
  scope_close(work);
  return chain;
}

static vertex_chain joined(scope *owner, vertex_chain first, vertex_chain second, size_t last) {
  vertex_chain whole = {0};
  for (size_t i = 0; i < first.count + second.count; i++)
    *APPEND(owner, whole, 1) = i < first.count ? first.items[i] : second.items[i - first.count];
  *APPEND(owner, whole, 1) = last;
  return whole;
}

sketch sketch_triangles(scope *owner, region *area, const size_grid *sizes) {
  sketch cells = {0};
  layout all = {owner, scope_open(owner), area, sizes, &cells, {0}, {{0}}};
  for (size_t axis = 0; axis < 2; axis++)
    all.counts[axis] = region_breaks(area, axis, all.breaks[axis]);
  const size_t row = all.counts[0], corners = row * all.counts[1];
  double *x = APPEND(owner, cells.points, 2 * corners);
  for (size_t i = 0; i < corners; i++)
    x[2 * i] = all.breaks[0][i % row], x[2 * i + 1] = all.breaks[1][i / row];
  region_unflatten(all.work, area, x, corners);
  vertex_chain *edges = NEW(all.work, vertex_chain, 2 * corners); /* [corner][axis] */
  for (size_t i = 0; i < 2 * corners; i++) {
    /* NOLINTNEXTLINE(*DivideZero): an axis has two breaks at least */
    const size_t corner[] = {i / 2 % row, i / 2 / row};
    if (corner[i % 2] + 1 < all.counts[i % 2]) edges[i] = divide_edge(&all, corner, i % 2);
  }
  bool is_sound = true;
  for (size_t i = 0; i + row < corners && is_sound; i++) {
    if (i % row + 1 == row) continue;
    const polygon outline = {joined(all.work, edges[2 * i], edges[2 * (i + 1) + 1], i + row + 1),
                             joined(all.work, edges[2 * i + 1], edges[2 * (i + row)], i + row + 1)};
    is_sound = frontal_fill(owner, &cells, &outline, (size_source){size_at, &all});
  }
  scope_close(all.work);
  return is_sound ? cells : (sketch){0};
}
