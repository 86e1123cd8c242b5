/* The faces on a mesh's surface: where they are, and what lies beyond them. */
#ifndef WADG_MESH_SURFACE_H
#define WADG_MESH_SURFACE_H

#include "mesh/geometry.h"

typedef LIST(size_t) face_list;

/* The greatest distance between two of its corners. */
double surface_face_size(const mesh *cells, size_t face);
/* Its middle, and its outward normal there, of length 1. */
void surface_face_frame(const mesh *cells, size_t face, double *middle, double *normal);

/* All ranks call the rest. */

/* The middle of the face with the lowest cell in all ranks' lists, for a message. */
const char *surface_first_place(scope *owner, const mesh *cells, const face_list *faces);
/* Those of some boundary faces that have a cell right in front of them. */
face_list surface_cracks(scope *owner, const mesh *cells, const face_list *faces);

typedef struct {
  double distance, face_size, at[MAX_DIMENSION];
} landing;

/* The nearest point of the surface to each of points[count][axis]. */
landing *surface_nearest(scope *owner, const mesh *cells, const double *points, size_t count);

/* The last coordinate of the highest place on the surface over or under each of plan[count][other
 * axes], or an infinity. `up` is 1 or -1. */
void surface_tops(const mesh *cells, double up, const double *plan, size_t count, double *levels);

/* Rejects a point that no cell holds. `what` names it. */
_Noreturn void surface_reject_outside(scope *owner, const mesh *cells, const char *what,
                                      const double *point);

#endif
