/* How much two materials differ, in what matters to a wave. */
#ifndef WADG_MEDIUM_CONTRAST_H
#define WADG_MEDIUM_CONTRAST_H

#include "medium/materials.h"

enum { SIGNATURE_PARTS = 4 };

/* A material, as logarithms of its density and of some of its moduli. */
typedef struct {
  double parts[SIGNATURE_PARTS];
  bool solid;
} signature;

/* Each is about a relative change. */
typedef struct {
  double sharp; /* of what puts a jump in a field: the density, and a solid's moduli */
  double soft;  /* of a fluid's modulus, which puts only a kink there */
} contrast;

void contrast_sample(const materials *given, const substance *matter, const double *points,
                     size_t count, signature *found);

/* From the differences of the parts. */
contrast contrast_of(const double *changes, bool solid);

contrast contrast_between(const signature *a, const signature *b);

/* Whether the density or a modulus varies. `grain` is the least spacing of their grids; 0 if any is
 * a function. */
bool contrast_varies(const substance *matter, double *grain);

#endif
