#include "mesher/region.h"

#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SURVEY_POINTS = 4096 };

/* The points' first axes, which are all that a horizon depends on. */
static double *ground_plan(scope *owner, size_t d, const double *points, size_t count) {
  double *plan = NEW(owner, double, count *(d - 1));
  for (size_t i = 0; i < count; i++)
    memcpy(plan + i * (d - 1), points + i * d, (d - 1) * sizeof *plan);
  return plan;
}

static double *survey_points(scope *owner, const region *area) {
  const size_t d = area->dimension, across = d == 2 ? SURVEY_POINTS : (size_t)sqrt(SURVEY_POINTS);
  double *points = NEW(owner, double, SURVEY_POINTS *d);
  for (size_t i = 0; i < SURVEY_POINTS; i++)
    for (size_t axis = 0; axis + 1 < d; axis++) {
      const double *ends = area->bounds + 2 * axis;
      const size_t index = axis ? i / across : i % across;
      points[i * d + axis] = ends[0] + (ends[1] - ends[0]) * (double)index / (double)(across - 1);
    }
  return points;
}

static horizon survey_horizon(const region *area, field height, const double *plan) {
  horizon made = {height, 0, INFINITY, -INFINITY, 0};
  uint64_t seed = 0;
  double heights[SURVEY_POINTS];
  made.height.region = area->bounds;
  field_sample(&made.height, plan, SURVEY_POINTS, heights);
  for (size_t i = 0; i < SURVEY_POINTS; i++) {
    made.level += heights[i] / SURVEY_POINTS;
    made.mixture += random_next(&seed) * heights[i];
    made.least = fmin(made.least, heights[i]);
    made.greatest = fmax(made.greatest, heights[i]);
  }
  if (made.least == made.greatest) made.level = made.least;
  return made;
}

static horizon load_horizon(scope *owner, const region *area, const json *described,
                            const double *plan) {
  return survey_horizon(
      area, field_load_over(owner, area->reference->lua, area->dimension - 1, described), plan);
}

static horizon flat_horizon(scope *owner, const region *area, double level, const char *key) {
  return (horizon){{.owner = owner,
                    .key = key,
                    .dimension = area->dimension - 1,
                    .constant = true,
                    .value = level},
                   level,
                   level,
                   level,
                   0};
}

static int by_level(const void *a, const void *b) {
  const double gap = ((const horizon *)a)->level - ((const horizon *)b)->level;
  return (gap > 0) - (gap < 0);
}

region *region_load(scope *owner, const element *reference, const json *described, bool depth,
                    const char *spec_name) {
  const size_t d = reference->dimension;
  region *area = NEW(owner, region, 1);
  *area = (region){.spec_name = spec_name, .reference = reference, .dimension = d};
  const double *low = json_numbers(owner, described, "min"),
               *high = json_numbers(owner, described, "max");
  for (size_t axis = 0; axis < d; axis++) {
    area->bounds[2 * axis] = low[axis];
    area->bounds[2 * axis + 1] = high[axis];
  }
  const double *points = survey_points(owner, area),
               *plan = ground_plan(owner, d, points, SURVEY_POINTS);
  horizon *all = area->horizons;
  all[area->horizon_count++] = flat_horizon(owner, area, low[d - 1], "mesh.auto.min");
  JSON_EACH(interface, json_at(described, "interfaces"))
    all[area->horizon_count++] = load_horizon(owner, area, interface, plan);
  qsort(all + 1, area->horizon_count - 1, sizeof *all, by_level);
  all[area->horizon_count++] = flat_horizon(owner, area, high[d - 1], "mesh.auto.max");
  if (json_at(described, "surface"))
    all[depth ? 0 : area->horizon_count - 1] =
        load_horizon(owner, area, json_at(described, "surface"), plan);
  area->bounds[2 * d - 2] = all[0].level;
  area->bounds[2 * d - 1] = all[area->horizon_count - 1].level;
  region_heights(owner, area, points, SURVEY_POINTS);
  for (size_t h = 0; h < area->horizon_count; h++) {
    field_finish(&all[h].height, team_alone(owner));
    if (all[h].height.grid)
      grid_warn_of_heights(owner, all[h].height.grid, depth,
                           h == 0 || h + 1 == area->horizon_count);
  }
  return area;
}

