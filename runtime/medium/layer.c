/* A perfectly matched layer is not passive, and its discrete form grows in three ways:
 *
 *   - Without a penalty, nothing takes out the modes that a varying damping amplifies. So faces
 *     inside a layer have the upwind penalty under every flux (model_penalty).
 *   - Where the damping rises within a part of a cell, a few quadrature points carry all of it. So
 *     a layer that is thin for its cells is weakened (strongest).
 *   - Where two layers cross in 3D, both stretches multiply the penalty on the third component of
 *     the velocity. Once their phases add up to a right angle, it drives what it should damp. So
 * there the shift rises with the damping, which holds each phase to half of that (CROSSING_SHARE).
 */
#include "medium/layer.h"

#include "medium/directions.h"

#include <math.h>
#include <string.h>

#define POWER 2   /* of the depth, as which the damping rises */
#define SHIFT 0.3 /* in crossings of the layer per unit of time */

/* The phase of 1 + d / (shift + i w) is at most asin(d / (d + 2 shift)). */
#define CROSSING_SHARE ((M_SQRT2 - 1) / 2)

/* Strengths are -log(reflection). The usual one was seen to grow in layers of up to 0.55 cells. */
#define USUAL_STRENGTH 13.815510557964274
#define USUAL_CELLS 0.7
#define SAFE_STRENGTH 4.6

/* Stretched layers have waves whose energy goes against their phase, which a layer amplifies:
 * unresolved ones, and those that a contrast guides. A shift that rises with the damping stops
 * that, and keeps the layer matched. Its price is that long waves are absorbed less. Each share is
 * twice the greatest that was seen to grow. */
#define STRETCH_SHARE 0.03
#define GUIDE_SHARE 0.1
#define GUIDE_CONTRAST 1.1 /* of the slowest wave's speed, within the layers */
#define SPONGE_STRENGTH                                                                            \
  7.0 /* of one that is nothing else; a stronger one reflects more at an angle */
enum { MOST_EXAMINED = 500 }; /* anisotropic cells on each rank */

const char *const side_names[MAX_FACES] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

mesh_layers layer_extent(const json *described, bool sponge) {
  const json *thickness = json_at(described, "thickness");
  mesh_layers extent = {.reflection = json_number(described, "reflection", 0),
                        .shift = json_number(described, "shift", 0),
                        .sponge = sponge};
  JSON_EACH(side, json_at(described, "sides")) {
    for (size_t s = 0; s < MAX_FACES; s++) {
      if (!json_is(side, "", side_names[s])) continue;
      extent.sides |= 1U << s;
      extent.thickness[s] =
          json_number(thickness, cJSON_IsObject(thickness) ? side_names[s] : "", 0);
    }
  }
  return extent;
}

static double power_of(const layer *absorber) {
  return absorber->extent.sponge ? SPONGE_POWER : POWER;
}

/* 0 at the inner edge of a side's layer and before it, and 1 at the side. */
static double depth(const layer *absorber, size_t side, double x) {
  const double gap =
      side % 2 ? absorber->cells->high[side / 2] - x : x - absorber->cells->low[side / 2];
  return absorber->extent.sides >> side & 1 ? fmax(1 - gap / absorber->extent.thickness[side], 0)
                                            : 0;
}

static unsigned sides_of(const layer *absorber, size_t cell) {
  double bounds[2][MAX_DIMENSION];
  unsigned sides = 0;
  mesh_cell_bounds(absorber->cells, cell, bounds[0], bounds[1]);
  for (size_t s = 0; s < 2 * absorber->cells->shape->dimension; s++)
    sides |= (unsigned)(depth(absorber, s, bounds[s % 2][s / 2]) > 1e-6) << s;
  return sides;
}

static unsigned axes_of(unsigned sides) {
  return (sides & 3 ? 1U : 0) | (sides & 12 ? 2U : 0) | (sides & 48 ? 4U : 0);
}

/* The greatest strength that is stable in a layer this many cells thick. */
static double strongest(double cells) {
  return fmax(USUAL_STRENGTH * pow(cells / USUAL_CELLS, 2), SAFE_STRENGTH);
}

