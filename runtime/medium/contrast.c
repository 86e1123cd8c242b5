#include "medium/contrast.h"

#include <math.h>
#include <string.h>

#define FLUIDITY 2.0 /* what it counts for that a material bears no shear */

enum { OF_DENSITY, OF_PUSH, OF_SHEAR, OF_KIND };

/* The energy of a strain. Its parts are all unlike, so that no turn of a crystal goes unseen. */
static double energy_of(const equation *solid, const specimen *taken, size_t point, double phase) {
  double sum = 0;
  for (size_t i = 0; i < solid->stresses; i++)
    for (size_t j = 0; j < solid->stresses; j++)
      sum += taken->of[STIFFNESS + stiffness_index(solid, i, j)][point] * cos(phase * (double)i) *
             cos(phase * (double)j);
  return sum;
}

static signature sign(const equation *solid, const specimen *taken, size_t i) {
  const double density = log(taken->of[DENSITY][i]);
  if (!taken->of[SPEED]) {
    const double push = log(energy_of(solid, taken, i, 1.3));
    return (signature){{density, push, log(energy_of(solid, taken, i, 2.5)),
                        log(energy_of(solid, taken, i, 0.5)) - push},
                       true};
  }
  const double push = density + 2 * log(taken->of[SPEED][i]);
  if (!taken->of[SHEAR_SPEED]) return (signature){{density, push}, false};
  const double cs = taken->of[SHEAR_SPEED][i];
  return (signature){{density, push, cs > 0 ? density + 2 * log(cs) : push, cs > 0 ? 0 : FLUIDITY},
                     cs > 0};
}

void contrast_sample(const materials *given, const substance *matter, const double *points,
                     size_t count, signature *found) {
  scope *work = scope_open(given->owner);
  specimen taken = specimen_make(work, matter, count);
  materials_sample(given, matter, points, &taken);
  for (size_t i = 0; i < count; i++)
    found[i] =
        specimen_repeats(&taken, i) ? found[i - 1] : sign(&given->reference->solid, &taken, i);
  scope_close(work);
}

/* A solid's two moduli each act on about half of a wave. */
contrast contrast_of(const double *changes, bool solid) {
  const double moduli = solid ? (pow(changes[OF_PUSH], 2) + pow(changes[OF_SHEAR], 2)) / 4 : 0;
  return (contrast){sqrt(pow(changes[OF_DENSITY], 2) + pow(changes[OF_KIND], 2) + moduli),
                    solid ? 0 : fabs(changes[OF_PUSH])};
}

contrast contrast_between(const signature *a, const signature *b) {
  double changes[SIGNATURE_PARTS];
  for (size_t p = 0; p < SIGNATURE_PARTS; p++) changes[p] = b->parts[p] - a->parts[p];
  return contrast_of(changes, a->solid || b->solid);
}

bool contrast_varies(const substance *matter, double *grain) {
  *grain = INFINITY;
  for (property p = 0; p < PROPERTY_COUNT; p++) {
    const field *source = matter->of[p];
    if (!source || source->constant || p == P_QUALITY || p == S_QUALITY) continue;
    if (!source->grid) *grain = 0;
    for (size_t axis = 0; source->grid && axis < source->dimension; axis++)
      if (source->grid->shape[axis] > 1) *grain = fmin(*grain, fabs(source->grid->spacing[axis]));
  }
  return isfinite(*grain);
}
