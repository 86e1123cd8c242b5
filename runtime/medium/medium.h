/* The wave speed c and the density rho, sampled where the method needs them. */
#ifndef WADG_MEDIUM_MEDIUM_H
#define WADG_MEDIUM_MEDIUM_H

#include "medium/field.h"

/* The weights on the two equations: rho c^2 and 1 / rho. */
typedef enum { PRESSURE_WEIGHT, VELOCITY_WEIGHT, WEIGHT_COUNT } weight_name;

typedef struct {
  float fastest, slowest, heaviest, lightest;
  float mean[WEIGHT_COUNT];
  uint8_t varying; /* 0 if no weight varies inside it, 1 if only the first does, or else 2 */
} medium_cell;

typedef struct {
  medium_cell *cells;
  double c_range[2], rho_range[2]; /* over all ranks */

  scope *bulk;                   /* holds the rest, which is not needed once the device has it */
  size_t strides[WEIGHT_COUNT];  /* 1, or the number of quadrature points */
  double *weights[WEIGHT_COUNT]; /* [cell][stride] */
  double *impedances; /* rho c, averaged over each face from its own side; then the ghosts' */
} medium;

/* The spec's materials, by region. */
typedef struct materials materials;

/* Without `cells` there must be no regions, and only materials_slowest may follow. */
materials *materials_load(scope *owner, const element *reference, const mesh *cells,
                          const json *described, const char *spec_name);

/* The speed of the slowest wave, by the material outside all regions. */
void materials_slowest(materials *given, const double *points, size_t count, double *speeds);

/* The wave speed at one point of a cell, for pictures. */
double materials_speed(materials *given, size_t cell, const double *point);

medium *medium_sample(scope *owner, const element *reference, const mesh *cells, materials *given,
                      bool averaged);

/* From c[cell][point] and rho[cell][point] at the quadrature points. */
medium *medium_from_arrays(scope *owner, const element *reference, const mesh *cells,
                           const double *c, const double *rho);

#endif