void region_try_interface(scope *owner, region *area, field height) {
  horizon found = survey_horizon(
      area, height, ground_plan(owner, area->dimension, survey_points(owner, area), SURVEY_POINTS));
  if (isnan(found.level)) return;
  if (found.greatest - found.least < 1e-9 * (area->horizons[1].level - area->horizons[0].level))
    found = flat_horizon(owner, area, found.level, height.key);
  area->horizons[area->horizon_count++] = area->horizons[1];
  area->horizons[1] = found;
}

void region_add_plane(region *area, size_t axis, double level, double gap) {
  bool fits = level > area->bounds[2 * axis] + gap && level < area->bounds[2 * axis + 1] - gap;
  if (axis + 1 < area->dimension) {
    size_t *count = &area->contact_counts[axis];
    for (size_t i = 0; i < *count; i++) fits &= fabs(level - area->contacts[axis][i]) > gap;
    if (!fits || *count == COUNT_OF(area->contacts[axis])) return;
    area->contacts[axis][(*count)++] = level;
    sort_doubles(area->contacts[axis], *count);
    return;
  }
  for (size_t h = 0; h < area->horizon_count; h++)
    fits &= level < area->horizons[h].least - gap || level > area->horizons[h].greatest + gap;
  if (!fits || area->horizon_count == MOST_HORIZONS) return;
  area->horizons[area->horizon_count++] =
      flat_horizon(area->horizons[0].height.owner, area, level, "a jump of the medium");
  qsort(area->horizons, area->horizon_count, sizeof(horizon), by_level);
}

void region_hull(const region *area, double *bounds) {
  memcpy(bounds, area->bounds, sizeof area->bounds);
  bounds[2 * area->dimension - 2] = area->horizons[0].least;
  bounds[2 * area->dimension - 1] = area->horizons[area->horizon_count - 1].greatest;
}

void region_confine(scope *owner, region *area, double *points, size_t count, double hair) {
  const size_t d = area->dimension;
  for (size_t end = 0; end < 2; end++) {
    horizon *own = &area->horizons[end * (area->horizon_count - 1)];
    if (own->least == own->greatest) continue; /* a field keeps to the box by itself */
    scope *work = scope_open(owner);
    double *heights = NEW(work, double, count);
    field_sample(&own->height, ground_plan(work, d, points, count), count, heights);
    for (size_t i = 0; i < count; i++) {
      double *z = &points[i * d + d - 1];
      *z = end ? fmin(*z, heights[i] - hair) : fmax(*z, heights[i] + hair);
    }
    scope_close(work);
  }
}

double region_diagonal(const region *area) {
  double diagonal = 0;
  for (size_t axis = 0; axis < area->dimension; axis++)
    diagonal = hypot(diagonal, area->bounds[2 * axis + 1] - area->bounds[2 * axis]);
  return diagonal;
}

bool region_is_flat(const region *area) {
  bool flat = true;
  for (size_t h = 0; h < area->horizon_count; h++)
    flat &= area->horizons[h].least == area->horizons[h].greatest;
  return flat;
}

double *region_heights(scope *owner, region *area, const double *points, size_t count) {
  const size_t d = area->dimension;
  const double *plan = ground_plan(owner, d, points, count);
  double *heights = NEW(owner, double, area->horizon_count *count);
  for (size_t h = 0; h < area->horizon_count; h++) {
    double *own = heights + h * count;
    field_sample(&area->horizons[h].height, plan, count, own);
    for (size_t i = 0; h > 0 && i < count; i++)
      if (!(own[i] > (own - count)[i]))
        reject(owner,
               "%s: %s and %s meet or cross: at %s they are at %g and %g. The surface and the "
               "interfaces "
               "must keep apart, from each other and from the box's ends",
               area->spec_name, area->horizons[h - 1].height.key, area->horizons[h].height.key,
               text_point(owner, plan + i * (d - 1), d - 1), (own - count)[i], own[i]);
  }
  return heights;
}

