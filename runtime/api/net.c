#include "api/net.h"

#include "time/recall.h"
#include "time/stop.h"

enum { MOST_SHORTENINGS = 2 };

static bool may_change_mesh(const wadg_solver *solver) {
  return !solver->mesh_shown && !solver->built.given_medium;
}

/* Forgets all that was built on the choices so far. */
static void overrule(wadg_solver *solver, overrides instead, bool changes_mesh) {
  api_overrule(solver, instead);
  api_drop_shot(solver);
  solver->built.op = NULL;
  if (changes_mesh) solver->built.cells = NULL;
}

static bool has_cure(const wadg_solver *solver, wadg_status cause) {
  const job *task = solver->built.task;
  if (!task || !task->spec.time.retry || task->chosen->restart) return false;
  const time_spec *time = &task->spec.time;
  if (cause == GREW_BY_STEP)
    return time->dt == 0 && time->cfl == 0 && time->final > 0 &&
           task->instead.shortenings < MOST_SHORTENINGS;
  return cause == GREW_IN_LAYER && task->spec.layer.is_open && !task->instead.sponge &&
         !task->chosen->kernels && may_change_mesh(solver);
}

static void choose_safer(wadg_solver *solver, scope *work, void *data) {
  const bool by_step = *(const wadg_status *)data == GREW_BY_STEP;
  overrides safer = api_job(solver)->instead;
  if (!by_step) safer = (overrides){.shortenings = safer.shortenings, .retries = safer.retries};
  safer.witness = 0;
  safer.sponge |= !by_step;
  safer.shortenings += by_step;
  safer.retries++;
  notice(work, "%s. That was wadggen's own choice, so it starts again with %s", solver->error,
         by_step ? "a shorter step" : "a sponge");
  overrule(solver, safer, !by_step);
}

/* Fields that the caller has set or stepped cannot be made again. */
static bool is_at_start(const wadg_solver *solver) {
  const simulation *sim = solver->built.sim;
  return !solver->built.started || (sim->line.step == 0 && !sim->given_fields);
}

wadg_status net_call(wadg_solver *solver, api_body *body, void *data) {
  if (!solver) return WADG_FAILED;
  const bool overwrite = solver->chosen.overwrite, from_start = is_at_start(solver);
  wadg_status status = api_call(solver, true, body, data);
  for (wadg_status cause; from_start && has_cure(solver, cause = solver->cause);) {
    solver->chosen.overwrite = true; /* what the try before has left */
    status = api_call(solver, true, choose_safer, &cause);
    if (status == WADG_OK) status = api_call(solver, true, body, data);
  }
  solver->chosen.overwrite = overwrite;
  return status;
}

static void recall_survey(wadg_solver *solver, scope *work, void *data) {
  (void)work, (void)data;
  if (!api_job(solver)->shots || !may_change_mesh(solver)) return;
  const overrides found = recall_choices(api_lasting(solver), api_job(solver));
  if (found.kept) overrule(solver, found, true);
}

static void forget_survey(wadg_solver *solver, scope *work, void *data) {
  (void)work, (void)data;
  overrule(solver, (overrides){0}, true);
}

wadg_status net_run(wadg_solver *solver, api_body *body, void *data) {
  wadg_status status = api_call(solver, true, recall_survey, NULL);
  if (status != WADG_OK) return status;
  status = net_call(solver, body, data);
  if (status != WADG_BAD_INPUT || !solver->built.task->instead.witness) return status;
  status = api_call(solver, true, forget_survey, NULL);
  return status == WADG_OK ? net_call(solver, body, data) : status;
}
