/* medium.png, wavefield.png and gather.png. */
#ifndef WADG_OUTPUT_PICTURES_H
#define WADG_OUTPUT_PICTURES_H

#include "engine/engine.h"
#include "output/traces.h"

/* The plane that the pictures show: the whole mesh in two dimensions, and a slice in three. */
typedef struct {
  const job *task;
  const mesh *cells;
  size_t across, up;
  double through[MAX_DIMENSION];
  bool depth; /* the vertical axis grows downwards */
} picture_plane;

/* By default a slice is upright and goes through `source`, or else through the middle. */
picture_plane picture_plane_choose(scope *owner, const job *task, const mesh *cells,
                                   const double *source);

/* All ranks call these two. Without `given`, each cell shows its greatest speed. */
void picture_medium(scope *owner, const picture_plane *plane, const model *problem,
                    materials *given);
void picture_wavefield(scope *owner, const picture_plane *plane, const engine *machine,
                       double time);

void picture_gather(scope *owner, const job *task, const traces *recorded);

#endif
