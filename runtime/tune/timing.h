/* What to time kernels on, and how. */
#ifndef WADG_TUNE_TIMING_H
#define WADG_TUNE_TIMING_H

#include "engine/engine.h"

/* The spec's own mesh, medium, layers and levels, so that caches behave as they will in a run. A
 * box far larger than any cache is thinned. With no mesh, it is two million nodes in which c varies
 * everywhere. */
const model *timing_workload(scope *owner, const job *task);

typedef struct {
  engine *machine;
  size_t repeats[KERNEL_COUNT + 1]; /* that make each timing long enough to measure */
  schedule evaluation;              /* of all fields' rates, which leaves the state as it is */
  double updates;                   /* of cells, in that */
} stopwatch;

/* An engine with a random state. */
stopwatch stopwatch_make(scope *owner, const model *workload, const kernel_set *set);

/* One timing, in nanoseconds for each node. KERNEL_COUNT stands for one update of all fields, as a
 * run does it. */
double stopwatch_time(stopwatch *watch, kernel_name kernel);

#endif
