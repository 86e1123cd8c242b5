#include "engine/halo.h"

struct halo {
  device *unit;
  device_gather pack;
  team_swap *swap;
  device_transfer outgoing, incoming;
  size_t ghost_offset; /* in bytes */
};

halo *halo_open(scope *owner, device *unit, const mesh *cells, const halo_shape *traces) {
  const size_t count = traces->count * traces->trace_size,
               face_bytes = traces->trace_size * traces->real_bytes;
  halo *border = NEW(owner, halo, 1);
  const size_t size = traces->count * face_bytes;
  *border = (halo){.unit = unit, .ghost_offset = traces->first_ghost * face_bytes};
  border->outgoing = (device_transfer){unit->ops->allocate(unit, owner, size),
                                       scope_alloc(owner, size, 1), size, NULL};
  border->incoming = (device_transfer){unit->ops->allocate(unit, owner, size),
                                       scope_alloc(owner, size, 1), size, NULL};
  border->swap = team_swap_open(cells->ranks, owner, traces->counts_by_rank, face_bytes,
                                border->outgoing.host, border->incoming.host);
  border->pack =
      (device_gather){.offsets = unit->ops->allocate(unit, owner, count * sizeof(int64_t)),
                      .to = border->outgoing.staging,
                      .count = count,
                      .real_bytes = traces->real_bytes};
  int64_t *offsets =
      unit->ops->map(unit, border->pack.offsets, count * sizeof *offsets, FOR_EDITING);
  for (size_t i = 0; i < count; i++)
    offsets[i] = (int64_t)(traces->outgoing[i / traces->trace_size] * traces->trace_size +
                           i % traces->trace_size);
  unit->ops->unmap(unit, border->pack.offsets, offsets);
  if (unit->ops->prepare_gather) unit->ops->prepare_gather(unit, traces->real_bytes);
  return border;
}

void halo_pack(halo *border, void *traces) {
  device *unit = border->unit;
  border->pack.from = traces;
  unit->ops->gather(unit, &border->pack);
  unit->ops->start_download(unit, &border->outgoing);
}

void halo_send(halo *border) {
  border->unit->ops->finish_download(border->unit, &border->outgoing);
  border->swap->start(border->swap);
}

void halo_nudge(halo *border) { border->swap->nudge(border->swap); }

void halo_receive(halo *border, void *traces) {
  border->swap->wait(border->swap);
  border->unit->ops->upload(border->unit, &border->incoming, traces, border->ghost_offset);
}
