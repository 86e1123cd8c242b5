/* Which cells hold given points. */
#ifndef WADG_MESH_LOCATE_H
#define WADG_MESH_LOCATE_H

#include "mesh/mesh.h"

typedef struct {
  size_t point, cell;
  double reference[MAX_DIMENSION];
} location;

typedef LIST(location) location_list;

typedef struct {
  location_list found; /* on this rank */
  double *holders;     /* for each point, how many locations all ranks have */
} locations;

/* A point on a face, an edge or a vertex lies in several cells. With `once` only the cell with
 * the lowest id counts, so that the choice does not depend on the partition. */
locations mesh_locate(scope *owner, const mesh *cells, const double *points, size_t count,
                      bool once);

/* How many points to locate at once: few enough for a cache, and enough to pay for a look at each
 * cell. */
static inline size_t mesh_locate_band(const mesh *cells) {
  return max_size(1 << 14, 4 * cells->total);
}

#endif
