/* Sharing cells out among the ranks, by what they cost. */
#ifndef WADG_MESH_PARTITION_H
#define WADG_MESH_PARTITION_H

#include "mesh/mesh.h"

typedef struct {
  size_t cells[MAX_DIMENSION];
  double low[MAX_DIMENSION], high[MAX_DIMENSION];
  unsigned periodic; /* a bit for each axis */
} mesh_box;

/* Finds this rank's range of a box's cells by recursive bisection, with no communication. */
void partition_box(const team *ranks, size_t dimension, const mesh_box *box, mesh_layers layers,
                   size_t *first, size_t *last);

/* Deals out the first rank's whole mesh with METIS. The others pass an empty one. */
mesh *partition_mesh(scope *owner, const mesh *whole, const basis *map, mesh_layers layers);

/* What a cell costs. Cells of one phase are stepped together, so each phase is shared out. */
typedef struct {
  double cost;
  size_t phase;
} cell_load;

/* Deals out a mesh again, now that the loads of each rank's cells are known. */
mesh *partition_again(scope *owner, const mesh *part, const basis *map, const cell_load *loads);

#endif
