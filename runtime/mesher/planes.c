#include "mesher/planes.h"

#include <math.h>

#define LEAST_COVERAGE 0.5
#define LEAST_IN_A_LATTICE 0.03 /* which is cut from side to side anyway */

enum { MOST_TRIED = 256 };

static double tolerance_of(const jump_finder *finder, const jump_point *each) {
  return fmax(each->kind.width / 2, 1e-5 * finder->cell);
}

static bool is_followed(scope *owner, const jump_finder *finder, const jump_point *each) {
  region *area = finder->area;
  const size_t last = area->dimension - 1;
  const double tolerance = tolerance_of(finder, each);
  bool followed = false;
  for (size_t axis = 0; axis < last; axis++)
    for (size_t i = 0; i < area->contact_counts[axis]; i++)
      followed |= fabs(each->at[axis] - area->contacts[axis][i]) < tolerance;
  scope *work = scope_open(owner);
  const double *heights = region_heights(work, area, each->at, 1);
  for (size_t h = 0; h < area->horizon_count; h++)
    followed |= fabs(each->at[last] - heights[h]) < tolerance;
  scope_close(work);
  return followed;
}

/* A grid's stairs are small planes too, but stand for a slope. */
static bool is_plane(scope *owner, const jump_finder *finder, size_t axis, const jump_point *each) {
  const bool any_helps = !finder->area->reference->shape->simplex && each->kind.width == 0;
  return jumps_coverage(owner, finder, axis, each) >
         (any_helps ? LEAST_IN_A_LATTICE : LEAST_COVERAGE);
}

jump_list planes_follow(scope *owner, const jump_finder *finder, jump_list found) {
  const size_t stride = max_size(found.count / MOST_TRIED, 1);
  for (size_t i = 0; i < found.count; i += stride)
    for (size_t axis = 0; axis < finder->area->dimension; axis++) {
      const jump_point *each = &found.items[i];
      if (fabs(each->kind.normal[axis]) > 0.98 && !is_followed(owner, finder, each) &&
          is_plane(owner, finder, axis, each))
        region_add_plane(finder->area, axis, each->at[axis], finder->thinnest);
    }
  jump_list left = {0};
  for (size_t i = 0; i < found.count; i++)
    if (found.items[i].kind.harm >= finder->weakest && !is_followed(owner, finder, &found.items[i]))
      *APPEND(owner, left, 1) = found.items[i];
  return left;
}
