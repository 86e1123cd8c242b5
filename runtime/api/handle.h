/* What stands behind a wadg_solver. */
#ifndef WADG_API_HANDLE_H
#define WADG_API_HANDLE_H

#include "solver/simulation.h"

#include <locale.h>

struct wadg_solver {
  scope *root;
  locale_t plain_locale;
  options chosen;
  team *ranks;
  job *task;
  const mesh *cells;
  medium *given_medium;
  simulation *sim;
  bool started;
  const char *ruined; /* why the fields can no longer be trusted */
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

/* These build their part on first use. */
const job *api_job(const wadg_solver *solver);
const mesh *api_mesh(wadg_solver *solver);
simulation *api_created(wadg_solver *solver);
simulation *api_started(wadg_solver *solver);

#endif
