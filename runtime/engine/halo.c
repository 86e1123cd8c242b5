#include "engine/halo.h"

struct halo {
  device *unit;
  device_gather pack;
  team_swap *swap;
  void *outgoing, *incoming;
  size_t size, ghost_offset; /* in bytes */
};

halo *halo_open(scope *owner, device *unit, const mesh *cells, const halo_shape *traces) {
  const size_t count = traces->count * traces->trace_size,
               face_bytes = traces->trace_size * traces->real_bytes;
  halo *border = NEW(owner, halo, 1);
  *border = (halo){.unit = unit,
                   .size = traces->count * face_bytes,
                   .ghost_offset = traces->first_ghost * face_bytes};
  border->outgoing = scope_alloc(owner, border->size, 1);
  border->incoming = scope_alloc(owner, border->size, 1);
  border->swap = team_swap_open(cells->ranks, owner, traces->counts_by_rank, face_bytes,
                                border->outgoing, border->incoming);
  border->pack =
      (device_gather){.offsets = unit->ops->allocate(unit, owner, count * sizeof(int64_t)),
                      .to = unit->ops->allocate(unit, owner, border->size),
                      .count = count,
                      .real_bytes = traces->real_bytes};
  int64_t *offsets = unit->ops->map(unit, border->pack.offsets, count * sizeof *offsets);
  for (size_t i = 0; i < count; i++)
    offsets[i] = (int64_t)(traces->outgoing[i / traces->trace_size] * traces->trace_size +
                           i % traces->trace_size);
  unit->ops->unmap(unit, border->pack.offsets, offsets);
  if (unit->ops->prepare_gather) unit->ops->prepare_gather(unit, traces->real_bytes);
  return border;
}

void halo_send(halo *border, void *traces) {
  device *unit = border->unit;
  border->pack.from = traces;
  unit->ops->gather(unit, &border->pack);
  unit->ops->read(unit, border->pack.to, border->size, border->outgoing);
  border->swap->start(border->swap);
}

void halo_nudge(halo *border) { border->swap->nudge(border->swap); }

void halo_receive(halo *border, void *traces) {
  border->swap->wait(border->swap);
  border->unit->ops->write(border->unit, traces, border->ghost_offset, border->size,
                           border->incoming);
}
