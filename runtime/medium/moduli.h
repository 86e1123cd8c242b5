/* From one cell's samples of a substance to the quantities that waves see. */
#ifndef WADG_MEDIUM_MODULI_H
#define WADG_MEDIUM_MODULI_H

#include "medium/average.h"
#include "medium/materials.h"

/* The share of a rule's weight that lies in a fluid. */
double moduli_fluid_share(const specimen *taken, const rule *points);

/* A cell is fluid or solid throughout. Samples of the other kind take the values of the nearest of
 * its own: `origins`, unless NULL, says whose each has. */
void moduli_purify(specimen *taken, const chart *at, bool fluid, size_t *origins);

/* Turns the two speeds into the bulk and the shear modulus, in their places. */
void moduli_from_speeds(specimen *taken, size_t dimension);

/* From moduli at the plan's points to those at the quadrature points, in place. Waves see the mean
 * of the compliance, and that of the density. */
void moduli_average(specimen *taken, const averager *plan);

#endif
