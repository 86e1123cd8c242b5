/* The small linear algebra of set-up and output, in double precision. */
#ifndef WADG_BASE_LINEAR_H
#define WADG_BASE_LINEAR_H

#include "base/json.h"

enum { LINEAR_WIDEST = 9261 }; /* the points of a Gauss rule of the highest degree */

typedef struct {
  size_t rows, cols;
  const size_t *starts, *columns; /* compressed rows; `columns` is NULL where none is left out */
  const double *values;
} linear_factor;

/* A product of factors, as the generator's operators are. With none it is the identity. */
typedef struct {
  size_t count, size; /* `size` is that of the identity */
  linear_factor *factors;
} linear_map;

linear_map linear_from_json(scope *owner, const json *factors, size_t size);
linear_map linear_dense(scope *owner, size_t rows, size_t cols, const double *values);

/* `x` and `y` must not overlap. */
void linear_apply(const linear_map *map, const double *x, double *y);
void linear_apply_transposed(const linear_map *map, const double *x, double *y);

double linear_dot(size_t n, const double *x, const double *y);
double linear_distance(size_t n, const double *x, const double *y);

/* Overwrites the lower triangle with its Cholesky factor. Returns false unless positive definite.
 */
bool linear_factorise(size_t n, double *matrix);
void linear_solve(size_t n, const double *factor, double *x);

/* The weights that interpolate at `x` from `count` distinct points. */
void linear_lagrange(size_t count, const double *points, double x, double *weights);

/* Gauss's three points on the unit interval, each with its weight. */
extern const double linear_gauss[3][2];

/* For n = 2 or 3. Returns the determinant. */
double linear_invert_small(size_t n, const double *matrix, double *inverse);

#endif
