/* A model laid out on a device, and the sweeps of kernels over it. It knows neither the back end,
 * the equation nor the integrator, and takes every size from the programs' manifests. */
#ifndef WADG_ENGINE_ENGINE_H
#define WADG_ENGINE_ENGINE_H

#include "kernels/kernels.h"

#define NO_CELL SIZE_MAX

/* Bytes after every buffer of blocks or traces. Vector loads of the last trace reach into them. */
enum { ENGINE_GUARD = 64 };

/* Cells that run one program and share its buffers, tier by tier. In each, those that border
 * another rank come first. A program has several groups where one buffer would be too large for the
 * device. */
typedef struct {
  const program *code;
  size_t blocks;
  size_t *cells; /* for each lane of each block; NO_CELL where it is padding */
  size_t first_face;
  void *buffers[BUFFER_COUNT];
  void *sums; /* of a gradient, where there are taps */
} cell_group;

typedef struct {
  size_t slot;
  uint16_t group;
} cell_place;

/* Blocks that are launched together. */
typedef struct {
  size_t group, tier, first_block, last_block;
  size_t cells;
  bool border;
  bool asleep; /* its fields are zero, and stay so */
} chunk;

typedef struct {
  scope *owner;
  device *unit;
  const model *problem;
  const kernel_set *kernels;
  size_t real_bytes, group_count;
  cell_group *groups;
  cell_place *places;
  const size_t *order;             /* the cells, about as they lie in memory */
  size_t faces, trace_size;        /* the ghosts' traces follow those of these faces */
  void *traces[2];                 /* the first is current */
  LIST(chunk) chunks;              /* by tier */
  chunk *runs;                     /* those that are awake, joined where they touch */
  size_t first_run[MAX_TIERS + 1]; /* of each tier */
  device_launch *launches;
  size_t terms;                            /* of the sources */
  void *amplitudes;                        /* [part of a schedule][term] */
  struct halo *borders[MAX_TIERS / 2 + 1]; /* by the level at which their faces are due; or NULL */
  size_t *ghost_slots;
  struct {
    struct weave *order; /* or NULL */
    scope *owner;
    size_t threads;                       /* that it was planned for */
  } weaves[MAX_TIERS / 2 + 1];            /* by the coarsest level that takes part */
  double turn_seconds[MOST_STEP_KERNELS]; /* that one of the threads has spent in them */
  bool has_taps;                          /* engine/taps.h says what those are */
  unsigned tapping;                       /* a bit for each buffer that sweeps fill just now */
  double cell_sweeps;                     /* so far */
  double bytes, source_bytes;             /* on the device */
} engine;

/* The state starts as zero. Rejects a problem that is too large for the device. */
engine *engine_create(scope *owner, const model *problem, const kernel_set *kernels);

/* Another state, with its own sources, on the same coefficients. The programs must be of the
 * engine's own variant, and serve its programs' classes. */
engine *engine_twin(scope *owner, const engine *machine, const kernel_set *kernels);

size_t engine_buffer_bytes(const engine *machine, const cell_group *group, buffer_name buffer);
size_t engine_state_bytes(const engine *machine);

/* Where value `i` of a cell lies in a buffer of blocks with `size` values for each cell. */
static inline size_t engine_index(const cell_group *group, size_t size, size_t slot, size_t i) {
  const size_t lanes = group->code->lanes;
  return (slot / lanes * size + i) * lanes + slot % lanes;
}

/* Where the traces of a face of the mesh, or of a ghost, lie. */
size_t engine_trace_slot(const engine *machine, size_t face);

/* Call this after putting chunks to sleep, or waking them. */
void engine_join_runs(engine *machine);

/* Queues a sweep of a schedule, whose first part has row `first_row` of the amplitudes. It returns
 * before the device is done, and never raises an error. */
void engine_sweep(engine *machine, const schedule *plan, size_t index, double dt, size_t first_row);

/* The same, and the next sweep too if the two are woven. Returns the index of the one after. */
size_t engine_advance(engine *machine, const schedule *plan, size_t index, double dt,
                      size_t first_row);

/* The same for all its sweeps. */
void engine_follow(engine *machine, const schedule *plan, double dt, size_t first_row);

typedef struct {
  double a, b, dt;
  size_t row;
} kernel_scalars;

/* Queues one kernel on all cells, for checks and timings. */
void engine_launch(engine *machine, kernel_name kernel, kernel_scalars scalars);

/* Call this after changing the state from the host. */
void engine_refresh_traces(engine *machine);

typedef struct {
  size_t cell, term;
  const double *shape; /* [part][coefficient], as class_source_parts counts them */
} cell_source;

typedef struct {
  const cell_source *items; /* sorted by term */
  size_t count, terms;
  size_t rows; /* of amplitudes to make room for */
} source_set;

/* The sources must be replaced before the next sweep once `owner` closes. */
void engine_set_sources(engine *machine, scope *owner, const source_set *sources);

#endif
