#ifndef WADG_MEDIUM_BOUNDARY_H
#define WADG_MEDIUM_BOUNDARY_H

#include "medium/layer.h"

/* What a face multiplies the traces that it receives by. A boundary face receives its own. */
enum { FREE_SURFACE = -1, ABSORBING = 0, RIGID_OR_INTERIOR = 1 };

/* One of those for each face. A physical group overrules a side of the bounding box, which
 * overrules the absorbing face behind a layer, which overrules the default. */
int8_t *boundary_resolve(scope *owner, const mesh *cells, const json *entries, mesh_layers layers,
                         const char *spec_name);

#endif
