/* Values that the cells around a vertex share, across ranks too. */
#ifndef WADG_MESH_VERTICES_H
#define WADG_MESH_VERTICES_H

#include "mesh/mesh.h"

/* From a value for each cell to values[cell][corner]: the least that are no lower than those of the
 * cells around, and differ by at most `drop` within any cell. All ranks call it. */
double *vertices_envelope(scope *owner, const mesh *cells, const double *cell_values, double drop);

#endif
