#include "mesher/kept.h"

#include <math.h>

#define SAME 1e-9 /* of the largest number that is compared */

enum { MOST_NUMBERS = 3 * MOST_HORIZONS };

json *kept_terms(scope *owner, const region *area, const json *described, double accuracy) {
  json *terms = json_object(owner);
  json_add_numbers(terms, "box", area->bounds, 2 * area->dimension);
  json *horizons = json_add_list(terms, "horizons");
  for (const horizon *each = area->horizons; each < area->horizons + area->horizon_count; each++)
    json_add_numbers(horizons, NULL, (double[]){each->least, each->level, each->greatest}, 3);
  json *shapes = json_add_list(terms, "relief");
  for (size_t h = 0; h < area->horizon_count; h++)
    json_add_number(shapes, NULL,
                    area->horizons[h].least < area->horizons[h].greatest ? area->horizons[h].mixture
                                                                         : 0);
  json_add_number(terms, "frequency", json_number(described, "auto.frequency", 0));
  json_add_number(terms, "resolution", json_number(described, "auto.resolution", 0));
  json_add_number(terms, "accuracy", accuracy);
  json_add_size(terms, "sides", area->layers.sides);
  return terms;
}

static bool agree(const json *own, const json *stored) {
  double a[MOST_NUMBERS] = {0}, b[MOST_NUMBERS] = {0};
  return json_flatten(own, "", a, MOST_NUMBERS) == json_flatten(stored, "", b, MOST_NUMBERS) &&
         linear_distance(MOST_NUMBERS, a, b) <= SAME * sqrt(linear_dot(MOST_NUMBERS, a, a));
}

static _Noreturn void refuse(scope *owner, const kept_mesh *kept, const region *area,
                             const char *what) {
  reject(owner, "%s is from another problem: %s gives a different mesh, with other %s",
         kept->source, area->spec_name, what);
}

/* How far the cells reach beyond a side of the box. */
static double overhang(const soup *cells, const region *area, size_t side) {
  double most = -INFINITY;
  for (size_t i = side / 2; i < cells->coordinates.count; i += 3)
    most = fmax(most, (side % 2 ? 1 : -1) * (cells->coordinates.items[i] - area->bounds[side]));
  return most;
}

void kept_adopt(scope *owner, const kept_mesh *kept, const soup *cells, const json *terms,
                region *area) {
  JSON_EACH(stored, kept->terms) {
    const json *own = json_at(terms, stored->string);
    if (!agree(own, stored))
      refuse(owner, kept, area,
             scope_format(owner, "terms: its %s was %s, and is %s", stored->string,
                          json_show(owner, stored), json_show(owner, own)));
  }
  for (size_t side = 0; !kept->terms && side < 2 * area->dimension; side++) {
    const double beyond = overhang(cells, area, side), *ends = area->bounds + side / 2 * 2,
                 hair = SAME * (fabs(ends[0]) + fabs(ends[1]));
    const bool has_layer = area->layers.sides >> side & 1,
               may_bend = side / 2 + 1 == area->dimension && !region_is_flat(area);
    if (has_layer ? beyond <= hair : !may_bend && fabs(beyond) > hair)
      refuse(owner, kept, area, "bounds");
    if (has_layer && area->layers.thickness[side] == 0) area->layers.thickness[side] = beyond;
  }
}
