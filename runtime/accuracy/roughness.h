/* What the cells' polynomials miss of the medium. */
#ifndef WADG_ACCURACY_ROUGHNESS_H
#define WADG_ACCURACY_ROUGHNESS_H

#include "medium/contrast.h"
#include "medium/model.h"

typedef struct {
  size_t cell;
  contrast missed; /* in the rms */
} rough_cell;

typedef struct {
  size_t stride; /* one in that many cells was looked at */
  LIST(rough_cell) found;
} roughness;

/* `given` is NULL for a medium from arrays, of which nothing more is known. */
const roughness *roughness_find(scope *owner, const model *problem, const materials *given);

#endif
