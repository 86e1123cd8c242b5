/* Where waves leave freely, their journey does not depend on the run's length. Neither does the
 * mesh then, and a run that is extended is the run made in one go. */
#include "accuracy/journey.h"

#include <math.h>

#define ZIGZAG 1.5              /* lengthens the way between two walls */
#define CROSSINGS_OF_A_ROOM 4.0 /* where the run's length is not known */

bool journey_is_guide(size_t dimension, unsigned open) {
  bool guides = false;
  for (size_t axis = 0; axis < dimension; axis++) guides |= !(open >> 2 * axis & 3);
  return guides && open;
}

static double zigzag(const enclosure *room) {
  return journey_is_guide(room->dimension, room->open) ? ZIGZAG : 1;
}

rebound journey_rebound(const enclosure *room, const shot_path *path, size_t axis, double plane) {
  const rebound direct = paths_rebound(path, room->dimension, axis, plane);
  const double reach = room->duration / room->mean_slowness;
  if (!journey_is_guide(room->dimension, room->open) || reach < 2 * direct.length) return direct;
  return (rebound){direct.cosine * direct.length / reach, direct.length, LATE_RINGING};
}

/* An echo that went further than half the diagonal is faint beside a direct wave. */
journey journey_begin(const enclosure *room, bool has_paths) {
  const double passage = room->diagonal * room->mean_slowness,
               ringing = room->duration > 0 ? room->duration : CROSSINGS_OF_A_ROOM * passage;
  const double lingering =
      journey_is_guide(room->dimension, room->open) ? LATE_RINGING * room->duration : 0;
  return (journey){.time = room->open
                               ? fmax(zigzag(room) * passage * (has_paths ? 0.5 : 1), lingering)
                               : ringing,
                   .ghost = INFINITY,
                   .rings = !room->open};
}

/* In a room every way is taken, so a ghost leaves the share that it leaves of a steep wave. */
double journey_add(journey *way, const enclosure *room, const shot_path *path, const double *speeds,
                   const double *clearances) {
  const double slowness = fmax((1 / speeds[0] + 1 / speeds[1]) / 2, room->mean_slowness),
               nearer = fmin(clearances[0], clearances[1]);
  if (room->open) way->time = fmax(way->time, zigzag(room) * path->length * slowness);
  if (!(nearer > 1e-6 * path->length) || !isfinite(clearances[0] + clearances[1])) return INFINITY;
  const double ghost = (room->open ? paths_detour(path, clearances) : nearer) / speeds[0];
  way->ghost = fmin(way->ghost, ghost);
  return ghost;
}
