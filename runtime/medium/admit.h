/* Which kind of material some parameters make, and whether they make one at all. */
#ifndef WADG_MEDIUM_ADMIT_H
#define WADG_MEDIUM_ADMIT_H

#include "medium/specimen.h"

/* Where a specimen is from, for messages. */
typedef struct {
  const char *file, *key;
  const double *points; /* [point][axis]; or NULL, for the quadrature points of all cells */
} specimen_origin;

/* Gives each point the first kind that has its parameters and whose condition holds. Rejects a
 * point that has none. */
void admit_kinds(scope *owner, const element *reference, specimen_origin from, specimen *taken);

/* The first of a parameter's values that is not in its range, or `count`. */
size_t admit_values(const equation *physics, size_t which, const double *values, size_t count);

/* What such a value must be. */
const char *admit_range(scope *owner, const equation *physics, size_t which);

/* Rejects a point with any other value. */
void admit_ranges(scope *owner, const element *reference, specimen_origin from,
                  const specimen *taken);

/* Rejects a point that fails its kind's requirements, or whose mass is not positive. */
void admit_materials(scope *owner, const element *reference, specimen_origin from,
                     const specimen *taken);

#endif
