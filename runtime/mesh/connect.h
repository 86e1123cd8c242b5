/* Which faces meet, within a rank and between ranks. */
#ifndef WADG_MESH_CONNECT_H
#define WADG_MESH_CONNECT_H

#include "mesh/mesh.h"

/* Rejects a face with three cells, and cells that overlap across a face. */
void mesh_connect(mesh *cells, const element *reference);

/* `values` holds `width` numbers for each face here and then for each ghost. Fills the ghosts'. */
void mesh_fill_ghosts(const mesh *cells, double *values, size_t width);

#endif
