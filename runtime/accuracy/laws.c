/* The exponents are from theory, and the factors are measured. `make fit` measures the table and
 * the sponge's again. The others were set on the families of tests/sweep/accuracy.py, which prints
 * the prediction beside the true error of any seed. */
#include "accuracy/laws.h"

#include "medium/layer.h"

#include <math.h>

/* Nodes in a wavelength, from N = 1 on, that give 1%: at a point, and after ten periods. They hold
 * for any penalty from 0.05 to 1, within the scatter. From tests/sweep/dispersion.py. */
/* clang-format off */
static const struct {
  double near, far;
} NODES[2][2][MAX_ORDER] = {
  {{{100, 214}, {15.3, 24.7}, {9.59, 11.9}, {9.03, 8.91}, {6.78, 7.79},
    {6.1, 6.59}, {6.2, 5.81}, {6.25, 5.85}, {5.98, 5.58}, {6.4, 4.22}},
   {{30.8, 31.4}, {8.83, 8.92}, {7.23, 6.88}, {6.42, 5.77}, {5.93, 5.01},
    {5.61, 4.66}, {5.42, 4.56}, {6.08, 4.37}, {5.87, 4}, {6.01, 4}}},
  {{{122, 238}, {18.6, 27.4}, {11.1, 12.4}, {8.32, 9.1}, {6.5, 7.97},
    {7.06, 6.72}, {6.63, 6.04}, {6.65, 5.91}},
   {{30.8, 29}, {8.83, 8.22}, {7.23, 5.87}, {6.42, 5.13}, {5.93, 4.64},
    {6, 4.52}, {5.58, 4.21}, {5.82, 4}}}};
/* clang-format on */
#define GMSH_OVERSIZE 1.4 /* of its tetrahedra */

/* Where there are several waves, how much shorter than the slowest they count. One that runs along
 * a surface is slower, and falls off with depth about as fast as it oscillates. */
#define OF_SEVERAL 1.05
#define GUIDED 1.3

/* The table holds for the rms of many receivers. Triangles differ in size and scatter at random, so
 * the worst one is further above that: at a point, where slow waves scatter into faint fast
 * ones, and with each order beyond 4. */
#define WORST_TRIANGLE 1.08
#define SEVERAL_ON_TRIANGLES 1.18
#define GUIDED_ON_TRIANGLES 1.36
#define WITH_EACH_ORDER 0.06

#define BENT_POWER 0.06 /* see laws_shrink_of_bent_cells */

#define FAINTEST 0.003    /* of a trace: a point nearer the surface than that is on it */
#define GHOST_POWER 0.4   /* of the faintness, by which a ghost raises a relative error */
#define GREATEST_RATE 0.5 /* of the error, in a period */

#define NEAR_CELLS 1.5        /* from a source, where the error is 1% at N = 4 */
#define NEAR_OF_VECTORS 1.5   /* times as many */
#define NEAR_ON_TRIANGLES 1.3 /* likewise: their weak penalty lets spurious waves travel */
#define NEAR_POWER 3.0        /* of the distance, as which it falls */
#define NEAR_GHOST_POWER 0.6  /* as GHOST_POWER */
#define SHARP_REACH 3.0       /* see laws_reach_of_sharp_source */

/* The weights of the three terms of laws_roughness. */
#define SHARP 1.2
#define SOFT 0.2
#define SAMPLED 0.3

#define STRIP_ECHO 0.02 /* of a matched layer that is one cell thick */

#define WAVELENGTHS 3.0        /* across a sponge that echoes SPONGE_ECHO */
#define GUIDE_WAVELENGTHS 12.0 /* between two walls, where modes near cut-off are far longer */
#define GRAZING 2.0            /* see laws_sponge_thickness */
#define SPONGE_ECHO (SHARE_OF_ECHO * USUAL_ACCURACY)

double laws_plumpness(const mesh *cells, size_t k) {
  const double needle = 0.35; /* of the Jacobian of a regular cell of the same size */
  return fmin(mesh_jacobian(cells, k) /
                  pow(laws_cell_size(cells, k), (double)cells->shape->dimension) / needle,
              1);
}

