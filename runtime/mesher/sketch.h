/* A mesh of straight cells, as a mesher makes it, and the file that it becomes. */
#ifndef WADG_MESHER_SKETCH_H
#define WADG_MESHER_SKETCH_H

#include "mesher/jumps.h"
#include "mesher/sizes.h"
#include "mesher/spots.h"

typedef struct {
  LIST(double) points;  /* [vertex][axis] */
  LIST(size_t) corners; /* [cell][corner], in Gmsh's order */
  LIST(jump) jumps;     /* that each vertex lies on; or empty */
} sketch;

/* Adds the region's layers to tetrahedra that fill the rest of it. */
void sketch_extrude_layers(scope *owner, const region *area, sketch *cells);

typedef struct {
  const size_grid *sizes;
  double scale; /* of those */
  spot_list spots;
} lattice_sizes;

/* Quadrilaterals or hexahedra in rows and columns, in flat coordinates. */
sketch sketch_lattice(scope *owner, const region *area, const lattice_sizes *asked);

/* How many cells that has. */
double sketch_lattice_cells(scope *owner, const region *area, const lattice_sizes *asked);

/* In true coordinates. There are none if two horizons are so close that their edges cross. */
sketch sketch_triangles(scope *owner, region *area, const size_grid *sizes);

/* Triangles in true coordinates, or tetrahedra in flat ones, by Gmsh or from the cache. */
sketch sketch_by_gmsh(scope *owner, region *area, const size_grid *sizes);

/* The horizon that each vertex is on, counted from 1; or 0. Also puts them exactly there. */
const size_t *sketch_horizons(scope *owner, region *area, sketch *cells, double least_size);

/* A point amid some vertices, which belongs on whatever they all lie on. */
typedef struct {
  double x[MAX_DIMENSION], settled[MAX_DIMENSION];
  size_t horizon;
  jump on;
  double reach;  /* the farthest that it may move */
  unsigned pins; /* a bit for each axis along which it may not */
} midway;

typedef LIST(midway) midway_list;

midway sketch_midway(const sketch *cells, size_t dimension, const size_t *vertices, size_t count,
                     size_t horizon_number);

/* Sets where each belongs. `finder` may be NULL. */
void sketch_settle(scope *owner, region *area, const jump_finder *finder, midway_list points);

/* MSH 2.2 text. If any face on a horizon or a jump bends by over `worth_bending` of the least size,
 * the cells are of second order. */
const char *sketch_file(scope *owner, region *area, const jump_finder *finder, sketch *cells,
                        double least_size, double worth_bending);

#endif
