/* The operator written plainly from the method's integrals, to hold kernels against.
 *
 * It shares nothing with the generator's matrices or the engine's coefficients. It orthonormalises
 * the element's basis itself, integrates by quadrature, applies the fluxes to physical states and
 * matches faces by the positions of their points. */
#ifndef WADG_REFERENCE_OPERATOR_H
#define WADG_REFERENCE_OPERATOR_H

#include "medium/model.h"

typedef struct plain_operator plain_operator;

plain_operator *plain_create(scope *owner, const model *problem);

/* Between the element's coefficients and the orthonormal ones that the other calls use. */
void plain_to_modes(const plain_operator *op, const double *coefficients, double *modes);
void plain_from_modes(const plain_operator *op, const double *modes, double *coefficients);

/* Arrays are [cell][field][mode], with `fields` for each cell: p, u, then any layer variables. */
void plain_volume(const plain_operator *op, size_t fields, const double *state, double *rhs);
void plain_add_lift(const plain_operator *op, size_t fields, const double *state, double *rhs);
/* The velocity's weight is raised by `ramp` times the model's. */
void plain_weigh(const plain_operator *op, size_t fields, double ramp, double *rhs);

/* Filters the rates of p and u, and fills in those of the layer's variables. The filter sees
 * those as they will be after a time `ahead`, by an implicit Euler step. */
void plain_layer(const plain_operator *op, size_t fields, const double *state, double ahead,
                 double *rates);

#endif
