/* The swap of face traces between ranks: the only communication that a stage needs. */
#ifndef WADG_ENGINE_HALO_H
#define WADG_ENGINE_HALO_H

#include "device/device.h"
#include "mesh/mesh.h"

typedef struct halo halo;

typedef struct {
  const size_t *outgoing; /* for each ghost, the face whose traces go to its rank */
  const size_t *counts_by_rank;
  size_t count, first_ghost, trace_size, real_bytes;
} halo_shape;

halo *halo_open(scope *owner, device *unit, const mesh *cells, const halo_shape *traces);

/* In this order; none raises an error. Between the last two, call halo_nudge now and then. */
void halo_pack(halo *border, void *traces);
void halo_send(halo *border);
void halo_receive(halo *border, void *traces);
void halo_nudge(halo *border);

#endif
