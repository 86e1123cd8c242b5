/* What can be read off the state. All ranks call these, and all get the answer. */
#ifndef WADG_ENGINE_MEASURE_H
#define WADG_ENGINE_MEASURE_H

#include "engine/engine.h"

/* Half the sum of (q, M q) over the fields, with the mass matrices of the chosen operator. */
double measure_energy(scope *owner, const engine *machine);

/* Sizes are roots of twice the energy, with each cell's mean weights. */
typedef struct {
  double interior, layer;
  cell_mark largest;
} survey;

survey measure_survey(scope *owner, const engine *machine);

/* Some quantities at any points: values[point][quantity]. NaN outside the mesh. */
void measure_points(scope *owner, const engine *machine, const double *points, size_t count,
                    const quantity *wanted, size_t fields, double *values);

#endif