static void set_strengths(scope *owner, layer *absorber, const medium *material,
                          const char *spec_name) {
  const mesh *cells = absorber->cells;
  const double *thickness = absorber->extent.thickness, wanted = absorber->extent.reflection,
               asked = -log(wanted);
  double *speeds = absorber->fastest, widths[MAX_FACES] = {0};
  for (size_t k = 0; k < cells->count; k++) {
    const unsigned sides = sides_of(absorber, k);
    double low[MAX_DIMENSION], high[MAX_DIMENSION];
    if (sides) mesh_cell_bounds(cells, k, low, high);
    for (size_t s = 0; s < MAX_FACES; s++) {
      if (!(sides >> s & 1)) continue;
      speeds[s] = fmax(speeds[s], material->cells[k].fastest);
      widths[s] = fmax(widths[s], high[s / 2] - low[s / 2]);
    }
  }
  team_combine(cells->ranks, TEAM_MAX, speeds, MAX_FACES);
  team_combine(cells->ranks, TEAM_MAX, widths, MAX_FACES);
  size_t weakest = MAX_FACES;
  double thickest = 0;
  for (size_t s = 0; s < MAX_FACES; s++) {
    if (!(absorber->extent.sides >> s & 1)) continue;
    const double eased = asked * (1 - absorber->extent.easings[s]),
                 strength = absorber->stepped || absorber->extent.sponge || widths[s] == 0
                                ? eased
                                : fmin(eased, strongest(thickness[s] / widths[s]));
    absorber->reflection[s] = strength < asked ? exp(-strength) : wanted;
    absorber->peak[s] = speeds[s] * ((power_of(absorber) + 1) * strength / (2 * thickness[s]));
    if (strength < eased &&
        (weakest == MAX_FACES || absorber->reflection[s] > absorber->reflection[weakest]))
      weakest = s;
    thickest = fmax(thickest, thickness[s]);
  }
  if (weakest < MAX_FACES && absorber->reflection[weakest] > 2 * wanted)
    warning(
        owner,
        "%s: pml.thickness: the layer of %g is too thin for the elements at %s, which are up to "
        "%.3g across. To stay stable it is weakened there, to a reflection of %.1g; %g takes a "
        "thickness of %.3g",
        spec_name, thickness[weakest], side_names[weakest], widths[weakest],
        absorber->reflection[weakest], wanted,
        widths[weakest] * USUAL_CELLS * sqrt(asked / USUAL_STRENGTH));
  /* The damping over the shift is what a static field is magnified by. */
  absorber->shift = SHIFT * material->slowest / thickest * fmax(asked / USUAL_STRENGTH, 1);
}

/* A cell whose anisotropy the layer would amplify, or SIZE_MAX. */
static size_t find_backward(const layer *absorber, const element *reference,
                            const medium *material) {
  double entries[MAX_COEFFICIENTS] = {0}, known[MAX_COEFFICIENTS] = {0};
  size_t candidates = 0;
  unsigned backward = 0;
  for (size_t k = 0; k < absorber->cells->count; k++) {
    const cell_kind *kind = class_kind(reference, material->cells[k].class);
    const unsigned axes = kind->is_anisotropic ? layer_axes(absorber, k) : 0;
    if (!axes) continue;
    const size_t count = block_entries(kind->blocks);
    for (size_t e = 0; e < count; e++)
      entries[e] = *medium_coefficient(material, k, kind->blocks->first_entry + e);
    if (linear_distance(count, entries, known) > 0.01 * entries[0]) {
      if (mix_bits(k) % (++candidates / MOST_EXAMINED + 1) > 0)
        continue; /* ever fewer of very many */
      memcpy(known, entries, count * sizeof *entries);
      backward = directions_backward_axes(kind, entries);
    }
    if (backward & axes) return k;
  }
  return SIZE_MAX;
}

static double stretch_share(const layer *absorber, const medium *material) {
  double least = INFINITY, greatest = 0;
  for (size_t k = 0; k < absorber->cells->count; k++) {
    if (!layer_axes(absorber, k)) continue;
    least = fmin(least, material->cells[k].slowest);
    greatest = fmax(greatest, material->cells[k].slowest);
  }
  team *ranks = absorber->cells->ranks;
  least = team_combine_one(ranks, TEAM_MIN, least);
  return team_combine_one(ranks, TEAM_MAX, greatest) > GUIDE_CONTRAST * least ? GUIDE_SHARE
                                                                              : STRETCH_SHARE;
}

static void choose_sponge(scope *owner, layer *absorber, const element *reference,
                          const medium *material, const char *spec_name) {
  const size_t backward = find_backward(absorber, reference, material);
  const cell_mark mark = mesh_mark(absorber->cells, backward, 1);
  absorber->unmatched = mark.badness > 0;
  absorber->sponge_share =
      absorber->unmatched ? fmin(SPONGE_STRENGTH / -log(absorber->extent.reflection), 1) : 0;
  if (absorber->unmatched)
    notice(owner,
           "%s: pml: the medium of %s has waves that a matched layer would amplify, so the "
           "layer is a plain sponge. That is stable, but reflects more at an angle: make it two "
           "wavelengths thick or more",
           spec_name, mesh_mark_text(owner, absorber->cells, &mark));
}

