/* Point values recorded on the device, step after step, and fetched in one go. */
#ifndef WADG_ENGINE_PROBE_H
#define WADG_ENGINE_PROBE_H

#include "engine/engine.h"

typedef struct {
  size_t cell, field_index;
  size_t channel; /* its place in a record; points that share one are added up */
  double reference[MAX_DIMENSION], scale;
  const double *row; /* unless NULL, it takes the place of the basis functions at the point */
} probe_point;

typedef struct probe probe;

/* It holds `depth` records of a buffer. */
probe *probe_open(scope *owner, const engine *machine, buffer_name buffer,
                  const probe_point *points, size_t count, size_t depth);

/* Queues the taking of one record. */
void probe_record(const probe *recorder, size_t record);

/* Waits for the first `records`, and stores this rank's channels in values[record][channel]. */
void probe_fetch(const probe *recorder, size_t records, size_t channels, double *values);

#endif
