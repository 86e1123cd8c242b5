/* All that is decided about an automatic mesh before there is a cell. */
#ifndef WADG_MESHER_PLAN_H
#define WADG_MESHER_PLAN_H

#include "mesher/automatic.h"
#include "mesher/jumps.h"
#include "mesher/sizes.h"
#include "mesher/spots.h"

typedef struct {
  size_grid sizes; /* over flat coordinates, unless the cells are triangles */
  double slowest;  /* speed */
  spot_list spots;
  const jump_finder
      *finder;         /* NULL unless there are jumps beside the region's planes and horizons */
  bool is_as_released; /* nothing may change the cells that the mesher gives */
} cell_plan;

/* Also completes the region's planes, horizons and layers. */
cell_plan plan_cells(scope *owner, const mesher_request *asked, region *area);

static inline bool plan_is_flat(const element *reference) {
  return !reference->shape->simplex || reference->dimension == 3;
}

#endif
