/* The forward field in reverse order, within a limit on memory.
 *
 * A sample is what the sweeps of one step leave in the tap before the filters. If all samples
 * fit, they are kept. Otherwise the run is cut at checkpoints and parts of it are made again, by
 * Griewank's binomial rule. */
#ifndef WADG_IMAGING_REPLAY_H
#define WADG_IMAGING_REPLAY_H

#include "time/simulation.h"

typedef struct {
  simulation *sim;      /* at its start, with taps */
  size_t stride, steps; /* between samples, and in all */
  double memory;
  /* Called once, when the run first reaches its end; and then for each sample, from the last to the
   * first, which it must take off the reel. */
  void (*at_end)(scope *work, void *data);
  void (*at_sample)(scope *work, size_t step, reel *kept, void *data);
  void *data;
} replay;

typedef struct {
  double bytes, runs; /* the most that was held; how often the average step was made */
} replay_cost;

replay_cost replay_backwards(scope *owner, const replay *asked);

#endif
