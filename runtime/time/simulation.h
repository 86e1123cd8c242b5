/* One shot on its way through time. */
#ifndef WADG_TIME_SIMULATION_H
#define WADG_TIME_SIMULATION_H

#include "engine/front.h"
#include "engine/reel.h"
#include "estimate/estimate.h"
#include "output/snapshot.h"
#include "shot/history.h"
#include "shot/timeline.h"

/* The size of the fields' rate of change at a step. Sizes are roots of twice the energy. */
typedef struct {
  size_t step;
  double size;
} reading;

enum { READINGS = 32 };

/* What watch.c keeps. */
typedef struct {
  probe *sample; /* values that show a blow-up */
  size_t watched;
  double bound;             /* on the fields' size, from the initial data and the sources so far */
  double ceiling;           /* on a reading: the least so far, with the sources' input since */
  double largest;           /* of the readings that kept below it */
  reading recent[READINGS]; /* the latest first */
  size_t next, period;      /* of the readings, in steps */
  bool rising;              /* the latest is above the ceiling, and above the one before */
  bool blind;               /* sources could have hidden that */
} watch;

/* Why and where a run was stopped. */
typedef struct {
  const char *reason; /* NULL unless it was */
  size_t sound_step;  /* up to which its records can be trusted */
  double at[MAX_DIMENSION];
} stop;

typedef struct {
  scope *owner;
  const job *task;
  propagator *op;
  sources forcing;
  receivers listeners;
  json *facts; /* what set-up found, for the report */

  timeline line;
  double mean_step;         /* whose time error the traces are rid of, as a share of the step */
  bool staggered;           /* the groups of fields are not at one time just now */
  bool needs_renewal;       /* the host has changed the state */
  size_t batch, most_batch; /* steps between two looks at the device */
  bool given_fields;        /* it did not start from rest */
  front *edge;              /* NULL if no cell is skipped */
  size_t front_period;      /* steps between two looks at it */
  reel *taps;               /* takes the next step, while the engine is tapping */
  watch guard;
  stop stopped;
  bool coasting; /* with sources off and nothing kept, to see whether anything grows */
  double initial_energy;
  const json
      *initial_imprints;  /* of the spec's initial data; NULL if a restart does not know them */
  source_history history; /* up to the latest checkpoint */
  LIST(snapshot) snapshots;
  double setup_seconds, stepping_seconds, node_updates;
} simulation;

/* Places the sources and receivers of `task`, with a state of zero. An operator serves one
 * simulation at a time. */
simulation *simulation_create(scope *owner, const job *task, propagator *op);

static inline placed_shot simulation_shot(const simulation *sim) {
  return (placed_shot){sim->task, sim->op, &sim->forcing, &sim->listeners, sim->facts};
}

/* What its traces will be like at the end, without their values. */
traces simulation_blank_traces(const simulation *sim);

/* Warps the wavelets, so that the leapfrog's time error can be taken out of what it computes. */
void simulation_warp(simulation *sim);

/* Chooses dt and the last step so as to reach the spec's end from the present time. */
void simulation_plan(simulation *sim);

/* Plans, and sets the spec's initial data. */
void simulation_start(simulation *sim);

/* For another engine of its operator, with sources in the cells that are `stirred`. */
front *simulation_front(scope *owner, const simulation *sim, engine *machine, const bool *stirred);

/* Renews all that follows from the state alone. */
void simulation_renew(scope *owner, simulation *sim);

/* Call this after setting all fields at the present time. If it rejects them, it has changed
 * nothing. */
void simulation_fields_changed(scope *owner, simulation *sim);

/* What `info` reports. */
void simulation_describe(const simulation *sim, json *report);

#endif
