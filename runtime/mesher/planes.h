/* Jumps that lie across an axis, which faces follow as they follow the region's sides. */
#ifndef WADG_MESHER_PLANES_H
#define WADG_MESHER_PLANES_H

#include "mesher/jumps.h"

/* Adds them to the finder's region. Returns the crossings that no face follows even so. */
jump_list planes_follow(scope *owner, const jump_finder *finder, jump_list found);

/* Adds a contact where a horizon has a kink, unless it has them all over. */
void planes_follow_kinks(scope *owner, region *area, double gap);

#endif