layer layer_make(scope *owner, const element *reference, const mesh *cells, const medium *material,
                 bool stepped, bool lagged, const char *spec_name) {
  const mesh_layers extent = cells->layers;
  layer absorber = {.cells = cells, .extent = extent, .stepped = stepped};
  if (!extent.sides) return absorber;
  for (size_t axis = 0; axis < cells->shape->dimension; axis++) {
    const double *pair = extent.thickness + 2 * axis;
    if (pair[0] + pair[1] >= cells->high[axis] - cells->low[axis])
      reject(owner,
             "%s: pml.thickness: %g leaves no room, as the layer lies inside the mesh and that is "
             "%g long in %c",
             spec_name, fmax(pair[0], pair[1]), cells->high[axis] - cells->low[axis], "xyz"[axis]);
  }
  set_strengths(owner, &absorber, material, spec_name);
  if (extent.sponge) return absorber;
  absorber.shift_share = layer_crossing_share(cells->shape->dimension, extent.sides);
  if (reference->physics->layer != LAYER_STRETCHES) return absorber;
  choose_sponge(owner, &absorber, reference, material, spec_name);
  const bool crossings_grow = !lagged || cells->shape->simplex;
  const double usual =
      fmax(stretch_share(&absorber, material), crossings_grow ? absorber.shift_share : 0);
  absorber.shift_share = extent.shift > 0 ? extent.shift : usual;
  return absorber;
}

void layer_inner_box(const mesh *cells, double *bounds) {
  for (size_t axis = 0; axis < cells->shape->dimension; axis++) {
    bounds[2 * axis] = cells->low[axis] + cells->layers.thickness[2 * axis];
    bounds[2 * axis + 1] = cells->high[axis] - cells->layers.thickness[2 * axis + 1];
  }
}

double layer_inner_diagonal(const mesh *cells) {
  double bounds[MAX_FACES] = {0}, square = 0;
  layer_inner_box(cells, bounds);
  for (size_t axis = 0; axis < MAX_DIMENSION; axis++)
    square += (bounds[2 * axis + 1] - bounds[2 * axis]) * (bounds[2 * axis + 1] - bounds[2 * axis]);
  return sqrt(square);
}

unsigned layer_axes(const layer *absorber, size_t cell) {
  return absorber->extent.sides ? axes_of(sides_of(absorber, cell)) : 0;
}

bool layer_holds(const layer *absorber, const double *point) {
  bool inside = false;
  for (size_t s = 0; s < 2 * absorber->cells->shape->dimension; s++)
    inside |= depth(absorber, s, point[s / 2]) > 1e-6;
  return inside;
}

double layer_static_stretch(const layer *absorber, size_t cell) {
  double product = 1;
  const bool matched = !absorber->unmatched && !absorber->extent.sponge;
  for (size_t axis = 0; matched && axis < absorber->cells->shape->dimension; axis++) {
    const double damping = layer_mean_damping(absorber, axis, cell);
    product *= 1 + damping / (absorber->shift + absorber->shift_share * damping);
  }
  return product;
}

double layer_damping(const layer *absorber, size_t axis, double x) {
  double damping = 0;
  for (size_t s = 2 * axis; s < 2 * axis + 2; s++)
    damping += absorber->peak[s] * pow(depth(absorber, s, x), power_of(absorber));
  return damping;
}

/* The mean of depth^POWER between two depths. */
static double mean_power(double a, double b) {
  return (pow(b, POWER + 1) - pow(a, POWER + 1)) / (POWER + 1) / (b - a);
}

double layer_mean_damping(const layer *absorber, size_t axis, size_t cell) {
  double low[MAX_DIMENSION], high[MAX_DIMENSION], mean = 0;
  mesh_cell_bounds(absorber->cells, cell, low, high);
  for (size_t s = 2 * axis; s < 2 * axis + 2; s++) {
    const double a = depth(absorber, s, low[axis]), b = depth(absorber, s, high[axis]),
                 strips = (double)absorber->extent.strips[s], strip = floor((a + b) / 2 * strips);
    if (strips > 0 && a + b > 1e-6)
      mean += absorber->peak[s] * mean_power(strip / strips, (strip + 1) / strips);
    else if (strips == 0 && a != b)
      mean += absorber->peak[s] * mean_power(a, b) * fabs(b - a) * absorber->extent.thickness[s] /
              (high[axis] - low[axis]);
  }
  return mean;
}

double layer_crossing_share(size_t dimension, unsigned sides) {
  return dimension == 3 && __builtin_popcount(axes_of(sides)) > 1 ? CROSSING_SHARE : 0;
}

/* Times are in passages of the layer. The shift lets the longer waves through. */
double layer_absorption(double reflection, double shift_share, double radians) {
  enum { PARTS = 8 };
  const double strength = -log(reflection),
               least_shift = SHIFT * fmax(strength / USUAL_STRENGTH, 1);
  double sum = 0;
  for (size_t i = 0; i < PARTS; i++) {
    const double damping = strength * mean_power((double)i / PARTS, (double)(i + 1) / PARTS) *
                           (POWER + 1) / 2,
                 ratio = (least_shift + shift_share * damping) / radians;
    sum += damping / (1 + ratio * ratio);
  }
  return 2 * sum / PARTS;
}
