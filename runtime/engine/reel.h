/* The forward field's taps in some steps, on the host, to be played from the last to the first.
 *
 * A tick is a kick and the drift after it. With local steps all ticks of a step are kept, since the
 * right-hand sides swing from one to the next where levels meet. Cells that sleep are left out. */
#ifndef WADG_ENGINE_REEL_H
#define WADG_ENGINE_REEL_H

#include "engine/engine.h"

typedef struct reel reel;

/* The most that one step takes. */
size_t reel_step_bytes(const engine *machine);

reel *reel_open(scope *owner, const engine *machine, const schedule *plan, size_t steps);

/* Keeps the tick that began with that sweep. It never raises an error. */
void reel_record(reel *kept, const schedule *plan, size_t index);

/* Takes the latest tick off, and queues its correlation with a twin's taps. After a step's first
 * tick, the twin's chunks sleep where the forward field's did: nothing in them can reach a cell
 * that was awake earlier. */
void reel_correlate(reel *kept, engine *twin);

#endif
