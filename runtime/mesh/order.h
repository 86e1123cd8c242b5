#ifndef WADG_MESH_ORDER_H
#define WADG_MESH_ORDER_H

#include "mesh/mesh.h"

/* The cells along a space-filling `curve`, "hilbert" or "morton"; for "mesh", as they are. */
size_t *mesh_order(scope *owner, const mesh *cells, const char *curve);

#endif
