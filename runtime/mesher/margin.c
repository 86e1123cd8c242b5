/* A sponge is not matched: it echoes unless its damping rises slowly on the scale of the longest
 * waves, which makes it several P wavelengths thick. Growing cells pay for that. They must not
 * scatter a wave that is still alive, and a wave of speed c has died where the integral of the
 * damping over the way exceeds c. So cells soon grow to a plateau, on which the slowest wave is
 * just resolved, and from there on with that integral.
 *
 * `make fit` tries other values of these constants. */
#include "mesher/margin.h"

#include "accuracy/laws.h"
#include "medium/layer.h"

#include <math.h>

#define LASTING_IN_2D 2.0    /* see lasting_factor */
#define DISPLACED 1.7        /* likewise */
#define CUBE_PLATEAU 2.0     /* times the size of the cells inside */
#define SIMPLEX_PLATEAU 1.15 /* unlike rows of cubes, these scatter at random */
#define USUAL_CONTRAST 1.8   /* of the fastest wave to the slowest, in rock */
#define GROWTH 1.1           /* of that size, in each of the slowest wavelengths */

/* A regular triangle's height, and a tenth for the layer's higher penalty. */
#define STRIP_OF_TRIANGLES 0.95

/* Of tetrahedra across a strip, unless the sizes differ by more than its square. */
#define MOST_STRETCH 2.0

/* Of cells across a layer. Where there are several waves its cells suit the slowest, and it must
 * hold the longer ones too. */
enum { STRIPS = 2, STRIPS_FOR_SEVERAL = 4 };
enum { MOST_PATHS = 199 };

size_t margin_usual_strips(const region *area) {
  return area->reference->physics->has_several_waves ? STRIPS_FOR_SEVERAL : STRIPS;
}

/* A strip as wide as the side's largest cells does not shorten the step. Only triangles fill one
 * with smaller cells where the medium is slow, so the other elements' are narrower. */
static double strip_width(const region *area, const size_grid *sizes, size_t side) {
  double least = INFINITY, largest = 0;
  for (size_t node = 0; node < sizes->count; node++) {
    if (!sizes_on_side(sizes, node, side)) continue;
    least = fmin(least, sizes->values[node]);
    largest = fmax(largest, sizes->values[node]);
  }
  return !area->reference->shape->simplex ? least
         : area->dimension == 2           ? STRIP_OF_TRIANGLES * largest
                                : fmax(sqrt(least * largest), fmin(largest, MOST_STRETCH * least)) *
                                      fmax(sizes->on_faces, 1);
}

/* Below N = 4, a cell's polynomials follow only half of the decay. */
static size_t fewest_strips(const region *area, const demands *wanted) {
  const bool is_low = area->reference->basis->order < 4 && wanted->released_highest == 0;
  return max_size(margin_usual_strips(area), is_low ? 2 * STRIPS : 0);
}

/* Each strip beyond the usual ones bears as much damping again. */
static double reflection_with(const region *area, const demands *wanted, size_t strips) {
  const double times = (double)strips / (double)fewest_strips(area, wanted);
  return wanted->may_strengthen ? pow(area->layers.reflection, times) : area->layers.reflection;
}

/* A side's layer, of strips that a wave crosses in `crossing`. */
typedef struct {
  size_t side, strips;
  double width, crossing;
} side_layer;

static double loudest_echo(const region *area, const demands *wanted, const enclosure *room,
                           const double *ghosts, side_layer own) {
  const size_t side = own.side;
  const double strips = (double)own.strips,
               plane = area->bounds[side] + (side % 2 ? 1 : -1) * own.width * strips;
  const matched_layer slab = {reflection_with(area, wanted, own.strips), strips * own.crossing,
                              strips, layer_crossing_share(area->dimension, area->layers.sides)};
  double loudest = 0;
  for (size_t i = 0; i < wanted->paths.count; i += divide_up(wanted->paths.count, MOST_PATHS)) {
    const double faintness = laws_faintness(&wanted->heard, ghosts[i]);
    const rebound way = journey_rebound(room, &wanted->paths.items[i], side / 2, plane);
    loudest = fmax(loudest, laws_layer_echo(&wanted->heard, slab, way.cosine) * way.spreading /
                                laws_contrast_to_ghost(faintness, side, wanted->free));
  }
  return loudest;
}

