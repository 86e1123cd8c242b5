/* The spec's mesh.auto: a mesh sized by the local wavelength, with its layers around it. */
#ifndef WADG_MESHER_AUTOMATIC_H
#define WADG_MESHER_AUTOMATIC_H

#include "mesh/load.h"

typedef struct {
  const mesh_request *request; /* a thickness of 0 in its layers is to be chosen */
  const json *medium;
  bool depth;
  /* The highest frequency of the wavelets, or 0. `crossing` is about how long a wave takes across.
   */
  double (*frequency)(scope *owner, const void *context, double crossing);
  const void *context;
} mesher_request;

mesh *automatic_mesh(scope *owner, const mesher_request *asked);

#endif
