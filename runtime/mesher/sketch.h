/* A mesh of straight cells, as a mesher makes it, and the file that it becomes. */
#ifndef WADG_MESHER_SKETCH_H
#define WADG_MESHER_SKETCH_H

#include "mesher/sizes.h"

typedef struct {
  LIST(double) points;  /* [vertex][axis] */
  LIST(size_t) corners; /* [cell][corner], in Gmsh's order */
} sketch;

/* Quadrilaterals or hexahedra in rows and columns, in flat coordinates. */
/* Adds the region's layers to tetrahedra that fill the rest of it. */
void sketch_extrude_layers(scope *owner, const region *area, sketch *cells);

sketch sketch_lattice(scope *owner, const region *area, const size_grid *sizes);

/* How many cells that has. */
double sketch_lattice_cells(scope *owner, const region *area, const size_grid *sizes);

/* Triangles in true coordinates, or tetrahedra in flat ones, by Gmsh or from the cache. */
sketch sketch_by_gmsh(scope *owner, region *area, const size_grid *sizes);

/* MSH 2.2 text. If any face on a horizon is worth bending, the cells are of second order. */
const char *sketch_file(scope *owner, region *area, sketch *cells, double least_size);

#endif
