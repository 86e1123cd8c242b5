/* Which faces meet, within a rank and between ranks. */
#ifndef WADG_MESH_CONNECT_H
#define WADG_MESH_CONNECT_H

#include "mesh/mesh.h"

/* Rejects a face with three cells, and cells that overlap across a face. */
void mesh_connect(mesh *cells, const element *reference);

/* `values` holds `width` numbers for each face here and then for each ghost. Fills the ghosts'. */
void mesh_fill_ghosts(const mesh *cells, double *values, size_t width);

/* Raises each cell's value to its neighbours', less `drop`. Returns whether any rose on any rank.
 */
bool mesh_dilate(scope *owner, const mesh *cells, double *values, double drop);

/* Each cell's value on each of its faces, and then the ghosts'. */
double *mesh_face_values(scope *owner, const mesh *cells, const double *values);

#endif
