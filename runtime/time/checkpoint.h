/* checkpoint.h5. docs/outputs.md gives its layout. All ranks call these; the first does the I/O.
 */
#ifndef WADG_TIME_CHECKPOINT_H
#define WADG_TIME_CHECKPOINT_H

#include "time/simulation.h"

#define CHECKPOINT "checkpoint.h5"

enum { CHECKPOINT_FORMAT = 3 };

void checkpoint_write(scope *owner, simulation *sim, const char *path);

/* Whether its run began under format 1, and so has to go on with that format's method. */
bool checkpoint_is_legacy(scope *owner, team *ranks, const char *path);

/* Its `choices`, and its automatic mesh. Each is NULL if it has none. For the first rank alone. */
typedef struct {
  const json *choices;
  const char *mesh;
} checkpoint_origins;

checkpoint_origins checkpoint_read_origins(scope *owner, const char *path);

/* Why a simulation that is freshly created cannot go on from it, or NULL. */
const char *checkpoint_obstacle(simulation *sim, const char *path);

/* Restores one that has met no obstacle. */
void checkpoint_read(simulation *sim, const char *path);

/* Rejects the start of a new run where an unfinished one has left its checkpoint. */
void checkpoint_protect(scope *owner, const char *path);

#endif
