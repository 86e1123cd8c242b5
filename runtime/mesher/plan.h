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

/* The request's box, with the layers that it asks for. */
region *plan_region(scope *owner, const mesher_request *asked);

/* Also completes the region's planes, horizons and layers. */
cell_plan plan_cells(scope *owner, const mesher_request *asked, region *area);

/* What the medium and the shots are like. It completes the region's planes and horizons. */
typedef struct planner planner;
const planner *plan_survey(scope *owner, const mesher_request *asked, region *area);

/* Enough to tell what a mesh would cost. */
typedef struct {
  size_grid sizes;
  double crossing;      /* the time that the slowest wave takes across a cell */
  double cost_of_spots; /* in steps of a cell, for one step of the largest */
  bool has_jumps;       /* beside the region's planes and horizons */
} rough_plan;

/* `area` is a copy of the surveyed one, and may have another element. It gets its layers. */
rough_plan plan_roughly(scope *owner, const planner *surveyed, region *area);

static inline bool plan_is_flat(const element *reference) {
  return !reference->shape->simplex || reference->dimension == 3;
}

#endif
