/* Reference shapes and bases, as gen/element/ describes them. Nothing here knows one by name. */
#ifndef WADG_ELEMENT_BASIS_H
#define WADG_ELEMENT_BASIS_H

#include "base/json.h"
#include "base/util.h"

enum { MAX_FACE_CORNERS = 4, MAX_ORDER = 10 };

typedef struct {
  const char *name;
  size_t dimension, corners, faces, face_corners;
  bool simplex;
  double vertices[MAX_CORNERS][MAX_DIMENSION], centre[MAX_DIMENSION];
  double wall_offset[MAX_FACES], wall_gradient[MAX_FACES][MAX_DIMENSION]; /* points inwards */
  size_t face_vertices[MAX_FACES][MAX_FACE_CORNERS];
} shape;

typedef struct {
  shape shape;
  size_t order, count;
  const double *roots, *scales;
  const size_t *powers;          /* [function][wall] */
  const double *points;          /* [function][axis] */
  size_t at_corner[MAX_CORNERS]; /* the one function that is not zero there */
} basis;

const basis *basis_from_json(scope *owner, const json *described);

/* Positive inside the shape, and zero on that face. */
double shape_wall(const shape *of, size_t face, const double *point);

/* Places a point of the reference face on one of the shape's faces. */
void shape_face_point(const shape *of, size_t face, const double *on_face, double *point);

/* values[function], and gradients[function][axis] unless that is NULL. */
void basis_evaluate(const basis *functions, const double *point, double *values, double *gradients);

#endif
