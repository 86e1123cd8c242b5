/* NumPy's format for one array. */
#ifndef WADG_OUTPUT_NPY_H
#define WADG_OUTPUT_NPY_H

#include "base/scope.h"

/* Doubles in C order. */
void npy_write(scope *owner, const char *path, const size_t *shape, size_t rank,
               const double *values);

#endif
