/* A problem on its way through time. */
#ifndef WADG_SOLVER_SIMULATION_H
#define WADG_SOLVER_SIMULATION_H

#include "output/snapshot.h"
#include "solver/receivers.h"
#include "solver/sources.h"
#include "tune/select.h"

/* The time is origin_time + (step - origin_step) dt. Sums of steps would drift. */
typedef struct {
  double dt, origin_time;
  size_t origin_step, step;
  size_t last_step; /* where the spec ends */
} timeline;

static inline double timeline_at(const timeline *line, size_t step) {
  return line->origin_time + (double)(step - line->origin_step) * line->dt;
}

/* What watch.c keeps. Bounds and sizes are roots of twice the energy. */
typedef struct {
  probe *sample; /* pressures that show a blow-up */
  size_t watched;
  double bound;          /* from the initial data and the sources so far */
  double least, largest; /* of the sizes surveyed; the former with the sources' input since */
} watch;

typedef struct {
  scope *owner;
  const job *task;
  bool legacy; /* as checkpoints of format 1 need: point sources are not spread, and a layer's shift
                  is constant */
  materials *given; /* NULL for a medium from arrays */
  const model *problem;
  selection kernels;
  engine *machine;
  sources forcing;
  receivers listeners;
  json *facts; /* what set-up found, for the report */

  double stable_dt;
  timeline line;
  size_t batch, most_batch; /* steps between two looks at the device */
  watch guard;
  double initial_energy;
  LIST(snapshot) snapshots;
  double setup_seconds, stepping_seconds;
  size_t stages_timed;
} simulation;

/* Builds everything up to a state of zero. `material`, unless NULL, takes the place of the spec's
 * medium. */
simulation *simulation_create(scope *owner, const job *task, const mesh *cells, medium *material,
                              bool legacy);

/* Chooses dt and the last step so as to reach the spec's end from the present time. */
void simulation_plan(simulation *sim);

/* Plans, and sets the spec's initial data. */
void simulation_start(simulation *sim);

/* Call this after changing the fields. If it rejects them, it has changed nothing. */
void simulation_fields_changed(scope *owner, simulation *sim);

/* What `info` reports. */
void simulation_describe(const simulation *sim, json *report);

#endif
