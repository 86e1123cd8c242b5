/* Simplices that can be changed in place. Each change keeps the mesh conforming, keeps faces on the
 * region's planes and horizons, and is refused if it would spoil a cell. So whatever the medium,
 * what comes out is a sound mesh. */
#ifndef WADG_MESHER_WEB_H
#define WADG_MESHER_WEB_H

#include "mesher/sketch.h"

typedef struct {
  double x[MAX_DIMENSION];
  double size;    /* of the cells around it */
  unsigned pins;  /* a bit for each axis across which it lies in a plane of the region */
  size_t horizon; /* counted from 1, or 0 */
  jump on;
  size_t changed; /* the latest round in which it was made or moved; or 0 */
  LIST(size_t) cells;
} web_vertex;

typedef struct {
  size_t corners[MAX_DIMENSION + 1];
} web_cell;

typedef struct {
  size_t ends[2];
} web_edge;

typedef LIST(web_edge) edge_list;

typedef struct {
  scope *owner;
  region *area;
  size_t dimension, round; /* the latter from 1 */
  LIST(web_vertex) vertices;
  LIST(web_cell) cells;
} web;

/* From simplices, or from quadrilaterals, which it halves. They are in true coordinates. */
web *web_open(scope *owner, region *area, sketch *cells, double least_size);
sketch web_close(scope *owner, const web *all);

/* Sets each vertex's size from its edges. */
void web_measure(web *all);

/* Those with an end that has changed since that round began. */
edge_list web_edges(scope *owner, const web *all, size_t since);

double web_length(const web *all, web_edge edge);
void web_middle(const web *all, web_edge edge, double *x);

static inline bool web_holds(const web *all, const web_cell *cell, size_t vertex) {
  const size_t *own = cell->corners;
  return (own[0] == vertex) | (own[1] == vertex) | (own[2] == vertex) |
         (own[all->dimension] == vertex);
}

/* The axes across which both ends lie in one plane. */
unsigned web_shared_pins(const web *all, web_edge edge);

/* The horizon that both ends lie on, counted from 1; or 0. */
size_t web_shared_horizon(const web *all, web_edge edge);

/* Whether the edge may lie in a face that must stay. */
bool web_is_border(const web *all, web_edge edge);

/* One over about the cell's least height, as which the cost of its step goes; INFINITY if it is
 * inside out. It is one over the edge for a regular simplex. */
double web_rate(const web *all, const web_cell *cell);

/* The greatest rate of the cells around a vertex. */
double web_rate_around(const web *all, size_t vertex);

/* Of the cells at an edge, that with the greatest rate; or one at its first end, if it is gone. */
const web_cell *web_thinnest(const web *all, web_edge edge);

/* The axes along which a vertex may move. */
unsigned web_freedom(const web *all, size_t vertex);

/* These two refuse to raise a cell's rate beyond `most`. */
bool web_move(web *all, size_t vertex, const double *x, double most);

/* The new vertex lies at `x`, or on the edge's horizon over it. Returns it, or NULL. */
web_vertex *web_split(web *all, web_edge edge, const double *x, double most);

void web_halve(web *all, web_edge edge);

/* Puts other cells in the place of some, of which there may be one more. */
void web_exchange(web *all, const size_t *old, size_t old_count, const web_cell *others,
                  size_t count);

/* In two dimensions: the two cells at an edge, and the corner of each that faces it. Returns false
 * at the boundary. */
bool web_wings(const web *all, web_edge edge, size_t *cells, size_t *tips);

#endif
