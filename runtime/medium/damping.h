/* The added mass that brakes a stiff damping. templates/damping.lua explains it. */
#ifndef WADG_MEDIUM_DAMPING_H
#define WADG_MEDIUM_DAMPING_H

#include "equation/equation.h"

typedef struct {
  double time, base;
} brake;

/* What it takes to make up for a damping that varies inside a cell. */
typedef struct {
  double size, onset;
  double weight;  /* the cell's greatest */
  double damping; /* that is added where the gap's mass is the larger part */
} damping_gap;

/* From a damping and its weight at a cell's quadrature points. */
damping_gap damping_find_gap(size_t count, const double *dampings, const double *weights);

double damping_added(brake applied, damping_gap gap);

/* `damping` is without what is added to it. */
double damping_added_mass(brake applied, double damping, double weight, damping_gap gap);

/* Adds the masses to one point's coefficients. `gaps` are by weight; or NULL. */
void damping_brake(const equation *physics, const cell_kind *kind, brake applied,
                   const damping_gap *gaps, double *coefficients);

/* From the derivatives by one point's inverse mass as the kernels have it, with the added masses,
 * to those by its own entries. Adds to those by its dampings. Both arrays are by coefficient. */
void damping_differentiate(const equation *physics, inverse_mass which, brake applied,
                           const damping_gap *gaps, const double *coefficients, double *slopes);

#endif
