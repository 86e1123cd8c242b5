/* The spec's integrator, as its file in templates/integrators describes it. */
#ifndef WADG_JOB_INTEGRATOR_H
#define WADG_JOB_INTEGRATOR_H

#include "device/device.h"
#include "lua/script.h"

enum { MOST_STEP_KERNELS = 2 };

typedef enum {
  KERNEL_VOLUME,
  KERNEL_LIFT,
  KERNEL_WADG,
  KERNEL_UPDATE,
  KERNEL_TRACE,
  KERNEL_STEP, /* the first of the integrator's own */
  KERNEL_CORRELATE = KERNEL_STEP + MOST_STEP_KERNELS,
  KERNEL_COUNT
} kernel_name;

typedef struct {
  script *lua;
  const char *name;
  bool staggered; /* between steps, the groups of fields are not at one time */
  bool has_residual;
  bool has_taps;        /* its kernels can leave their right-hand sides, and correlate them */
  buffer_name rates_in; /* where the schedule `rates` leaves them */
  size_t traces;        /* for each channel of a face */
  double cfl;
  size_t step_kernels;
  const char *kernel_names[KERNEL_COUNT]; /* NULL for one that it lacks */
  unsigned advances[KERNEL_COUNT];        /* a bit for each group */
  size_t rounds, *round_lengths; /* of the search for the stable step; the last one repeats */
  double settled;                /* the change at which that ends */
  size_t proof_steps;            /* that its answer must then take without growth; or 0 */
  double proof_share;            /* of the answer, which is the longest step known to be stable */
} integrator;

const integrator *integrator_load(scope *owner, script *lua);

#define EVERY_TIER SIZE_MAX

/* What one tier of cells does in a sweep. Times are in steps. */
typedef struct {
  size_t tier;
  double a, b, span;
  double time, weight; /* when its sources are taken, and how long they act */
} sweep_part;

/* One kernel on some tiers, the coarsest first, after which their new traces are current. */
typedef struct {
  kernel_name kernel;
  size_t first_part, part_count;
} sweep;

typedef struct {
  LIST(sweep) sweeps;
  LIST(sweep_part) parts;
} schedule;

typedef struct {
  schedule step;
  schedule opening, closing; /* from and to fields of one time; empty unless it is staggered */
  schedule rates;            /* each sweep gives some groups' time derivatives */
  schedule trial;            /* of the search for the stable step */
} schedules;

/* `tiers` has a bit for each tier that has cells. */
schedules integrator_schedules(scope *owner, const integrator *method, uint32_t tiers);

typedef struct {
  double next, limit;
} verdict;

/* `growth` is the logarithm of what each trial at `step` multiplied the field by. */
verdict integrator_judge(scope *owner, const integrator *method, double step, double growth);

#endif
