/* A model laid out on a device, and one Runge-Kutta stage of it. It does not know which back end
 * runs, and takes every size from the programs' manifests. */
#ifndef WADG_ENGINE_ENGINE_H
#define WADG_ENGINE_ENGINE_H

#include "kernels/kernels.h"

#define NO_CELL SIZE_MAX

/* Bytes after every buffer of blocks or traces. Vector loads of the last trace reach into them. */
enum { ENGINE_GUARD = 64 };

/* The cells that run one program. Those that border another rank come first. */
typedef struct {
  const program *code;
  size_t blocks, border_blocks;
  size_t *cells; /* for each lane of each block; NO_CELL where it is padding */
  size_t first_face;
  void *buffers[BUFFER_COUNT];
} cell_group;

typedef struct {
  size_t slot;
  uint8_t group;
} cell_place;

typedef struct {
  scope *owner;
  device *unit;
  const model *problem;
  const kernel_set *kernels;
  size_t real_bytes, group_count;
  cell_group *groups;
  cell_place *places;
  const size_t *order;      /* the cells, about as they lie in memory */
  size_t faces, trace_size; /* the ghosts' traces follow those of these faces */
  void *traces[2];          /* the first is current */
  void *amplitudes;
  struct halo *border;
  double bytes; /* on the device */
} engine;

/* The state starts as zero. Rejects a problem that is too large for the device. */
engine *engine_create(scope *owner, const model *problem, const kernel_set *kernels);

size_t engine_buffer_bytes(const engine *machine, const cell_group *group, buffer_name buffer);

/* Where value `i` of a cell lies in a buffer of blocks with `size` values for each cell. */
static inline size_t engine_index(const cell_group *group, size_t size, size_t slot, size_t i) {
  const size_t lanes = group->code->lanes;
  return (slot / lanes * size + i) * lanes + slot % lanes;
}

/* residual = a residual + dt rhs; state += b residual */
typedef struct {
  double a, b, dt;
  size_t first_amplitude;
} stage_step;

/* Queues a stage. It returns before the device is done, and never raises an error. */
void engine_stage(engine *machine, stage_step step);

/* Queues one kernel on all cells, for checks and timings. */
void engine_launch(engine *machine, kernel_name kernel, stage_step step);

/* Call this after changing the state from the host. */
void engine_refresh_traces(engine *machine);

typedef struct {
  size_t cell, term;
  const double *shape; /* coefficients, to be added to the pressure's right-hand side */
} cell_source;

/* The sources must be sorted by term. Makes `amplitudes`, with room for that many values. */
void engine_set_sources(engine *machine, const cell_source *sources, size_t count,
                        size_t amplitude_count);

#endif
