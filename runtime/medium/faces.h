/* The coefficients of the fluxes, which templates/flux.lua names and explains. */
#ifndef WADG_MEDIUM_FACES_H
#define WADG_MEDIUM_FACES_H

#include "medium/model.h"

typedef enum {
  FACE_IMPEDANCE,
  FACE_COUPLING,
  FACE_AREA,
  FACE_INVERSE_AREA,
  FACE_REFLECTION, /* from here on they do not depend on the area */
  FACE_PENALTY,
  FACE_STRESS_PENALTY,
  FACE_VELOCITY_PENALTY,
  FACE_COEFFICIENTS
} face_coefficient;

extern const char *const face_coefficient_names[FACE_COEFFICIENTS];

/* `area` is the face's, over the cell's volume. */
double faces_coefficient(const model *problem, face_coefficient which, size_t face, size_t channel,
                         double area);

#endif
