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

/* Arrays are [cell][field][mode], with `fields` for each cell as class_state lays them out. Filters
 * see their memory as it will be after a time `ahead`, by an implicit Euler step. */
typedef struct {
  size_t fields;
  const double *state;
  double *rates;
  double ahead;
  brake applied; /* to a damping */
} plain_arrays;

/* The steps of a right-hand side. The first two leave the velocity's slopes along a stretched
 * layer's axes in the place of their memory's rates. */
void plain_volume(const plain_operator *op, const plain_arrays *at);
void plain_add_lift(const plain_operator *op, const plain_arrays *at);
void plain_stretch_slopes(const plain_operator *op, const plain_arrays *at);
void plain_subtract_damping(const plain_operator *op, const plain_arrays *at);
void plain_relax(const plain_operator *op, const plain_arrays *at);
void plain_layer(const plain_operator *op, const plain_arrays *at);

/* The velocity's weights are raised by `ramp` times the model's. */
void plain_weigh(const plain_operator *op, const plain_arrays *at, double ramp);

void plain_sponge_and_columns(const plain_operator *op, const plain_arrays *at);

/* What a sponge makes of the rate of one array of a group. */
void plain_decay(const plain_operator *op, double ahead, size_t k, size_t group,
                 const double *state, double *rate);

/* Where the array lies that the damping of a cell's i-th damped field acts on. */
size_t plain_damped_array(const plain_operator *op, size_t k, size_t i);

/* The sums of engine/taps.h, from the forward field's tap and the adjoint field's. */
medium *plain_correlate(scope *owner, const plain_operator *op, size_t fields, const double *left,
                        const double *right);

#endif
