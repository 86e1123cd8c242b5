/* The maps from the reference shape to the cells. */
#ifndef WADG_MESH_GEOMETRY_H
#define WADG_MESH_GEOMETRY_H

#include "mesh/mesh.h"

enum { METRIC_SIZE = MAX_DIMENSION * MAX_DIMENSION };

/* Reference points, with the mesh's map tabulated at them. */
typedef struct {
  const mesh *cells;
  size_t count, first_on_surface; /* the latter is `count` if there is none */
  const double *points, *values, *gradients;
} chart;

chart chart_make(scope *owner, const mesh *cells, const double *points, size_t count);

/* Where all the points lie in cell k: x[point][axis]. */
void chart_positions(const chart *at, size_t k, double *x);

/* Sets metric[i * dimension + j] to dr_i / dx_j at one point, and returns det(dx / dr). */
double chart_metric(const chart *at, size_t k, size_t point, double *metric);

/* The same at any reference point, and `x` too. */
double mesh_map(const mesh *cells, size_t k, const double *point, double *x, double *metric);

/* |det(dx / dr)| at the cell's centre. */
double mesh_jacobian(const mesh *cells, size_t k);

/* A face's outward normal, times its area over the cell's volume in reference terms. Returns the
 * length. */
double shape_normal(const shape *of, size_t face, const double *metric, double *normal);

/* The box around a cell's nodes. Returns its longest side. */
double mesh_cell_bounds(const mesh *cells, size_t k, double *low, double *high);

/* The round-off in cell k's coordinates, as a share of its size. */
double mesh_noise(const mesh *cells, size_t k);

void mesh_mark_curved(mesh *cells);

/* Whether all straight cells, on all ranks, are boxes whose own axes are those of space, and meet
 * their neighbours unturned. */
bool mesh_is_aligned(const mesh *cells);

/* The box around this rank's cells. */
void mesh_bounds(const mesh *cells, double *low, double *high);

/* Fills in the totals, and rejects a degenerate or tangled cell. */
void mesh_measure(mesh *cells, const element *reference);

#endif
