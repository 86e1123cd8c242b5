#include "mesher/cheapest.h"

#include "accuracy/laws.h"
#include "mesher/margin.h"
#include "mesher/plan.h"
#include "mesher/sketch.h"

#include <math.h>

/* Ratios of times, which `make fit` measures again. The last three are above what it finds: a rival
 * of simplices at N = 4 must also pay for compiling longer, and for laws that scatter more. */
#define BOX_WORK 0.5               /* for a node of a box, over one of a simplex */
#define SIMPLEX_STEPS 0.78         /* see rate_of */
#define EACH_ORDER 1.08            /* longer kernels, in the caches and in the compiler */
#define EACH_ORDER_AMID_JUMPS 1.35 /* fewer cells, of which more are cut */
#define UNEVEN_CUBES 3.0 /* that cannot stay boxes, and of which the smallest set the step */

#define PADDING 24.0 /* cells' worth of launches and half-empty blocks, as in operator/levels.c */

enum { LOWEST_ORDER = 3, USUAL_ORDER = 4 };
enum { HIGHEST_IN_SPONGE = 5 }; /* beyond which its grown cells echo more than is predicted */
static const size_t HIGHEST_ORDERS[] = {8, 6}; /* in 2D and 3D; beyond them the laws gain nothing */

/* The planner reads no more of an element than this changes. */
static const element *stand_in(scope *owner, const element *usual, element_choice wanted) {
  basis *functions = NEW(owner, basis, 1);
  element *made = NEW(owner, element, 1);
  *functions = *usual->basis, *made = *usual;
  functions->order = wanted.order;
  functions->shape.simplex = wanted.simplex;
  made->basis = functions;
  made->shape = &functions->shape;
  return made;
}

static double nodes_of(element_choice own, size_t dimension) {
  double nodes = 1;
  for (size_t i = 1; i <= dimension; i++)
    nodes *= own.simplex ? (double)(own.order + i) / (double)i : (double)own.order + 1;
  return nodes;
}

/* Steps in the time that a wave takes across a cell, up to a factor; as operator/penalties.c. */
static double rate_of(element_choice own, size_t dimension) {
  const double n = (double)own.order;
  return own.simplex ? SIMPLEX_STEPS * (n + 1) * (n + (double)dimension) : n * (n + 1);
}

/* A row of cubes is as narrow as the slowest waves ask anywhere along it, which the fastest then
 * cross that much sooner. Levels win about half of that back. */
static double haste_in_rows(const size_grid *sizes) {
  double greatest = 0, sum = 0;
  for (size_t node = 0; node < sizes->count; node++) {
    greatest = fmax(greatest, sizes->values[node]);
    sum += sizes->values[node];
  }
  return sqrt(greatest * sum / (double)sizes->count) / sizes->least;
}

/* The steps that the cells in beds thinner than a cell add, as a share of all cells' steps. */
static double haste_in_beds(const region *area, double size) {
  double added = 0, breaks[MOST_BREAKS];
  for (size_t axis = 0; axis < area->dimension; axis++) {
    const size_t count = region_breaks(area, axis, breaks);
    for (size_t i = 0; i + 1 < count; i++)
      added += fmax(size / (breaks[i + 1] - breaks[i]) - 1, 0) * 3 * size /
               (breaks[count - 1] - breaks[0]); /* with the rows on either side */
  }
  return added;
}

static double count_cells(scope *work, const region *area, const size_grid *sizes) {
  const size_t d = area->dimension;
  const double per_cube = d == 2 ? 4 / sqrt(3) : 6 * sqrt(2); /* of regular simplices */
  if (!area->reference->shape->simplex)
    return sketch_lattice_cells(work, area, &(lattice_sizes){.sizes = sizes, .scale = 1});
  const double oversize = laws_oversize(area->reference);
  double swelling = 1;
  for (size_t axis = 0; axis < d && !area->layers.sponge; axis++) {
    const double length = area->bounds[2 * axis + 1] - area->bounds[2 * axis];
    swelling *=
        1 + (area->layers.thickness[2 * axis] + area->layers.thickness[2 * axis + 1]) / length;
  }
  return per_cube * sizes_cubes(sizes) / pow(oversize, (double)d) *
         (area->layers.sponge ? margin_swelling(area, sizes) : swelling);
}

static double time_with(scope *owner, const planner *surveyed, region area, element_choice own) {
  scope *work = scope_open(owner);
  const size_t d = area.dimension;
  area.reference = stand_in(work, area.reference, own);
  const rough_plan plan = plan_roughly(work, surveyed, &area);
  const double oversize = laws_oversize(area.reference),
               cells = count_cells(work, &area, &plan.sizes) *
                           (1 + haste_in_beds(&area, oversize * plan.sizes.least)) +
                       plan.cost_of_spots + PADDING;
  const bool stay_boxes =
      !plan.has_jumps && region_is_flat(&area) && (d == 3 || plan.cost_of_spots == 0);
  const double of_shape =
      own.simplex ? 1 : BOX_WORK * haste_in_rows(&plan.sizes) * (stay_boxes ? 1 : UNEVEN_CUBES);
  scope_close(work);
  return cells * nodes_of(own, d) * rate_of(own, d) / (oversize * plan.crossing) * of_shape *
         pow(plan.has_jumps ? EACH_ORDER_AMID_JUMPS : EACH_ORDER,
             fmax((double)own.order - USUAL_ORDER, 0));
}

element_choice cheapest_element(scope *owner, const mesher_request *asked, bool shape_is_open,
                                bool order_is_open) {
  scope *work = scope_open(owner);
  region *area = plan_region(work, asked);
  const planner *surveyed = plan_survey(work, asked, area);
  const element_choice given = {area->reference->shape->simplex, area->reference->basis->order};
  const size_t lowest = order_is_open ? LOWEST_ORDER : given.order,
               highest = !order_is_open        ? given.order
                         : area->layers.sponge ? HIGHEST_IN_SPONGE
                                               : HIGHEST_ORDERS[area->dimension - 2];
  element_choice best = given;
  double least = INFINITY;
  for (size_t i = 2 * lowest; i < 2 * (highest + 1); i++) {
    const element_choice own = {i % 2 == 0, i / 2};
    if (own.simplex != given.simplex && !shape_is_open) continue;
    const double time = time_with(work, surveyed, *area, own);
    if (time < least) best = own, least = time;
  }
  scope_close(work);
  return best;
}
