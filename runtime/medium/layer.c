#include "medium/layer.h"

#include <math.h>

/* The damping rises as this power of the depth, until a wave at right angles returns with this
 * share of its amplitude. The shift is in crossings of the layer per unit of time. */
#define POWER 2
#define REFLECTION 1e-6
#define SHIFT 0.3

const char *const side_names[MAX_FACES] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

mesh_layers layer_extent(const json *described) {
  mesh_layers extent = {.thickness = json_number(described, "thickness", 0)};
  JSON_EACH(side, json_at(described, "sides")) {
    for (size_t s = 0; s < MAX_FACES; s++)
      extent.sides |= (unsigned)json_is(side, "", side_names[s]) << s;
  }
  return extent;
}

/* 0 at the inner edge of a side's layer and before it, and 1 at the side. */
static double depth(const layer *absorber, size_t side, double x) {
  const double gap =
      side % 2 ? absorber->cells->high[side / 2] - x : x - absorber->cells->low[side / 2];
  return absorber->extent.sides >> side & 1 ? fmax(1 - gap / absorber->extent.thickness, 0) : 0;
}

static unsigned sides_of(const layer *absorber, size_t cell) {
  double bounds[2][MAX_DIMENSION];
  unsigned sides = 0;
  mesh_cell_bounds(absorber->cells, cell, bounds[0], bounds[1]);
  for (size_t s = 0; s < 2 * absorber->cells->shape->dimension; s++)
    sides |= (unsigned)(depth(absorber, s, bounds[s % 2][s / 2]) > 1e-6) << s;
  return sides;
}

layer layer_make(scope *owner, const mesh *cells, const medium *material, mesh_layers extent,
                 bool stepped, const char *spec_name) {
  layer absorber = {.cells = cells, .extent = extent, .stepped = stepped};
  if (!extent.sides) return absorber;
  for (size_t axis = 0; axis < cells->shape->dimension; axis++)
    if (__builtin_popcount(extent.sides >> 2 * axis & 3) * extent.thickness >=
        cells->high[axis] - cells->low[axis])
      reject(owner,
             "%s: pml.thickness: %g leaves no room, as the layer lies inside the mesh and that is "
             "%g long in %c",
             spec_name, extent.thickness, cells->high[axis] - cells->low[axis], "xyz"[axis]);
  for (size_t k = 0; k < cells->count; k++) {
    const unsigned sides = sides_of(&absorber, k);
    for (size_t s = 0; s < MAX_FACES; s++)
      if (sides >> s & 1) absorber.peak[s] = fmax(absorber.peak[s], material->cells[k].fastest);
  }
  team_combine(cells->ranks, TEAM_MAX, absorber.peak, MAX_FACES);
  for (size_t s = 0; s < MAX_FACES; s++)
    absorber.peak[s] *= (POWER + 1) * -log(REFLECTION) / (2 * extent.thickness);
  absorber.shift = SHIFT * material->c_range[0] / extent.thickness;
  return absorber;
}

unsigned layer_axes(const layer *absorber, size_t cell) {
  const unsigned sides = absorber->extent.sides ? sides_of(absorber, cell) : 0;
  return (sides & 3 ? 1U : 0) | (sides & 12 ? 2U : 0) | (sides & 48 ? 4U : 0);
}

bool layer_holds(const layer *absorber, const double *point) {
  bool inside = false;
  for (size_t s = 0; s < 2 * absorber->cells->shape->dimension; s++)
    inside |= depth(absorber, s, point[s / 2]) > 1e-6;
  return inside;
}

double layer_damping(const layer *absorber, size_t axis, double x) {
  double damping = 0;
  for (size_t s = 2 * axis; s < 2 * axis + 2; s++)
    damping += absorber->peak[s] * pow(depth(absorber, s, x), POWER);
  return damping;
}

double layer_mean_damping(const layer *absorber, size_t axis, size_t cell) {
  double low[MAX_DIMENSION], high[MAX_DIMENSION], integral = 0;
  mesh_cell_bounds(absorber->cells, cell, low, high);
  for (size_t s = 2 * axis; s < 2 * axis + 2; s++)
    integral += absorber->peak[s] * fabs(pow(depth(absorber, s, high[axis]), POWER + 1) -
                                         pow(depth(absorber, s, low[axis]), POWER + 1));
  return integral * absorber->extent.thickness / (POWER + 1) / (high[axis] - low[axis]);
}
