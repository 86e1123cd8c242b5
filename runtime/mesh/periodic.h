/* Meshes that repeat under up to three translations.
 *
 * A vertex's number is then that of its original, times eight, plus a bit for each translation that
 * leads from there to it. Copies of a face sort their corners alike, and have the same numbers once
 * the bits that all corners share are cleared. So they meet as any other two faces do. */
#ifndef WADG_MESH_PERIODIC_H
#define WADG_MESH_PERIODIC_H

#include "mesh/mesh.h"

enum { PERIODIC_BITS = MAX_DIMENSION };

typedef struct {
  size_t count;
  double shifts[MAX_DIMENSION][MAX_DIMENSION];
} periods;

/* Returns false for a translation that is new, but a combination of the others. */
bool periods_add(periods *all, const double *shift);

/* The whole mesh again, with its vertices numbered so. */
mesh *periodic_number(scope *owner, const mesh *whole, const periods *all);

/* The same for all copies of a vertex. */
static inline int64_t periodic_original(const mesh *cells, int64_t vertex) {
  return cells->periodic ? vertex >> PERIODIC_BITS : vertex;
}

/* A face's vertex numbers, made the same as its copies'. Returns whether that changed them. */
bool periodic_face_vertices(const mesh *cells, size_t face, int64_t *vertices);

bool periodic_is_copy(const mesh *cells, size_t face);

#endif
