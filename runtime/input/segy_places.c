#include "input/segy_places.h"

#include "base/linear.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A header's distinct values, in the direction that the file takes. */
typedef struct {
  double *sorted;
  size_t count;
  bool falls;
} ladder;

static int compare_values(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static ladder ladder_of(scope *owner, const double *keys, size_t traces) {
  ladder rungs = {memcpy(NEW(owner, double, traces), keys, traces * sizeof *keys), 1, false};
  sort_doubles(rungs.sorted, traces);
  for (size_t i = 1; i < traces; i++)
    if (rungs.sorted[i] != rungs.sorted[rungs.count - 1])
      rungs.sorted[rungs.count++] = rungs.sorted[i];
  size_t falling = 0, rising = 0;
  for (size_t i = 1; i < traces; i++) {
    falling += keys[i] < keys[i - 1];
    rising += keys[i] > keys[i - 1];
  }
  rungs.falls = keys[0] == rungs.sorted[rungs.count - 1] && falling > rising;
  return rungs;
}

static size_t rung_of(const ladder *rungs, double key) {
  const size_t i = (size_t)((const double *)bsearch(&key, rungs->sorted, rungs->count, sizeof key,
                                                    compare_values) -
                            rungs->sorted);
  return rungs->falls ? rungs->count - 1 - i : i;
}

/* Counts in the usual gap. Gaps that are nearly whole numbers of it are whole: headers are rounded.
 */
static grid_axis steps_of(scope *owner, const grid_request *request, const ladder *rungs,
                          const char *header) {
  grid_axis axis = {.in_steps = true};
  const size_t gaps = rungs->count - 1;
  if (!gaps) return axis;
  double *sizes = NEW(owner, double, gaps), *places = NEW(owner, double, rungs->count);
  for (size_t i = 0; i < gaps; i++) sizes[i] = rungs->sorted[i + 1] - rungs->sorted[i];
  sort_doubles(sizes, gaps);
  for (size_t i = 0; i < gaps; i++) {
    const size_t n = rungs->falls ? gaps - 1 - i : i;
    const double steps = (rungs->sorted[n + 1] - rungs->sorted[n]) / sizes[(gaps - 1) / 2];
    places[i + 1] =
        places[i] + (steps > 0.5 && fabs(steps - round(steps)) < 0.25 ? round(steps) : steps);
  }
  axis.step = (rungs->sorted[gaps] - rungs->sorted[0]) / places[gaps];
  for (size_t i = 0; i <= gaps && !axis.places; i++) {
    if (places[i] == (double)i) continue;
    axis.places = places;
    warning(owner,
            "%s: the traces are not evenly spaced in %s: number %zu is %g spacings from the one "
            "before. "
            "They are placed by their headers, and gaps are interpolated",
            request->name, header, i + 1, places[i] - places[i - 1]);
  }
  return axis;
}

/* Moves each trace to its slot. Slots without one hold NaN. Returns false if two share a slot. */
static bool rearrange(scope *owner, grid_file *file, const size_t *slots, size_t traces,
                      size_t slot_count) {
  const size_t samples = file->count / traces, size = file->real_bytes;
  bool *filled = NEW(owner, bool, slot_count), in_place = traces == slot_count;
  for (size_t t = 0; t < traces; t++) {
    if (filled[slots[t]]) return false;
    filled[slots[t]] = true;
    in_place &= slots[t] == t;
  }
  if (in_place) return true;
  char *values = scope_alloc(owner, slot_count * samples, size);
  for (size_t i = 0; i < slot_count * samples; i++) real_set(values, size, i, NAN);
  for (size_t t = 0; t < traces; t++)
    memcpy(values + slots[t] * samples * size, (char *)file->values + t * samples * size,
           samples * size);
  file->values = values;
  file->count = slot_count * samples;
  return true;
}

/* Points count along the line from the first trace to the one furthest from it. */
static void distances_along(const trace_place *places, size_t traces, size_t which, double *keys) {
  const double *first = places[0].points[which], *far = first;
  for (size_t t = 0; t < traces; t++)
    if (linear_distance(2, places[t].points[which], first) > linear_distance(2, far, first))
      far = places[t].points[which];
  const double length = linear_distance(2, far, first),
               way[] = {far[0] - first[0], far[1] - first[1]};
  const double sign = way[fabs(way[1]) > fabs(way[0])] < 0 ? -1 : 1;
  for (size_t t = 0; t < traces; t++)
    keys[t] = length > 0 ? sign * linear_dot(2, places[t].points[which], way) / length : 0;
}

static void place_line(scope *owner, const grid_request *request, const trace_place *places,
                       size_t traces, grid_file *file) {
  static const char *const headers[] = {"CDP X and Y", "source X and Y",   "group X and Y",
                                        "CDP number",  "crossline number", "inline number"};
  double *keys = NEW(owner, double, traces);
  size_t *slots = NEW(owner, size_t, traces);
  file->extents[0] = traces;
  file->remarks = "traces in the file's order, as no header tells them all apart";
  for (size_t h = 0; h < COUNT_OF(headers); h++) {
    if (h < 3) distances_along(places, traces, h, keys);
    for (size_t t = 0; h >= 3 && t < traces; t++)
      keys[t] = h == 3   ? places[t].ensemble
                : h == 4 ? places[t].crossline_number
                         : places[t].inline_number;
    const ladder rungs = ladder_of(owner, keys, traces);
    if (rungs.count < traces || traces < 2) continue;
    for (size_t t = 0; t < traces; t++) slots[t] = rung_of(&rungs, keys[t]);
    rearrange(owner, file, slots, traces, traces);
    file->along[0] = steps_of(owner, request, &rungs, headers[h]);
    if (h >= 3) file->along[0].step = 0;
    file->remarks =
        scope_format(owner, "traces by %s %s", rungs.falls ? "falling" : "rising", headers[h]);
    return;
  }
}

/* The file's slower number stays its first axis, as the spec's `axes` expects. */
static bool place_cube(scope *owner, const grid_request *request, const trace_place *places,
                       size_t traces, grid_file *file) {
  static const char *const headers[] = {"inline number", "crossline number"};
  double *keys[] = {NEW(owner, double, traces), NEW(owner, double, traces)};
  size_t changes[2] = {0}, *slots = NEW(owner, size_t, traces);
  for (size_t t = 0; t < traces; t++) {
    keys[0][t] = places[t].inline_number;
    keys[1][t] = places[t].crossline_number;
    for (size_t i = 0; t > 0 && i < 2; i++) changes[i] += keys[i][t] != keys[i][t - 1];
  }
  /* In a shuffled file both change all the time, and a header that never does is not in use. */
  const size_t slow = !changes[0] || (changes[1] && 2 * changes[0] > 3 * changes[1]),
               fast = 1 - slow;
  ladder rungs[] = {ladder_of(owner, keys[slow], traces), ladder_of(owner, keys[fast], traces)};
  if (!changes[fast]) { /* only the lines are numbered */
    for (size_t t = 1; t < traces; t++)
      keys[fast][t] = keys[slow][t] == keys[slow][t - 1] ? keys[fast][t - 1] + 1 : keys[fast][0];
    rungs[1] = ladder_of(owner, keys[fast], traces);
  }
  const double slot_count = (double)rungs[0].count * (double)rungs[1].count;
  const bool fits_shape = !request->extents[0] ||
                          (double)request->extents[0] * (double)request->extents[1] == slot_count;
  if (rungs[0].count < 2 || rungs[1].count < 2 || slot_count > 8 * (double)traces || !fits_shape)
    return false;
  for (size_t t = 0; t < traces; t++)
    slots[t] =
        rung_of(&rungs[0], keys[slow][t]) * rungs[1].count + rung_of(&rungs[1], keys[fast][t]);
  if (!rearrange(owner, file, slots, traces, (size_t)slot_count)) return false;
  for (size_t i = 0; i < 2; i++) {
    file->extents[i] = rungs[i].count;
    file->along[i] = steps_of(owner, request, &rungs[i], headers[i ? fast : slow]);
    file->along[i].step = 0;
  }
  /* A shape that fits only the file's order says that this is meant. */
  const bool as_stored = request->extents[0] && request->extents[0] == rungs[0].count &&
                         rungs[0].count != rungs[1].count;
  if (slow && !as_stored) memcpy(file->axes, "yxz", sizeof file->axes);
  const char *axes = request->axes ? request->axes : *file->axes ? file->axes : "xyz";
  file->remarks =
      scope_format(owner, "the inline number runs along %c, and the crossline number along %c",
                   axes[slow], axes[fast]);
  return true;
}

void segy_place_traces(scope *owner, const grid_request *request, const trace_place *places,
                       size_t traces, grid_file *file) {
  file->rank = request->dimension;
  file->extents[file->rank - 1] = file->count / traces;
  if (file->rank == 2) place_line(owner, request, places, traces, file);
  if (file->rank != 3 || place_cube(owner, request, places, traces, file)) return;
  if (!request->extents[0])
    reject(owner,
           "%s: the trace headers do not number the lines of a cube, so the grid needs shape = { "
           "... }",
           request->name);
  memcpy(file->extents, request->extents, 2 * sizeof *file->extents);
  file->remarks = "traces in the file's order, as their headers do not give this shape";
}
