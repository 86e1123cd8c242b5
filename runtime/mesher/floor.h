/* The sea floor, found from where the medium has no shear. */
#ifndef WADG_MESHER_FLOOR_H
#define WADG_MESHER_FLOOR_H

#include "medium/materials.h"
#include "mesher/region.h"

/* Adds it to a region without interfaces, if there is fluid at one end of the last axis and solid
 * at the other, everywhere. */
void floor_follow(scope *owner, region *area, const materials *given);

#endif
