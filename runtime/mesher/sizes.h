/* How large the cells should be, on a grid over the region. */
#ifndef WADG_MESHER_SIZES_H
#define WADG_MESHER_SIZES_H

#include "mesher/region.h"

typedef struct {
  size_t dimension, count, shape[MAX_DIMENSION];
  double origin[MAX_DIMENSION], spacing[MAX_DIMENSION];
  double *values; /* the first axis runs fastest */
  double least;
  /* Unless 0, how much larger triangles on the faces of a block are made. Gmsh's tetrahedra come
   * out larger than asked, and smaller ones at the faces would only shorten the step. */
  double on_faces;
} size_grid;

/* A wave's speed at some points. */
typedef struct {
  void (*sample)(void *context, const double *points, size_t count, double *speeds);
  void *context;
} speed_source;

/* The least of the speed on a coarse grid, and the mean of its inverse. */
void sizes_survey(scope *owner, region *area, speed_source speed, double *slowest,
                  double *mean_slowness);

/* The greatest of the speed on each side of the box. */
void sizes_side_speeds(scope *owner, region *area, speed_source speed, double *greatest);

/* Cells that the wave crosses in `crossing`, by a local mean of that power of the slowness. */
size_grid sizes_make(scope *owner, region *area, speed_source speed, double slowest,
                     double crossing, double power, double most_nodes);

/* In 2D. Along a jump the waves are as short as on its slower side, and they reach a little into
 * the faster. So that side's size holds around each inner horizon and each contact. */
void sizes_follow_slow_sides(scope *owner, region *area, size_grid *sizes);

/* The same sizes over flat coordinates, less where the way back stretches the cells. */
size_grid sizes_flatten(scope *owner, region *area, const size_grid *sizes);

/* A node's index along an axis. */
size_t sizes_index(const size_grid *sizes, size_t node, size_t axis);

bool sizes_on_side(const size_grid *sizes, size_t node, size_t side);

/* That of the nearest node. */
double sizes_at(const size_grid *sizes, const double *point);

/* Linear between the nodes, and constant beyond them. */
double sizes_between(const size_grid *sizes, const double *point);

/* About how many cubes of the local size fill the grid. */
double sizes_cubes(const size_grid *sizes);

#endif