double laws_cell_size(const mesh *cells, size_t k) {
  const shape *of = cells->shape;
  double sum = 0, count = 0, longest = 0;
  for (size_t a = 0; a < of->corners; a++)
    for (size_t b = 0; b < a; b++) {
      const size_t apart = a ^ b;
      if (!of->simplex && apart & (apart - 1)) continue; /* a diagonal */
      const double length =
          linear_distance(of->dimension, mesh_corner(cells, k, a), mesh_corner(cells, k, b));
      longest = fmax(longest, length);
      sum += length * length * length * length;
      count++;
    }
  return of->simplex ? sqrt(sqrt(sum / count)) : longest;
}

static bool is_triangle(const element *reference) {
  return reference->shape->simplex && reference->dimension == 2;
}

/* How many times shorter the waves count. */
static double shortening(const element *reference, bool guided) {
  const double beyond = fmin(fmax((double)reference->basis->order - 4, 0), 3),
               of_several = is_triangle(reference)
                                ? (guided ? GUIDED_ON_TRIANGLES : SEVERAL_ON_TRIANGLES)
                                : (guided ? GUIDED : OF_SEVERAL);
  return (reference->physics->has_several_waves ? of_several : 1) *
         (1 + is_triangle(reference) * WITH_EACH_ORDER * beyond);
}

double laws_oversize(const element *reference) {
  return reference->shape->simplex && reference->dimension == 3 ? GMSH_OVERSIZE : 1;
}

double laws_shrink_of_bent_cells(double error) {
  return fmin(pow(error / USUAL_ACCURACY, BENT_POWER), 1);
}

/* A wave less its delayed image, without the notches. */
static double ghost_gain(double frequency, double ghost) {
  return fmin(2 * M_PI * frequency * ghost, 1);
}

double laws_faintness(const wave_band *heard, double ghost) {
  double sum = 0;
  for (size_t i = 0; i < heard->lines.count; i++)
    sum += heard->lines.shares[i] * pow(ghost_gain(heard->lines.frequencies[i], ghost), 2);
  return fmax(sqrt(sum), FAINTEST);
}

double laws_scatter_beside_ghost(const wave_band *heard, double ghost) {
  return pow(laws_faintness(heard, ghost), -GHOST_POWER);
}

/* The table is for waves along a row of cubes. Each axis errs by its own part of the wave number,
 * so a slanting wave errs less; but some of it is always scattered. */
static double slant_of(const element *reference, journey way) {
  const size_t d = reference->dimension, order = reference->basis->order;
  double mean = (double)d, own = 0;
  for (size_t i = 0; i <= order; i++) mean *= (double)(2 * i + 1) / (double)(2 * i + d);
  for (size_t axis = 0; axis < d; axis++) own += pow(way.heading[axis], 2 * (double)order + 2);
  return reference->shape->simplex ? 1 : way.rings ? mean : own > 0 ? fmax(own, mean / 2) : 1;
}

/* The orders are those of M. Ainsworth (2004); collocation loses one in the phase. */
double laws_waves(const element *reference, const wave_band *heard, journey way,
                  passage_cells cells) {
  const size_t n = reference->basis->order;
  const bool simplex = reference->shape->simplex;
  const double order = (double)n, spacing = shortening(reference, way.guided) / order,
               near = spacing *
                      (is_triangle(reference) && !reference->physics->has_several_waves
                           ? WORST_TRIANGLE
                           : 1) *
                      NODES[reference->dimension - 2][simplex][n - 1].near,
               far = spacing * NODES[reference->dimension - 2][simplex][n - 1].far,
               scatter = laws_scatter_beside_ghost(heard, way.ghost),
               slant = slant_of(reference, way);
  double sum = 0, total = 0;
  for (size_t i = 0; i < heard->lines.count; i++) {
    const double f = heard->lines.frequencies[i],
                 weight = heard->lines.shares[i] * pow(ghost_gain(f, way.ghost), 2);
    double rate = 0;
    for (size_t c = 0; c < cells.count; c++)
      rate += cells.shares[c] *
              fmin(1e-3 * slant * pow(far * f * cells.crossings[c], 2 * order + simplex),
                   GREATEST_RATE);
    const double at_point = 0.01 * scatter * pow(near * f * cells.at_ends, order + 1);
    sum += weight * pow(fmin(hypot(at_point, rate * f * way.time), 1), 2);
    total += weight;
  }
  return total > 0 ? sqrt(sum / total) : 0;
}

