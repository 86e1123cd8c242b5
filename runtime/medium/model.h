/* The discrete problem, whatever device or kernels will solve it. */
#ifndef WADG_MEDIUM_MODEL_H
#define WADG_MEDIUM_MODEL_H

#include "medium/boundary.h"
#include "medium/layer.h"

/* Cells of one class run the same kernels, and pay only for what they need. The low two bits are
 * how many weights vary, or CLASS_CURVED; the next three the axes of a layer. */
typedef uint8_t cell_class;

enum {
  CLASS_MEDIUM = 3,
  CLASS_CURVED = 3,
  CLASS_AXES_SHIFT = 2,
  CLASS_SMOOTH_LAYER = 32, /* the damping varies inside the cell */
  CLASS_COUNT = 64
};

typedef struct {
  char text[24];
} class_name;

/* The name that the generator knows it by, such as "speed" or "uniform_layer_xz". */
class_name class_named(cell_class class);

static inline unsigned class_axes(cell_class class) { return class >> CLASS_AXES_SHIFT & 7U; }

static inline bool class_varies(cell_class class, weight_name weight) {
  return (class & CLASS_MEDIUM) > weight;
}

typedef enum { MASS_WADG, MASS_CONSERVATIVE, MASS_EXACT } mass_kind;
typedef enum { FLUX_UPWIND, FLUX_PENALTY, FLUX_CENTRAL } flux_kind;

typedef struct {
  const element *reference;
  const mesh *cells;
  medium *material;
  layer absorber;
  boundary walls;
  bool *in_layer; /* for each face, whether a layer's cells lie on both its sides; or NULL */
  mass_kind mass;
  flux_kind flux;
  size_t real_bytes;
  cell_class *classes;
  chart points, face_points; /* of the element's rules */
} model;

/* Takes the method from the spec, and classifies the cells. */
model *model_create(scope *owner, const json *spec, const element *reference, const mesh *cells,
                    medium *material, layer absorber, boundary walls);

/* A weight at all of a cell's quadrature points. In a curved cell it includes 1 / |J|. */
void model_weight(const model *problem, size_t cell, weight_name weight, double *values);

/* About how often its fastest wave crosses a cell in a unit of time. The step goes as one over it.
 */
double model_rate(const model *problem, size_t cell);

/* The share of the upwind penalty on a face. */
double model_penalty(const model *problem, size_t face);

/* The damping along an axis at all of a cell's quadrature points. */
void model_damping(const model *problem, size_t cell, size_t axis, double *values);

/* What turns a value of p (field 0) or of u into the root of the energy that it stands for. */
double model_energy_scale(const model *problem, size_t cell, size_t field_index);

#endif
