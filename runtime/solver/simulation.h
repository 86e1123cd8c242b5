/* One shot on its way through time. */
#ifndef WADG_SOLVER_SIMULATION_H
#define WADG_SOLVER_SIMULATION_H

#include "engine/front.h"
#include "output/snapshot.h"
#include "solver/propagator.h"
#include "solver/receivers.h"
#include "solver/sources.h"
#include "solver/timeline.h"

/* What watch.c keeps. Bounds and sizes are roots of twice the energy. */
typedef struct {
  probe *sample; /* values that show a blow-up */
  size_t watched;
  double bound;          /* from the initial data and the sources so far */
  double least, largest; /* of the sizes surveyed; the former with the sources' input since */
} watch;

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
  watch guard;
  double initial_energy;
  LIST(snapshot) snapshots;
  double setup_seconds, stepping_seconds, node_updates;
} simulation;

/* Places the sources and receivers of `task`, with a state of zero. An operator serves one
 * simulation at a time. */
simulation *simulation_create(scope *owner, const job *task, propagator *op);

/* Chooses dt and the last step so as to reach the spec's end from the present time. */
void simulation_plan(simulation *sim);

/* Plans, and sets the spec's initial data. */
void simulation_start(simulation *sim);

/* Renews all that follows from the state alone. */
void simulation_renew(scope *owner, simulation *sim);

/* Call this after setting all fields at the present time. If it rejects them, it has changed
 * nothing. */
void simulation_fields_changed(scope *owner, simulation *sim);

/* What `info` reports. */
void simulation_describe(const simulation *sim, json *report);

#endif
