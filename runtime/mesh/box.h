#ifndef WADG_MESH_BOX_H
#define WADG_MESH_BOX_H

#include "mesh/partition.h"

/* The simplices around a cube's main diagonal: one for each order in which to walk the axes. */
size_t box_simplices(size_t dimension);
const size_t *box_walk(size_t dimension, size_t simplex);

/* This rank's part of a box. `linear` is the map of order 1. */
mesh *box_build(scope *owner, team *ranks, const basis *linear, const mesh_box *box,
                mesh_layers layers);

#endif
