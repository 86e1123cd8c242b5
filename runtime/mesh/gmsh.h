#ifndef WADG_MESH_GMSH_H
#define WADG_MESH_GMSH_H

#include "base/file.h"
#include "mesh/soup.h"

/* Reads MSH 2.2, 4.0 and 4.1, text or binary. `name` is for messages. */
soup *gmsh_parse(scope *owner, bytes content, const char *name);

#endif
