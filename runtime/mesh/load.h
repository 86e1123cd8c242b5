/* From a spec's `mesh` to this rank's connected and measured part of it. */
#ifndef WADG_MESH_LOAD_H
#define WADG_MESH_LOAD_H

#include "mesh/partition.h"
#include "mesh/soup.h"

typedef struct {
  const element *reference;
  team *ranks;
  const char *spec_name;
  const json *described;
  const soup *given;  /* takes the place of `described` */
  size_t refinements; /* beyond those described */
  mesh_layers layers;
  unsigned periodic;     /* a bit for each axis whose sides are to be joined */
  double bytes_per_cell; /* that the whole problem will need */
} mesh_request;

mesh *mesh_load(scope *owner, const mesh_request *request);

/* Marks the curved cells, checks them all and connects them. */
void mesh_finish(mesh *cells, const element *reference);

#endif
