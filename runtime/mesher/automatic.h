/* The spec's mesh.auto: a mesh sized by the local wavelength, with its layers around it. */
#ifndef WADG_MESHER_AUTOMATIC_H
#define WADG_MESHER_AUTOMATIC_H

#include "mesher/kept.h"

/* Frequencies, each 0 if nothing shows it. */
typedef struct {
  double typical; /* of the longest wavelet */
  double highest; /* that matters in any */
  bool lasts;     /* one is one-sided */
} wave_band;

typedef struct {
  const mesh_request *request; /* a thickness of 0 in its layers is to be chosen */
  const json *medium;
  bool depth;
  /* `crossing` is about how long a wave takes across. */
  wave_band (*band)(scope *owner, const void *context, double crossing);
  const void *context;
  kept_mesh kept; /* takes the place of a new one, if it has a text */
} mesher_request;

mesh *automatic_mesh(scope *owner, const mesher_request *asked);

#endif
