/* Skipping the cells that a wave has not reached. */
#ifndef WADG_ENGINE_FRONT_H
#define WADG_ENGINE_FRONT_H

#include "engine/engine.h"

typedef struct front front;

/* `stirred` marks the cells that must never sleep. */
front *front_open(scope *owner, engine *machine, const bool *stirred);

/* Puts the other chunks to sleep where their state is zero, and renews the traces. */
void front_reset(scope *owner, front *edge);

/* Wakes the chunks that a wave is about to enter. It waits for the device while any sleep, and
 * never raises an error. */
void front_advance(front *edge);

#endif