double laws_crossing_for(const element *reference, const wave_band *heard, journey way,
                         double error) {
  double low = 1e-4 / heard->highest, high = 4 / heard->highest;
  for (size_t round = 0; round < 16; round++) {
    const double middle = sqrt(low * high);
    const passage_cells alike = {1, &middle, &(double){1}, middle};
    *(laws_waves(reference, heard, way, alike) > error ? &high : &low) = middle;
  }
  return low;
}

static double near_cells(const element *reference, double faintness) {
  return NEAR_CELLS * fmax(pow(4 / (double)reference->basis->order, 0.6), 0.8) *
         (reference->physics->stresses > 1 ? NEAR_OF_VECTORS
          : is_triangle(reference)         ? NEAR_ON_TRIANGLES
                                           : 1) *
         pow(faintness, -NEAR_GHOST_POWER / NEAR_POWER);
}

double laws_near_field(const element *reference, double distance, double faintness) {
  return fmin(0.01 * pow(near_cells(reference, faintness) / distance, NEAR_POWER),
              0.1 / sqrt(distance));
}

double laws_reach_of_sharp_source(const element *reference, double penalty) {
  return reference->shape->simplex && reference->basis->order > 1
             ? fmax(SHARP_REACH * (1 - penalty), 1)
             : 1;
}

double laws_distance_for(const element *reference, double error, double faintness) {
  return near_cells(reference, faintness) * pow(0.01 / error, 1 / NEAR_POWER);
}

/* By homogenisation. Averaging takes the right mean across a fine structure, and misses that along
 * it by the variance. A single stress's mass has one mean in all directions, so only its scattering
 * is missed. Samples at points miss the mean itself. */
double laws_roughness(contrast missed, double spacing, bool averaged) {
  const double sampled = SAMPLED * hypot(missed.sharp, missed.soft) * fmin(spacing, 1) / 2;
  return SHARP * missed.sharp * missed.sharp + SOFT * pow(spacing * missed.soft, 2) +
         (averaged ? 0 : sampled);
}

/* A polynomial misses a step by about a quarter of it, over the spacing of its nodes. */
double laws_jump(contrast step, double spacing, size_t order) {
  const double share = 0.3 / sqrt((double)order);
  return (double)order * spacing *
         laws_roughness((contrast){share * step.sharp, share * step.soft}, spacing, true);
}

/* The first term is the layer's own, with the absorbing face behind it. The second is that of the
 * polynomials, which must follow the decay in each cell. */
double laws_layer_echo(const wave_band *heard, matched_layer slab, double cosine) {
  double sum = 0;
  for (size_t i = 0; i < heard->lines.count; i++) {
    if (heard->lines.shares[i] < 1e-9) continue;
    const double radians = 2 * M_PI * heard->lines.frequencies[i] * slab.passage;
    sum += heard->lines.shares[i] *
           exp(-2 * cosine * layer_absorption(slab.reflection, slab.shift_share, radians));
  }
  return hypot(sqrt(sum) * (1 - cosine) / (1 + cosine), STRIP_ECHO * pow(slab.cells, -4));
}

double laws_contrast_to_ghost(double faintness, size_t side, unsigned free) {
  return free >> (side ^ 1) & 1 ? faintness : sqrt(faintness);
}

