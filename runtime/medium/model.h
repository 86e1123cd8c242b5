/* The discrete problem, whatever device or kernels will solve it. */
#ifndef WADG_MEDIUM_MODEL_H
#define WADG_MEDIUM_MODEL_H

#include "medium/boundary.h"
#include "medium/damping.h"
#include "medium/layer.h"

typedef enum { MASS_WADG, MASS_CONSERVATIVE, MASS_BERNSTEIN, MASS_EXACT } mass_kind;
typedef enum { FLUX_UPWIND, FLUX_PENALTY, FLUX_CENTRAL } flux_kind;

typedef struct {
  mass_kind mass;
  flux_kind flux;
  double penalty; /* the share of the upwind one */
  bool lagged;    /* it acts on old jumps, and so shortens the step */
  bool averaged;  /* the medium, below the size of a cell */
  size_t real_bytes;
} scheme;

/* templates/integrators/leapfrog.lua says what a tier is. */
enum { MAX_TIERS = 28 };

static inline size_t tier_drift_level(size_t tier) { return (tier + 1) / 2; }

typedef struct {
  const element *reference;
  const mesh *cells;
  medium *material;
  medium *change; /* of that, which a tangent program follows; or NULL */
  layer absorber;
  boundary walls;
  uint8_t *in_layer; /* for each face, how many of its sides are a matched layer's; or NULL */
  scheme method;
  cell_class *classes;
  uint8_t *tiers; /* for each cell; or NULL if all are in tier 0 */
  uint8_t
      *coarse_corners; /* for each cell, a bit for each corner of the next coarser level; or NULL */
  float *penalties;    /* of each face, as operator/penalties.h grades them; or NULL */
  bool *mismatches;    /* for each face, whether its sides' stresses step differently; or NULL */
  /* What medium/faces.h needs. These go with the medium's bulk. */
  const double *impedances[MAX_FAMILIES]; /* negative where a layer borrows the channel */
  const double *face_axes;   /* in 3D: a direction in each face, and the sign of its side */
  chart points, face_points; /* of the element's rules */
} model;

/* Classifies the cells. */
model *model_create(scope *owner, scheme method, const element *reference, const mesh *cells,
                    medium *material, layer absorber, boundary walls);

static inline size_t model_tier(const model *problem, size_t cell) {
  return problem->tiers ? problem->tiers[cell] : 0;
}

static inline const cell_kind *model_kind(const model *problem, size_t cell) {
  return class_kind(problem->reference, problem->classes[cell]);
}

/* A weight at all of a cell's quadrature points. In a curved cell it includes 1 / |J|. */
void model_weight(const model *problem, size_t cell, size_t weight, double *values);

/* The Bernstein coefficients of a straight cell's weight, where that is a polynomial. All are
 * positive. */
void model_polynomial(const model *problem, size_t cell, size_t weight, double *coefficients);

/* About how often its fastest wave crosses a cell in a unit of time. The step goes as one over it.
 */
double model_rate(const model *problem, size_t cell);

/* About what a step of it costs, a cell of sound in one material being 1. */
double model_cost(const model *problem, size_t cell);

/* The share of the upwind penalty on a group's jump across a face. */
double model_penalty(const model *problem, size_t face, size_t group);

/* How far a point of a cell belongs to the next coarser level, from 0 to 1. */
double model_ramp(const model *problem, size_t cell, const double *point);

/* Any coefficient of its kind, likewise. A damping is multiplied by |J| instead. */
void model_coefficient(const model *problem, size_t cell, size_t coefficient, double *values);

/* That of a weight's damping. It is 0 where the points are the nodes. */
damping_gap model_gap(const model *problem, size_t cell, size_t weight);

/* The group whose penalty does the work of both in a matched layer. The layer magnifies the other.
 */
static inline size_t model_penalised_group(const model *problem) {
  return problem->reference->physics->layer == LAYER_STRETCHES;
}

/* The rate at which a group decays in a layer, beside what is matched, at all of a cell's
 * quadrature points. It varies among them only where they are the nodes. */
void model_sponge(const model *problem, size_t cell, size_t group, double *values);

/* The damping along an axis at all of a cell's quadrature points. */
void model_damping(const model *problem, size_t cell, size_t axis, double *values);

/* What turns a value of a field into the root of the energy that it stands for. */
double model_energy_scale(const model *problem, size_t cell, size_t weight);

/* The side of the bounding box that a normal points to most. */
size_t model_side_facing(size_t d, const double *normal);

/* A bit for each side of the mesh that has a layer, or is mostly absorbing. All ranks call it. */
unsigned model_open_sides(const model *problem);

#endif
