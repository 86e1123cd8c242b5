/* Time stepping. Steps are queued in batches; the host looks at the device only between them. */
#ifndef WADG_TIME_STEPPER_H
#define WADG_TIME_STEPPER_H

#include "time/simulation.h"

/* Steps until `step`. Returns false if any rank was cancelled meanwhile. Fails if the solution
 * blows up. */
bool stepper_advance(scope *owner, simulation *sim, size_t step);

/* Call this at the end. If the watch has a doubt about the traces, it steps on until that is
 * settled, and puts the state back. Fails as stepper_advance does. */
void stepper_confirm(scope *owner, simulation *sim);

/* Both of those, to the last step. Raises if it is cancelled. */
void stepper_reach_end(scope *owner, simulation *sim);

/* Brings all fields to one time for good, `later` than the present step by less than a step. */
void stepper_finish(scope *owner, simulation *sim, double later);

typedef void observer(scope *work, simulation *sim, void *data);

/* Calls `look` with all fields at one time, `later` than the present step by less than a step.
 * The state is then put back to the bit, whatever happens. All ranks call these. */
void stepper_observe(scope *owner, simulation *sim, double later, observer *look, void *data);

/* The same with the time derivatives of some groups, a bit for each, in a buffer. It calls `look`
 * until all groups have had their turn. */
typedef void rate_observer(scope *work, simulation *sim, buffer_name buffer, unsigned groups,
                           void *data);
void stepper_observe_rates(scope *owner, simulation *sim, rate_observer *look, void *data);

/* The traces up to `later` than the present step, with the time error removed. Only the first rank
 * gets values. */
traces stepper_traces(scope *owner, simulation *sim, double later);

/* Those of a run that was stopped, up to the time `end` at which they were sound. */
traces stepper_sound_traces(scope *owner, simulation *sim, double *end);

#endif
