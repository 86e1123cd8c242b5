/* An automatic mesh of an earlier run, which a restart goes on with whatever the mesher would make
 * of the spec today. */
#ifndef WADG_MESHER_KEPT_H
#define WADG_MESHER_KEPT_H

#include "mesh/load.h"
#include "mesher/region.h"

typedef struct {
  const char *text;   /* as a Gmsh file */
  const char *source; /* the file that names it, for messages */
  const json *terms;  /* NULL if they were not stored */
} kept_mesh;

/* All that a spec's `mesh` asks for, as lists of numbers. */
json *kept_terms(scope *owner, const region *area, const json *described, double accuracy);

/* Rejects a mesh that was made on other terms. Sets any thickness that is not known yet. */
void kept_adopt(scope *owner, const kept_mesh *kept, const soup *cells, const json *terms,
                region *area);

#endif
