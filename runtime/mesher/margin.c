/* A sponge is not matched: it echoes unless its damping rises slowly on the scale of the longest
 * waves, which makes it several P wavelengths thick. Growing cells pay for that. They must not
 * scatter a wave that is still alive, and a wave of speed c has died where the integral of the
 * damping over the way exceeds c. So cells soon grow to a plateau, on which the slowest wave is
 * just resolved, and from there on with that integral.
 *
 * `make fit` tries other values of these constants. */
#include "mesher/margin.h"

#include <math.h>

#define WAVELENGTHS 3.0        /* of the fastest wave, across a sponge */
#define GUIDE_WAVELENGTHS 12.0 /* between two walls, where modes near cut-off are far longer */
#define GRAZING 2.0            /* see sponge_wavelengths */
#define LASTING_IN_2D 2.0      /* see lasting_factor */
#define CUBE_PLATEAU 2.0       /* times the size of the cells inside */
#define SIMPLEX_PLATEAU 1.35   /* unlike rows of cubes, these scatter at random */
#define USUAL_CONTRAST 1.8     /* cp / cs in rock */
#define GROWTH 1.1             /* of that size, in each of the slowest wavelengths */

/* Of cells across a layer. An elastic one's cells suit S waves, and it must hold the longer P waves
 * too. */
enum { STRIPS = 2, ELASTIC_STRIPS = 4 };

size_t margin_usual_strips(const region *area) {
  return area->reference->elastic ? ELASTIC_STRIPS : STRIPS;
}

/* A strip as wide as the side's largest cells does not shorten the step. Only triangles fill one
 * with smaller cells where the medium is slow, so the other elements' are narrower. */
void margin_plan_strips(region *area, const size_grid *sizes) {
  mesh_layers *layers = &area->layers;
  const bool simplex = area->reference->shape->simplex;
  double fewest = MOST_STRIPS;
  for (size_t side = 0; side < 2 * area->dimension; side++) {
    if (!(layers->sides >> side & 1)) continue;
    double least = INFINITY, largest = 0;
    for (size_t node = 0; node < sizes->count; node++) {
      if (!sizes_on_side(sizes, node, side)) continue;
      least = fmin(least, sizes->values[node]);
      largest = fmax(largest, sizes->values[node]);
    }
    const double width = !simplex               ? least
                         : area->dimension == 2 ? sqrt(3) / 2 * largest
                                                : sqrt(least * largest);
    if (layers->thickness[side] == 0)
      layers->thickness[side] = (double)margin_usual_strips(area) * width;
    fewest = fmin(fewest, round(layers->thickness[side] / width));
  }
  layers->strips = (size_t)fmax(fewest, 1);
  layers->outside = true;
}

/* A wave that runs along a side for X feels the sponge within its Fresnel zone, of width
 * sqrt(X wavelength). A damping that goes as (d / L)^n turns it back at a depth that goes as
 * (L^(n + 1) wavelength)^(1 / (n + 2)), and that must lie beyond the zone. */
static double sponge_wavelengths(const region *area, size_t side, double wavelength) {
  double along = 0;
  bool is_guide = false;
  for (size_t axis = 0; axis < area->dimension; axis++) {
    if (axis == side / 2) continue;
    along = hypot(along, area->bounds[2 * axis + 1] - area->bounds[2 * axis]);
    is_guide |= !(area->layers.sides >> 2 * axis & 3);
  }
  return fmax(is_guide ? GUIDE_WAVELENGTHS : WAVELENGTHS,
              GRAZING * pow(along / wavelength, (SPONGE_POWER + 2.0) / (2 * SPONGE_POWER + 2)));
}

/* How much longer the waves of a one-sided wavelet count. In 3D the longest are a near field, which
 * a small region hardly reaches into. Those figures give LOH.1 an echo under 1% at each offset. */
static double lasting_factor(const region *area, double wavelength) {
  if (area->dimension == 2) return LASTING_IN_2D;
  return fmin(fmax(0.55 * region_diagonal(area) / wavelength, 0.67), 1.3);
}

/* Cells that the spec has made coarse have used up some of the room to grow. And simplices echo the
 * slow wave, beside which a much faster one is faint; `contrast` is the ratio of their speeds. */
static double plateau_of(const region *area, wave_scales waves, double contrast) {
  const double usual = area->reference->shape->simplex
                           ? 1 + (SIMPLEX_PLATEAU - 1) * fmin(USUAL_CONTRAST / contrast, 1)
                           : CUBE_PLATEAU;
  return fmax(usual * fmin(waves.usual_crossing / waves.crossing, 1), 1);
}

void margin_plan_sponge(scope *owner, region *area, speed_source fastest, double slowest,
                        wave_scales waves) {
  mesh_layers *layers = &area->layers;
  double speeds[MAX_FACES];
  sizes_side_speeds(owner, area, fastest, speeds);
  double greatest = 0;
  for (size_t side = 0; side < 2 * area->dimension; side++) greatest = fmax(greatest, speeds[side]);
  const double plateau = plateau_of(area, waves, greatest / slowest), crossing = waves.crossing;
  area->growth = (grading){.slope = GROWTH * crossing * waves.frequency, .plateau = plateau};
  for (size_t side = 0; side < 2 * area->dimension; side++) {
    if (!(layers->sides >> side & 1)) continue;
    const double typical = speeds[side] / waves.frequency,
                 wavelength = (waves.lasts ? lasting_factor(area, typical) : 1) * typical,
                 whole_integral = speeds[side] * -log(layers->reflection) / 2;
    if (layers->thickness[side] == 0)
      layers->thickness[side] = wavelength * sponge_wavelengths(area, side, wavelength);
    area->growth.late[side] =
        plateau * crossing * whole_integral / pow(layers->thickness[side], SPONGE_POWER + 1);
  }
  layers->outside = true;
}

double margin_swelling(const region *area, const size_grid *sizes) {
  enum { PARTS = 64 };
  double swelling = 1;
  for (size_t axis = 0; axis < area->dimension; axis++) {
    double worth = 0; /* the length of the box's cells that would be as many */
    for (size_t i = 0; i < 2 * PARTS; i++) {
      const size_t side = 2 * axis + i % 2, parts = i / 2 + 1;
      const double part = area->layers.thickness[side] / PARTS, beyond = part * (double)parts,
                   x = area->bounds[side] + (side % 2 ? beyond : -beyond);
      worth += part * sizes->least / region_grown(area, axis, x, sizes->least);
    }
    swelling *= 1 + worth / (area->bounds[2 * axis + 1] - area->bounds[2 * axis]);
  }
  return swelling;
}
