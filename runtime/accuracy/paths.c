#include "accuracy/paths.h"

#include "base/linear.h"

#include <math.h>
#include <string.h>

enum { MOST_SOURCES = 256, WIDELY_HEARD = 4, OTHER_RECEIVERS = 6 };

/* Positions that went through a float, or through a file of seven digits, still agree. */
double paths_hair(const stations *sources, const stations *receivers) {
  const size_t d = sources->dimension;
  double farthest = 0, largest = 0;
  for (size_t i = 0; i < sources->positions.count; i++)
    largest = fmax(largest, fabs(sources->positions.items[i]));
  for (size_t r = 0; r < receivers->names.count && sources->names.count; r++)
    farthest = fmax(
        farthest, linear_distance(d, sources->positions.items, receivers->positions.items + r * d));
  return 1e-6 * farthest + 1e-12 * largest;
}

/* Of that many, spread evenly. */
static size_t pick(size_t i, size_t picked, size_t all) {
  return picked > 1 ? (all - 1) * i / (picked - 1) : 0;
}

size_t paths_source_under(const stations *sources, const double *receiver, double hair) {
  const size_t d = sources->dimension, picked = min_size(sources->names.count, MOST_SOURCES);
  for (size_t i = 0; i < picked; i++) {
    const size_t s = pick(i, picked, sources->names.count);
    if (linear_distance(d, sources->positions.items + s * d, receiver) <= hair) return s;
  }
  return SIZE_MAX;
}

static void add(scope *owner, path_list *paths, const double *from, const stations *receivers,
                size_t r) {
  const size_t d = receivers->dimension;
  const double *to = receivers->positions.items + r * d;
  shot_path *path = APPEND(owner, *paths, 1);
  *path = (shot_path){.length = linear_distance(d, from, to), .receiver = r};
  memcpy(path->ends[0], from, d * sizeof *from);
  memcpy(path->ends[1], to, d * sizeof *to);
}

void paths_add(scope *owner, path_list *paths, const stations *sources, const stations *receivers) {
  const size_t d = sources->dimension, picked = min_size(sources->names.count, MOST_SOURCES);
  const double hair = paths_hair(sources, receivers), *all = receivers->positions.items;
  scope *work = scope_open(owner);
  LIST(size_t) live = {0};
  for (size_t r = 0; r < receivers->names.count; r++)
    if (paths_source_under(sources, all + r * d, hair) == SIZE_MAX) *APPEND(work, live, 1) = r;
  for (size_t i = 0; i < picked && live.count; i++) {
    const double *from = sources->positions.items + pick(i, picked, sources->names.count) * d;
    size_t nearest = 0, farthest = 0;
    double least = INFINITY, greatest = 0;
    for (const size_t *r = live.items; r < live.items + live.count; r++) {
      const double distance = linear_distance(d, from, all + *r * d);
      nearest = distance < least ? *r : nearest;
      farthest = distance > greatest ? *r : farthest;
      least = fmin(least, distance);
      greatest = fmax(greatest, distance);
    }
    add(owner, paths, from, receivers, nearest);
    if (i % divide_up(picked, WIDELY_HEARD) > 0 && i + 1 < picked) continue;
    add(owner, paths, from, receivers, farthest);
    const size_t others = min_size(live.count, OTHER_RECEIVERS);
    for (size_t j = 0; j < others; j++)
      add(owner, paths, from, receivers, live.items[pick(j, others, live.count)]);
  }
  scope_close(work);
}

double paths_detour(const shot_path *path, const double *clearances) {
  return sqrt(path->length * path->length + 4 * clearances[0] * clearances[1]) - path->length;
}

rebound paths_rebound(const shot_path *path, size_t dimension, size_t axis, double plane) {
  const double gaps[] = {fabs(path->ends[0][axis] - plane), fabs(path->ends[1][axis] - plane)},
               length = path->length + paths_detour(path, gaps);
  return (rebound){(gaps[0] + gaps[1]) / length, length,
                   pow(path->length / length, (double)(dimension - 1) / 2)};
}
