/* The condition on each face. */
#ifndef WADG_MEDIUM_BOUNDARY_H
#define WADG_MEDIUM_BOUNDARY_H

#include "mesh/partition.h"

/* The first three are what a face multiplies the traces that it receives by. A boundary face
 * receives its own. */
enum {
  FREE_SURFACE = -1,
  ABSORBING,
  RIGID_OR_INTERIOR,
  BY_IMPEDANCE,
  BY_REFLECTION,
  PERIODIC,
  CONDITION_COUNT = PERIODIC + 2
};

extern const char *const condition_names[CONDITION_COUNT]; /* from FREE_SURFACE on */

typedef struct {
  const int8_t *reflections; /* one of those for each face */
  const size_t *neighbours;  /* the mesh's, but each side of a thin wall is its own neighbour */
  double counts[CONDITION_COUNT]; /* of boundary faces, over all ranks */
  const double *values;           /* each face's impedance or reflection coefficient; or NULL */
} boundary;

/* A physical group overrules a side of the bounding box, which overrules the absorbing face behind
 * a layer, which overrules the default. A group's faces inside the mesh become a thin wall, and
 * periodic faces with another condition are cut apart. */
boundary boundary_resolve(scope *owner, const mesh *cells, const json *entries, mesh_layers layers,
                          const char *spec_name);

#endif
