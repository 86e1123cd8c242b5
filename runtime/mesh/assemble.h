#ifndef WADG_MESH_ASSEMBLE_H
#define WADG_MESH_ASSEMBLE_H

#include "mesh/mesh.h"
#include "mesh/soup.h"

/* The order of the soup's cells. Rejects a soup that cannot become a mesh of this shape. */
size_t assemble_order(const soup *input, const shape *of);

/* Adds the soup's cells to an empty mesh, split into simplices if need be, and tags their faces. */
void assemble_mesh(mesh *cells, const soup *input, script *lua);

#endif
