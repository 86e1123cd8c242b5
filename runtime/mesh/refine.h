#ifndef WADG_MESH_REFINE_H
#define WADG_MESH_REFINE_H

#include "mesh/mesh.h"

/* Cuts every edge into `pieces`. The new cells keep their parents' tags and curved shape. */
mesh *mesh_refine(scope *owner, const mesh *coarse, const basis *linear, size_t pieces);

#endif
