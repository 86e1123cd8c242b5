/* What the shots ask of a mesh. */
#ifndef WADG_MESHER_DEMANDS_H
#define WADG_MESHER_DEMANDS_H

#include "accuracy/paths.h"
#include "accuracy/spectrum.h"

typedef struct {
  double accuracy;
  double sized_for, shrink; /* the waves' cells are this share of those for that accuracy */
  wave_band heard;          /* its `highest` is 0 if no wavelet shows one */
  double typical;           /* the frequency of the longest wavelet; likewise */
  bool lasts;               /* one is one-sided */
  bool displaces;           /* the receivers record the displacement */
  path_list paths;
  unsigned open, free; /* a bit for each side that absorbs, and for each free surface */
  double final;        /* the time at which the run ends; or 0 */
  bool may_strengthen; /* the spec leaves a matched layer's reflection open */
  /* Unless 0, the mesh must be the one that release 95c4f08 made for this highest frequency. */
  double released_highest;
} demands;

#endif
