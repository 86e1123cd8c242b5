/* The right-hand sides that a gradient needs. A sweep of the forward field leaves them in
 * BUFFER_RESIDUAL as they are before the filters, and one of the adjoint field in BUFFER_RHS after
 * them. templates/correlate.lua multiplies the two. */
#ifndef WADG_ENGINE_TAPS_H
#define WADG_ENGINE_TAPS_H

#include "engine/engine.h"

/* Gives the engine the first of those buffers, until `owner` closes. */
void taps_open(scope *owner, engine *machine);

/* Then gives it, or its twin, the second, and sums of zero. It must not outlive `owner`. */
void taps_open_sums(scope *owner, engine *machine);

/* The shares of a step that a tick's products stand for, and the sign of its kick's ramp. */
typedef struct {
  double drift, kick, ramp;
} tick_shares;

/* A launch that adds the products in some blocks to the sums. */
device_launch taps_correlation(const engine *machine, const chunk *part, tick_shares shares);

/* The sums times the rule's weights, each in the place of its coefficient or its Y. */
medium *taps_sums(scope *owner, const engine *machine);

#endif
