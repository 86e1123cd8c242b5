/* The discrete problem, whatever device or kernels will solve it. */
#ifndef WADG_MEDIUM_MODEL_H
#define WADG_MEDIUM_MODEL_H

#include "medium/boundary.h"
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
  layer absorber;
  boundary walls;
  uint8_t *in_layer; /* for each face, how many of its sides are a matched layer's; or NULL */
  scheme method;
  cell_class *classes;
  uint8_t *tiers; /* for each cell; or NULL if all are in tier 0 */
  uint8_t
      *coarse_corners; /* for each cell, a bit for each corner of the next coarser level; or NULL */
  bool *mismatches;    /* for each face, whether its sides' stresses step differently; or NULL */
  /* What medium/faces.h needs of elastic faces. These go with the medium's bulk. */
  const double *shear_impedances; /* negative in a fluid's layer */
  const double *face_axes;        /* in 3D: a direction in each face, and the sign of its side */
  chart points, face_points;      /* of the element's rules */
} model;

/* Classifies the cells. */
model *model_create(scope *owner, scheme method, const element *reference, const mesh *cells,
                    medium *material, layer absorber, boundary walls);

static inline size_t model_tier(const model *problem, size_t cell) {
  return problem->tiers ? problem->tiers[cell] : 0;
}

static inline const equation *model_equation(const model *problem, size_t cell) {
  return class_equation(problem->reference, problem->classes[cell]);
}

/* A weight at all of a cell's quadrature points. In a curved cell it includes 1 / |J|. */
void model_weight(const model *problem, size_t cell, weight_name weight, double *values);

/* The Bernstein coefficients of a straight cell's weight, where that is a polynomial. All are
 * positive. */
void model_polynomial(const model *problem, size_t cell, weight_name weight, double *coefficients);

/* About how often its fastest wave crosses a cell in a unit of time. The step goes as one over it.
 */
double model_rate(const model *problem, size_t cell);

/* About what a step of it costs, a fluid cell of one material being 1. */
double model_cost(const model *problem, size_t cell);

/* The share of the upwind penalty on a group's jump across a face. */
double model_penalty(const model *problem, size_t face, size_t group);

/* How far a point of a cell belongs to the next coarser level, from 0 to 1. */
double model_ramp(const model *problem, size_t cell, const double *point);

/* An entry of an anisotropic stiffness, likewise. */
void model_stiffness(const model *problem, size_t cell, size_t entry, double *values);

/* The rate at which a group decays in a layer, beside what is matched, at all of a cell's
 * quadrature points. It varies among them only where they are the nodes. */
void model_sponge(const model *problem, size_t cell, size_t group, double *values);

/* The damping along an axis at all of a cell's quadrature points. */
void model_damping(const model *problem, size_t cell, size_t axis, double *values);

/* What turns a value of a field into the root of the energy that it stands for. */
double model_energy_scale(const model *problem, size_t cell, weight_name weight);

#endif
