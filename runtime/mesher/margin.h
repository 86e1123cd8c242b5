/* The layers around an automatic mesh: how thick they are, and what cells fill them. A thickness
 * that the region has already is kept. */
#ifndef WADG_MESHER_MARGIN_H
#define WADG_MESHER_MARGIN_H

#include "mesher/sizes.h"

/* A matched layer, in a few strips of equal width. */
void margin_plan_strips(region *area, const size_grid *sizes);

/* How many those are, unless the thickness is given. */
size_t margin_usual_strips(const region *area);

typedef struct {
  double frequency;      /* a typical one */
  bool lasts;            /* they reach down to 0 Hz */
  double crossing;       /* the time that the slowest takes across the cells inside */
  double usual_crossing; /* the same, had the spec left those cells to the wavelets */
} wave_scales;

void margin_plan_sponge(scope *owner, region *area, speed_source fastest, double slowest,
                        wave_scales waves);

/* About how many times the layers multiply the cells. */
double margin_swelling(const region *area, const size_grid *sizes);

#endif