void margin_plan_strips(region *area, const size_grid *sizes, const demands *wanted,
                        const enclosure *room, const double *ghosts, double crossing) {
  mesh_layers *layers = &area->layers;
  const bool is_as_released = wanted->released_highest > 0;
  size_t needed[MAX_FACES] = {0}, most = 0, fewest = STRIPS_FOR_SEVERAL;
  for (size_t side = 0; side < 2 * area->dimension; side++) {
    if (!(layers->sides >> side & 1)) continue;
    side_layer own = {side, fewest_strips(area, wanted), strip_width(area, sizes, side), crossing};
    while (!is_as_released && own.strips < MOST_STRIPS &&
           loudest_echo(area, wanted, room, ghosts, own) > SHARE_OF_ECHO * wanted->accuracy)
      own.strips++;
    most = max_size(most, needed[side] = own.strips);
    if (layers->thickness[side] == 0) layers->thickness[side] = (double)own.strips * own.width;
    layers->strips[side] =
        (size_t)fmin(fmax(round(layers->thickness[side] / own.width), 1), MOST_STRIPS);
    fewest = min_size(fewest, layers->strips[side]);
  }
  for (size_t side = 0; side < 2 * area->dimension; side++) {
    if (is_as_released) layers->strips[side] = fewest;
    if (wanted->may_strengthen && needed[side])
      layers->easings[side] = 1 - (double)needed[side] / (double)most;
  }
  layers->reflection = reflection_with(area, wanted, max_size(most, fewest_strips(area, wanted)));
  layers->outside = true;
}

/* How much longer the waves of a one-sided wavelet count. In 3D the longest are a near field, which
 * a small region hardly reaches into. Those figures give LOH.1 an echo under 1% at each offset. */
static double lasting_factor(const region *area, wave_scales waves, double wavelength) {
  if (area->dimension == 2) return LASTING_IN_2D * (waves.displaces ? DISPLACED : 1);
  return fmin(fmax(0.55 * region_diagonal(area) / wavelength, 0.67), 1.3);
}

/* A sponge of three such waves is as thick as they travel in the run, and has no time to echo. */
static double longest_wave(const region *area, wave_scales waves, double speed) {
  const double typical = speed / waves.frequency;
  if (!waves.lasts) return typical;
  return fmin(lasting_factor(area, waves, typical) * typical,
              waves.final > 0 ? fmax(speed * waves.final / 3, typical / 2) : INFINITY);
}

/* Cells that the spec has made coarse have used up some of the room to grow. And simplices echo the
 * slow wave, beside which a much faster one is faint; `ratio` is that of their speeds. */
static double plateau_of(const region *area, wave_scales waves, double ratio) {
  const double usual = area->reference->shape->simplex
                           ? 1 + (SIMPLEX_PLATEAU - 1) * fmin(USUAL_CONTRAST / ratio, 1)
                           : CUBE_PLATEAU;
  return fmax(usual * fmin(waves.usual_crossing / waves.crossing, 1), 1);
}

void margin_plan_sponge(region *area, const double *speeds, double slowest, wave_scales waves) {
  mesh_layers *layers = &area->layers;
  double greatest = 0;
  for (size_t side = 0; side < 2 * area->dimension; side++) greatest = fmax(greatest, speeds[side]);
  const double plateau = plateau_of(area, waves, greatest / slowest), crossing = waves.crossing;
  area->growth = (grading){.slope = GROWTH * crossing * waves.frequency, .plateau = plateau};
  for (size_t side = 0; side < 2 * area->dimension; side++) {
    if (!(layers->sides >> side & 1)) continue;
    const double wavelength = longest_wave(area, waves, speeds[side]),
                 whole_integral = speeds[side] * -log(layers->reflection) / 2;
    if (layers->thickness[side] == 0)
      layers->thickness[side] =
          wavelength * laws_sponge_thickness(laws_sponge_side(area->dimension, area->bounds,
                                                              layers->sides, side, wavelength),
                                             waves.echo);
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