double *region_unflatten(scope *owner, region *area, double *points, size_t count) {
  const size_t d = area->dimension;
  const double *heights = region_heights(owner, area, points, count);
  double *stretches = NEW(owner, double, count);
  for (size_t i = 0; i < count; i++) {
    double *z = &points[i * d + d - 1];
    size_t h = 0;
    while (h + 2 < area->horizon_count && *z > area->horizons[h + 1].level) h++;
    const double below = area->horizons[h].level, above = area->horizons[h + 1].level,
                 share = fmin(fmax((*z - below) / (above - below), 0), 1);
    const double lower = heights[h * count + i], upper = heights[(h + 1) * count + i];
    stretches[i] = (upper - lower) / (above - below);
    *z += (1 - share) * (lower - below) + share * (upper - above);
  }
  return stretches;
}

void region_flatten(scope *owner, region *area, double *point) {
  const double *heights = region_heights(owner, area, point, 1);
  double *z = &point[area->dimension - 1];
  size_t h = 0;
  while (h + 2 < area->horizon_count && *z > heights[h + 1]) h++;
  *z = area->horizons[h].level + (*z - heights[h]) / (heights[h + 1] - heights[h]) *
                                     (area->horizons[h + 1].level - area->horizons[h].level);
}

double region_grown_at(const region *area, const double *x, double size) {
  const grading *by = &area->growth;
  double square = 0, late = 0;
  for (size_t side = 0; by->slope > 0 && side < 2 * area->dimension; side++) {
    const double beyond = (side % 2 ? 1 : -1) * (x[side / 2] - area->bounds[side]);
    if (beyond <= 0 || area->layers.thickness[side] == 0) continue;
    square += beyond * beyond;
    late += by->late[side] * pow(beyond, SPONGE_POWER + 1);
  }
  return square > 0 ? fmin(size + by->slope * sqrt(square), by->plateau * size + late) : size;
}

double region_grown(const region *area, size_t axis, double x, double size) {
  double point[MAX_DIMENSION] = {area->bounds[0], area->bounds[2], area->bounds[4]};
  point[axis] = x;
  return region_grown_at(area, point, size);
}

size_t region_breaks(const region *area, size_t axis, double *breaks) {
  const double *ends = area->bounds + 2 * axis, *thickness = area->layers.thickness + 2 * axis;
  const size_t strips[] = {max_size(area->layers.strips[2 * axis], 1),
                           max_size(area->layers.strips[2 * axis + 1], 1)};
  size_t count = 0;
  for (size_t s = strips[0]; thickness[0] > 0 && s > 0; s--)
    breaks[count++] = ends[0] - thickness[0] * (double)s / (double)strips[0];
  breaks[count++] = ends[0];
  for (size_t h = 1; axis + 1 == area->dimension && h + 1 < area->horizon_count; h++)
    breaks[count++] = area->horizons[h].level;
  for (size_t i = 0; axis + 1 < area->dimension && i < area->contact_counts[axis]; i++)
    breaks[count++] = area->contacts[axis][i];
  breaks[count++] = ends[1];
  for (size_t s = 1; thickness[1] > 0 && s <= strips[1]; s++)
    breaks[count++] = ends[1] + thickness[1] * (double)s / (double)strips[1];
  return count;
}

unsigned region_pins(const region *area, const double *point) {
  unsigned pins = 0;
  for (size_t axis = 0; axis < area->dimension; axis++) {
    double breaks[MOST_BREAKS];
    const size_t count = region_breaks(area, axis, breaks);
    for (size_t b = 0; b < count; b++)
      if (fabs(point[axis] - breaks[b]) < 1e-9 * (breaks[count - 1] - breaks[0]))
        pins |= 1U << axis;
  }
  return pins;
}
