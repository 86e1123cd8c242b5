/* What the engine is given, in a few numbers that do not depend on the ranks, the device or the
 * variant. Stored files hold them, so each keeps its meaning. */
#ifndef WADG_SOLVER_FINGERPRINT_H
#define WADG_SOLVER_FINGERPRINT_H

#include "solver/sources.h"

/* Of the mesh, the medium and the boundary. All ranks call it, before the cells have levels. */
void fingerprint_model(const model *problem, json *facts);

/* What the sources have put in, at the middles of `count` spans of time from 0. */
typedef struct {
  double span;
  size_t count;
  imprint input;
} source_history;

/* Brings it up to a greater count. */
void fingerprint_history(scope *owner, const sources *all, size_t count, source_history *so_far);

enum { SOURCE_PRINTS = 3 };

/* What release 95c4f08 stored instead: sums over `samples` times up to `end`, the last being their
 * size. They do not tell a moment from its rate. */
void fingerprint_released_sources(scope *owner, const sources *all, double end, size_t samples,
                                  double *prints);

#endif
