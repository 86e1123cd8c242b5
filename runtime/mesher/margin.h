/* The layers around an automatic mesh: how thick they are, and what cells fill them. A thickness
 * that the region has already is kept. */
#ifndef WADG_MESHER_MARGIN_H
#define WADG_MESHER_MARGIN_H

#include "accuracy/journey.h"
#include "mesher/demands.h"
#include "mesher/sizes.h"

/* A matched layer, in as few strips of equal width as keep its echo faint. `ghosts` has the delay
 * of each path's. */
void margin_plan_strips(region *area, const size_grid *sizes, const demands *wanted,
                        const enclosure *room, const double *ghosts, double crossing);

/* The fewest that it has, unless the thickness is given. */
size_t margin_usual_strips(const region *area);

typedef struct {
  double frequency;      /* a typical one */
  bool lasts;            /* they reach down to 0 Hz */
  bool displaces;        /* and the displacement is recorded, where that counts most */
  double crossing;       /* the time that the slowest takes across the cells inside */
  double usual_crossing; /* the longest that leaves them room to grow */
  double final;          /* the time at which the run ends; or 0 */
  double echo;           /* that may return */
} wave_scales;

/* `speeds` has the greatest on each side. */
void margin_plan_sponge(region *area, const double *speeds, double slowest, wave_scales waves);

/* About how many times the layers multiply the cells. */
double margin_swelling(const region *area, const size_grid *sizes);

#endif
