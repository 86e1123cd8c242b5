/* Joins the same vertices by other simplices, where that lowers their strain. */
#ifndef WADG_MESHER_FLIPS_H
#define WADG_MESHER_FLIPS_H

#include "mesher/web.h"

/* Tries each edge of a cell, and in 3D each face, until one goes. Returns whether one did. */
bool flips_improve(web *all, size_t cell);

#endif
