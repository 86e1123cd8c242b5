/* Packed and missing values, by the CF conventions (sections 2.5.1 and 8.1) and the appendix on
 * attributes in the NetCDF User's Guide. HDF5 files use the same attributes. */
#ifndef WADG_INPUT_PACKING_H
#define WADG_INPUT_PACKING_H

#include "base/scope.h"

typedef struct {
  const double *numbers;
  size_t count; /* 0 for one that is absent, or is text */
  bool is_float;
  const char *text; /* or NULL */
} attribute;

typedef enum { STORED_FLOAT, STORED_SIGNED, STORED_UNSIGNED } stored_kind;

typedef struct packed_array {
  scope *owner;
  const char *name; /* the file and the array, for messages */
  stored_kind kind;
  size_t bytes;
  bool is_netcdf; /* so that what was never written holds the type's default fill */
  attribute (*get)(const struct packed_array *array, const char *name);
  const void *context;
} packed_array;

/* What NetCDF fills that type with. */
double packing_default_fill(stored_kind kind, size_t bytes);

/* Turns stored values into what they stand for, and missing ones into NaN. */
void packing_undo(const packed_array *array, double *values, size_t count);

#endif
