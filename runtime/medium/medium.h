/* The materials, sampled where the method needs them. */
#ifndef WADG_MEDIUM_MEDIUM_H
#define WADG_MEDIUM_MEDIUM_H

#include "medium/classes.h"
#include "medium/losses.h"
#include "medium/materials.h"

typedef struct {
  float fastest, lowest; /* the greatest and the least speed of the fastest wave */
  float slowest;         /* of any wave */
  float speed_ratio;     /* of the fastest to the slowest, in the mean */
  float shortening;      /* of the waves that matter, by a damping */
  float skin;            /* the factor by which a damping raises the wavenumber of what it damps */
  float misplaced;       /* the share that lies on the wrong side of a wall of medium/opaque.h */
  float heaviest, lightest; /* masses of the first velocity */
  float mean[MAX_WEIGHTS];
  float inverse_q;  /* the greater of the two, where a Q is given */
  cell_class class; /* with no more than the medium's bits */
  uint8_t rung;     /* of the rule that it was averaged on, from 1; or 0 */
} medium_cell;

typedef struct {
  medium_cell *cells;
  double ranges[MAX_PARAMETERS][2]; /* over all ranks, as are the next three */
  double speed_range[2];            /* of the fastest wave */
  double slowest;
  unsigned kinds; /* a bit for each that some sample is of */
  loss_plan losses;
  scope *bulk; /* holds the rest, which is not needed once the device has it */
  size_t strides[MAX_COEFFICIENTS], widest_stride; /* the number of quadrature points, 1, or 0 */
  double *coefficients[MAX_COEFFICIENTS];          /* [cell][stride] */
  double
      *impedances[MAX_FAMILIES]; /* averaged over each face from its own side; then the ghosts' */
  mechanism *mechanisms;         /* [cell][mechanism] */
  wave_modulus *unrelaxings;     /* for each cell; NULL without losses */
  loss_causes *causes;           /* of those, likewise */
} medium;

static inline const double *medium_coefficient(const medium *material, size_t cell,
                                               size_t coefficient) {
  return material->coefficients[coefficient] + cell * material->strides[coefficient];
}

static inline double medium_value(const medium *material, size_t cell, size_t coefficient,
                                  size_t point) {
  return medium_coefficient(material, cell,
                            coefficient)[material->strides[coefficient] > 1 ? point : 0];
}

/* Room for a change of the coefficients and of each Y, or for derivatives by them: zeros, at every
 * quadrature point. */
medium *medium_blank(scope *owner, const element *reference, const medium *like, size_t cells);

/* The last is by the rules of release 95c4f08, which a run of that release keeps. */
typedef enum { SAMPLED_AT_POINTS, AVERAGED, AVERAGED_AS_RELEASED } sampling_kind;

medium *medium_sample(scope *owner, const materials *given, loss_plan losses, sampling_kind how);

/* From parameters[cell][point] at the quadrature points. Cells are lossless. */
medium *medium_from_parameters(scope *owner, const element *reference, const mesh *cells,
                               specimen *parameters);

/* Likewise from the coefficients of one kind. */
medium *medium_from_coefficients(scope *owner, const element *reference, const mesh *cells,
                                 size_t kind, const specimen *coefficients,
                                 const mechanism_table *tabulated);

/* The points at which each cell is sampled first: the quadrature points, and then some on each
 * face. */
chart medium_chart(scope *owner, const element *reference, const mesh *cells);

/* Which of a rule's points is nearest to one of the reference element. */
size_t medium_nearest_point(const rule *points, size_t dimension, const double *x);

#endif
