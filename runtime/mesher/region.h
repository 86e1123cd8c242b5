/* What an automatic mesh is to fill: a box, cut across its last axis by horizons.
 *
 * In flat coordinates each horizon lies at its mean height. Between two of them the true height is
 * linear in the flat one. */
#ifndef WADG_MESHER_REGION_H
#define WADG_MESHER_REGION_H

#include "medium/field.h"

enum { MOST_HORIZONS = 34, MOST_STRIPS = 8, MOST_BREAKS = MOST_HORIZONS + 2 * MOST_STRIPS };

typedef struct {
  field height;
  double level, least, greatest; /* the first is the mean */
  double mixture; /* of its heights, by random shares, which tells it from one moved sideways */
} horizon;

/* At a distance d beyond a side, cells that were of size h have the lesser of h + slope d and
 * plateau h + late d^(SPONGE_POWER + 1). */
typedef struct {
  double slope, plateau, late[MAX_FACES];
} grading;

typedef struct {
  const char *spec_name;
  const element *reference;
  size_t dimension;
  double bounds[MAX_FACES]; /* the least and the greatest of each axis, in flat coordinates */
  size_t horizon_count;
  horizon horizons[MOST_HORIZONS]; /* rising; the first and the last close the box */
  size_t contact_counts[MAX_DIMENSION - 1];
  double contacts[MAX_DIMENSION - 1][MOST_HORIZONS - 2]; /* planes across the other axes, rising */
  bool has_floor;    /* the first kind of material lies beside another */
  unsigned periodic; /* a bit for each axis whose sides are joined, and so must stay alike */
  mesh_layers layers;
  grading growth; /* all 0 unless the layers are a sponge */
} region;

/* `described` is the spec's mesh.auto. */
region *region_load(scope *owner, const element *reference, const json *described, bool depth,
                    const char *spec_name);

/* Adds a first interface, unless its height is NaN anywhere. */
void region_try_interface(scope *owner, region *area, field height);

/* Adds a contact or a flat horizon, if there is room and it keeps `gap` from all others. */
void region_add_plane(region *area, size_t axis, double level, double gap);

/* The least and the greatest of each axis, in true coordinates. */
void region_hull(const region *area, double *bounds);

/* Moves points that are beyond the first or the last horizon to a hair inside it. */
void region_confine(scope *owner, region *area, double *points, size_t count, double hair);

double region_diagonal(const region *area);
bool region_is_flat(const region *area);

/* The horizons' heights over or under some points: heights[horizon][point]. Rejects any that cross.
 */
double *region_heights(scope *owner, region *area, const double *points, size_t count);

/* From flat coordinates to true ones. Returns how much each point's surroundings are stretched. */
double *region_unflatten(scope *owner, region *area, double *points, size_t count);

/* The other way, for one point inside the box. */
void region_flatten(scope *owner, region *area, double *point);

/* What a size inside the box has grown to at a place along an axis. */
double region_grown(const region *area, size_t axis, double x, double size);

/* The same at a point. */
double region_grown_at(const region *area, const double *x, double size);

/* The planes across an axis that faces must follow, in flat coordinates. Returns how many. */
size_t region_breaks(const region *area, size_t axis, double *breaks);

/* A bit for each axis across which a point lies in one of those. */
unsigned region_pins(const region *area, const double *point);

#endif
