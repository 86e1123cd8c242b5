/* What stands behind a wadg_solver. */
#ifndef WADG_API_HANDLE_H
#define WADG_API_HANDLE_H

#include "medium/sensitivity.h"
#include "time/simulation.h"

#include <locale.h>
#include <sys/types.h>

/* What calls build. One that fails puts these back as they were, and frees what it made. */
typedef struct {
  job *task;
  const mesh *cells;
  medium *given_medium;
  scope *medium_owner;
  propagator *op;
  simulation *sim;
  scope *grid_owner, *gradient_owner; /* of the job's given grids, and of `gradient` */
  slope_list gradient;
  bool started;
} solver_parts;

struct wadg_solver {
  scope *root;
  pid_t process;     /* that created it */
  double processors; /* the control groups' quota, or INFINITY */
  locale_t plain_locale;
  options chosen;
  team *ranks;
  solver_parts built;
  scope *fresh;      /* owns what the call in progress adds to those */
  bool loops;        /* it has been asked for more than one shot */
  bool half_done;    /* a start has failed, so the fields cannot be trusted */
  bool mesh_shown;   /* the caller has its sizes, so it must stay */
  wadg_status cause; /* of the latest call's failure, which may be finer than callers are told */
  scope *report_owner;
  json *report;
  const char *report_text;
  char error[4096];
};

/* `work` is closed when the call returns. */
typedef void api_body(wadg_solver *solver, scope *work, void *data);

/* Every entry point goes through here, for its locale, threads and errors. With `together`, all
 * ranks make the call and get the same status. */
wadg_status api_call(wadg_solver *solver, bool together, api_body *body, void *data);

/* A scope for what outlives the call, unless that fails. */
scope *api_lasting(wadg_solver *solver);

/* A copy of the job for a call to change. */
job *api_new_job(wadg_solver *solver);

/* Makes such a job, with these choices. */
void api_overrule(wadg_solver *solver, overrides instead);

/* Forgets the fields, so that the next step starts from the beginning. */
void api_drop_shot(wadg_solver *solver);

/* The same, for a solver that is to take further shots. */
void api_reset(wadg_solver *solver);

/* Rejects an array that is missing, or whose length is not `wanted`. */
void api_require_length(scope *work, const void *array, size_t count, size_t wanted,
                        const char *name);

wadg_trace_sizes api_trace_sizes(const traces *found);

/* Between [sample][component][receiver] and the caller's [receiver][component][sample]. */
void api_turn_traces(const traces *like, const double *from, double *to, bool outwards);

/* From the first rank's values to the caller's array on all. */
void api_give_traces(wadg_solver *solver, scope *work, const traces *found, double *values,
                     size_t count);

/* These build their part on first use. */
const job *api_job(const wadg_solver *solver);
const mesh *api_mesh(wadg_solver *solver);
/* It can take further shots. */
propagator *api_propagator(wadg_solver *solver);
simulation *api_created(wadg_solver *solver);
simulation *api_started(wadg_solver *solver);

#endif
