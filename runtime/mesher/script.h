/* The region as a script for Gmsh. */
#ifndef WADG_MESHER_SCRIPT_H
#define WADG_MESHER_SCRIPT_H

#include "base/file.h"
#include "mesher/sizes.h"

#define SIZES_FILE "sizes.bin"

/* It holds only numbers, and reads the sizes from that file beside it. */
bytes script_for_gmsh(scope *owner, region *area, const size_grid *sizes);
bytes sizes_for_gmsh(scope *owner, const size_grid *sizes);

#endif
