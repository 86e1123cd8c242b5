/* Gram-Schmidt on tabulated functions, in extended precision, for the reference operator. */
#ifndef WADG_REFERENCE_ORTHONORMAL_H
#define WADG_REFERENCE_ORTHONORMAL_H

#include "base/scope.h"

/* The lower triangular L with L L' the Gram matrix of some functions. */
typedef struct {
  size_t count;
  long double *lower;
  bool diagonal;
} gram_factor;

/* values[point][function], with a weight for each point. */
gram_factor gram_factorise(scope *owner, size_t points, size_t count, const double *values,
                           const double *weights);

/* In place, on `count` numbers `stride` apart. */
void gram_solve_lower(const gram_factor *gram, double *x, size_t stride); /* L^-1 x */
void gram_solve_upper(const gram_factor *gram, double *x);                /* L'^-1 x */
void gram_multiply_upper(const gram_factor *gram, double *x);             /* L' x */

#endif
