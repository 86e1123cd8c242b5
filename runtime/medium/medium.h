/* The materials, sampled where the method needs them. */
#ifndef WADG_MEDIUM_MEDIUM_H
#define WADG_MEDIUM_MEDIUM_H

#include "medium/classes.h"
#include "medium/losses.h"
#include "medium/materials.h"

typedef struct {
  float fastest, lowest; /* speeds of sound or of P waves */
  float slowest;         /* of any wave */
  float heaviest, lightest;
  float mean[WEIGHT_COUNT];
  float inverse_q;  /* the greater of P's and S's, where a Q is given */
  cell_class class; /* with no more than the medium's bits */
  uint8_t rung;     /* of the rule that it was averaged on, from 1; or 0 */
} medium_cell;

typedef struct {
  medium_cell *cells;
  double c_range[2], rho_range[2], cs_range[2], slowest; /* over all ranks */
  loss_plan losses;
  scope *bulk;                   /* holds the rest, which is not needed once the device has it */
  size_t strides[WEIGHT_COUNT];  /* 1, or the number of quadrature points */
  double *weights[WEIGHT_COUNT]; /* [cell][stride]; those of the nearest isotropic stiffness */
  double *stiffnesses;           /* [cell][entry][the pressure's stride]; or NULL */
  double *impedances[2]; /* of P and of S waves, averaged over each face from its own side; then the
                            ghosts' */
  mechanism *mechanisms; /* [cell][mechanism] */
  p_modulus *unrelaxings; /* for each cell; NULL without losses */
} medium;

/* The last is by the rules of release 95c4f08, which a run of that release keeps. */
typedef enum { SAMPLED_AT_POINTS, AVERAGED, AVERAGED_AS_RELEASED } sampling_kind;

medium *medium_sample(scope *owner, const materials *given, loss_plan losses, sampling_kind how);

/* From properties[cell][point] at the quadrature points. Cells are lossless, unless `mechanisms` is
 * a table of them. */
medium *medium_from_arrays(scope *owner, const element *reference, const mesh *cells,
                           const specimen *properties, const json *mechanisms);

/* The points at which each cell is sampled first: the quadrature points, and then some on each
 * face. */
chart medium_chart(scope *owner, const element *reference, const mesh *cells);

#endif
