/* Anisotropic stiffnesses. Each is the upper triangle of a symmetric matrix, by rows. */
#ifndef WADG_MEDIUM_STIFFNESS_H
#define WADG_MEDIUM_STIFFNESS_H

#include "element/equation.h"

enum { MAX_STIFFNESS = MAX_STRESSES * (MAX_STRESSES + 1) / 2 };

static inline size_t stiffness_count(const equation *solid) {
  return solid->stresses * (solid->stresses + 1) / 2;
}

/* Where an entry of either triangle lies. */
size_t stiffness_index(const equation *solid, size_t i, size_t j);

/* From Voigt's notation to the equation's own stresses, in place. */
void stiffness_from_voigt(const equation *solid, double *entries);

/* In place. Returns false unless it is positive definite. */
bool stiffness_invert(const equation *solid, double *entries);

/* The moduli of the nearest isotropic one. */
void stiffness_isotropic(const equation *solid, const double *entries, double *bulk, double *shear);

/* The moduli of a push along a unit normal, and the mean of those across it. */
void stiffness_on_face(const equation *solid, const double *entries, const double *normal,
                       double *moduli);

/* The least and the greatest of rho c^2, over all waves and many directions. */
void stiffness_range(const equation *solid, const double *entries, double *range);

/* A bit for each axis along which some wave's energy goes against its phase. A matched layer
 * amplifies that wave (Becache, Fauqueux and Joly 2003). */
unsigned stiffness_backward_axes(const equation *solid, const double *entries);

#endif
