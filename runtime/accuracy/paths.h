/* Pairs of a source and a receiver, which stand for all of a shot's. */
#ifndef WADG_ACCURACY_PATHS_H
#define WADG_ACCURACY_PATHS_H

#include "base/util.h"
#include "input/stations.h"

typedef struct {
  double ends[2][MAX_DIMENSION]; /* the source, and the receiver */
  double length;
  size_t receiver;
} shot_path;

typedef LIST(shot_path) path_list;

/* Within this distance a receiver counts as on a source, and has no finite answer. */
double paths_hair(const stations *sources, const stations *receivers);

/* The source that a receiver lies on, or SIZE_MAX. */
size_t paths_source_under(const stations *sources, const double *receiver, double hair);

/* Adds the nearest receiver of each source, and for some of them the farthest and some others. */
void paths_add(scope *owner, path_list *paths, const stations *sources, const stations *receivers);

/* How much longer the way is by a flat surface that the ends are that far from. */
double paths_detour(const shot_path *path, const double *clearances);

typedef struct {
  double cosine, length;
  double spreading; /* of the echo, over that of the direct wave */
} rebound;

/* The way by a plane across an axis. */
rebound paths_rebound(const shot_path *path, size_t dimension, size_t axis, double plane);

#endif
