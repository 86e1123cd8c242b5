/* How long the waves of a shot travel, and how nearly their ghosts cancel them. The mesher and the
 * estimate both judge by this. */
#ifndef WADG_ACCURACY_JOURNEY_H
#define WADG_ACCURACY_JOURNEY_H

#include "accuracy/laws.h"
#include "accuracy/paths.h"

typedef struct {
  size_t dimension;
  double diagonal, mean_slowness;
  unsigned open;   /* a bit for each side that absorbs */
  double duration; /* of the run; 0 if that is not known */
} enclosure;

/* Between two walls, waves near a cut-off stay to the end of the run, with this share of a trace.
 */
#define LATE_RINGING 0.25

bool journey_is_guide(size_t dimension, unsigned open);

/* The echo from a plane that counts most. In a guide it is that of the ringing, which grazes it. */
rebound journey_rebound(const enclosure *room, const shot_path *path, size_t axis, double plane);

/* That of the waves which the medium and the walls send back. */
journey journey_begin(const enclosure *room, bool has_paths);

/* Takes in a direct wave, from the speeds at its ends and their distances from a free surface.
 * Returns the delay of its ghost. */
double journey_add(journey *way, const enclosure *room, const shot_path *path, const double *speeds,
                   const double *clearances);

#endif
