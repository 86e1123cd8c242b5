/* The fields as VTK Lagrange cells, for ParaView. All ranks call these. */
#ifndef WADG_OUTPUT_SNAPSHOT_H
#define WADG_OUTPUT_SNAPSHOT_H

#include "engine/engine.h"

typedef struct {
  double time;
  double ranks; /* that wrote it; with more than one it is a .pvtu. A double, to be stored with the
                   time. */
} snapshot;

/* Writes the last of `count` snapshots, and then the index of them all. */
void snapshot_write(scope *owner, const job *task, const engine *machine, const snapshot *all,
                    size_t count);

#endif
