/* What stands behind a wadg_solver. */
#ifndef WADG_API_HANDLE_H
#define WADG_API_HANDLE_H

#include "solver/simulation.h"

#include <locale.h>

/* What calls build. One that fails puts these back as they were, and frees what it made. */
typedef struct {
  job *task;
  const mesh *cells;
  medium *given_medium;
  scope *medium_owner;
  simulation *sim;
  bool started;
} solver_parts;

struct wadg_solver {
  scope *root;
  locale_t plain_locale;
  options chosen;
  team *ranks;
  solver_parts built;
  scope *fresh;   /* owns what the call in progress adds to those */
  bool half_done; /* a start has failed, so the fields cannot be trusted */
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

/* These build their part on first use. */
const job *api_job(const wadg_solver *solver);
const mesh *api_mesh(wadg_solver *solver);
simulation *api_created(wadg_solver *solver);
simulation *api_started(wadg_solver *solver);

#endif