sponge_side laws_sponge_side(size_t dimension, const double *bounds, unsigned sides, size_t side,
                             double wavelength) {
  sponge_side own = {0};
  for (size_t axis = 0; axis < dimension; axis++) {
    if (axis == side / 2) continue;
    own.along = hypot(own.along, (bounds[2 * axis + 1] - bounds[2 * axis]) / wavelength);
    own.ends_guide |= !(sides >> 2 * axis & 3);
  }
  return own;
}

/* A wave that runs along a side for X feels the sponge within its Fresnel zone, of width
 * sqrt(X wavelength). A damping that goes as (d / L)^n turns it back at a depth that goes as
 * (L^(n + 1) wavelength)^(1 / (n + 2)), and that must lie beyond the zone. The echo comes from the
 * kink in its n-th derivative, and so falls as L^-(n + 1). */
double laws_sponge_thickness(sponge_side own, double error) {
  return fmax(own.ends_guide ? GUIDE_WAVELENGTHS : WAVELENGTHS,
              GRAZING * pow(own.along, (SPONGE_POWER + 2.0) / (2 * SPONGE_POWER + 2))) *
         pow(SPONGE_ECHO / error, 1.0 / (SPONGE_POWER + 1));
}

double laws_sponge_echo(sponge_side own, double thickness) {
  return fmin(SPONGE_ECHO *
                  pow(laws_sponge_thickness(own, SPONGE_ECHO) / thickness, SPONGE_POWER + 1),
              0.3);
}

/* Against what is left of the wave by then. */
double laws_losses(const loss_plan *plan, const wave_band *heard, double inverse_q, double time) {
  if (inverse_q == 0) return 0;
  double complex missed[SPECTRUM_LINES];
  losses_slowness_errors(plan, inverse_q, heard->lines.frequencies, heard->lines.count, missed);
  double sum = 0, total = 0;
  for (size_t i = 0; i < heard->lines.count; i++) {
    const double radians = 2 * M_PI * heard->lines.frequencies[i] * time,
                 weight = heard->lines.shares[i] * exp(-radians * inverse_q);
    sum += weight * fmin(pow(radians * cabs(missed[i]), 2), 1);
    total += weight;
  }
  return total > 0 ? sqrt(sum / total) : 0;
}

/* The share of a skin that a cell misses. Polynomials hold one of about their cell's size / N^2.
 * tests/sweep/skin.lua fits the factor. */
static double skin_missed(const element *reference, double skin, double phase) {
  const double holds = 3.7, order = (double)reference->basis->order,
               excess = pow(phase * skin / (holds * order * order), 2);
  return excess / (1 + excess);
}

/* The body's echo differs from a wall's by 2 / (skin cosine), and a cell that misses the skin is a
 * wall. */
double laws_skin(const element *reference, double skin, double phase) {
  const double grazing_cosine = 1.0 / 3;
  return 2 / (skin * grazing_cosine) * skin_missed(reference, skin, phase);
}

/* The skin is a softer bed, whose depth is about 1 / skin in radians. How much softer depends on
 * the material, and tests/sweep/skin.lua fits that for a soft rock, where it is most. */
double laws_along_skin(const element *reference, double skin, double phase) {
  const double softening = 0.15;
  return softening / skin * skin_missed(reference, skin, phase);
}

/* By Hadamard's formula for a boundary that moves. The wall doubles the slope of both the incident
 * wave and the receiver's Green's function, and over all angles that is a root of 2 for each. */
double laws_misplaced_wall(size_t dimension, double volume, double wavenumber, double distance) {
  const double green =
      dimension == 2 ? 1 / sqrt(8 * M_PI * wavenumber * distance) : 1 / (4 * M_PI * distance);
  return 2 * wavenumber * wavenumber * volume * green;
}

/* Projected on the cell, a skin of depth d and height 1 has about d N^2 / size near the face. */
double laws_beside_skin(const element *reference, double skin, double phase) {
  const double order = (double)reference->basis->order;
  return fmin(order * order * sqrt(2) / (phase * skin), 1) * skin_missed(reference, skin, phase);
}
