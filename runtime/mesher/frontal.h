/* Fills a polygon with nearly equilateral triangles of a given size. */
#ifndef WADG_MESHER_FRONTAL_H
#define WADG_MESHER_FRONTAL_H

#include "mesher/sketch.h"

typedef LIST(size_t) vertex_chain;

/* Two chains of vertices with the same ends. Along each x rises, or where it stays, y does. */
typedef struct {
  vertex_chain lower, upper;
} polygon;

typedef struct {
  double (*at)(const void *context, const double *x);
  const void *context;
} size_source;

/* Adds the triangles and their inner vertices to `cells`. Returns false if the chains cross. */
bool frontal_fill(scope *owner, sketch *cells, const polygon *outline, size_source size);

#endif
