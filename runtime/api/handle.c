/* The life of a solver, and the frame around every call. */
#include "api/handle.h"

#include "base/quota.h"
#include "base/text.h"
#include "job/settle.h"
#include "operator/balance.h"
#include "time/recall.h"
#include "time/run.h"
#include "time/stop.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DEFAULT_BUDGET 60

typedef struct {
  wadg_solver *solver;
  bool together;
  api_body *body;
  void *data;
  scope *work;
  wadg_status status;
} call;

const char *wadg_version(void) { return WADG_VERSION; }

static void initialise(scope *root, void *data) {
  wadg_solver *solver = data;
  scope_listener(root)->inputs = json_own(root, cJSON_CreateArray());
  solver->chosen = (options){.device = "cpu",
                             .budget = DEFAULT_BUDGET,
                             .compile_seconds = DEVICE_COMPILE_SECONDS,
                             .settings = json_own(root, cJSON_CreateArray()),
                             .sweeps = json_own(root, cJSON_CreateArray())};
}

static void release(wadg_solver *solver) {
  scope_close(solver->root);
  if (solver->plain_locale) freelocale(solver->plain_locale);
  free(solver);
}

wadg_solver *wadg_create(void) {
  wadg_solver *solver = calloc(1, sizeof *solver);
  if (!solver) return NULL;
  solver->process = getpid();
  solver->processors = quota_processors(QUOTA_MEMBERSHIP, QUOTA_MOUNT);
  solver->root = scope_root();
  solver->plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (solver->root && solver->plain_locale &&
      scope_try(solver->root, initialise, solver) == WADG_OK)
    return solver;
  release(solver);
  return NULL;
}

/* A fork copies a solver without its threads, so a child can neither use it nor wait for them. */
static bool is_inherited(const wadg_solver *solver) { return solver->process != getpid(); }

void wadg_destroy(wadg_solver *solver) {
  if (solver && !is_inherited(solver)) release(solver);
}

const char *wadg_error(const wadg_solver *solver) {
  return solver ? solver->error : "out of memory";
}

int wadg_is_quiet(const wadg_solver *solver) {
  return solver && scope_listener(solver->root)->silent;
}

void wadg_listen(wadg_solver *solver, wadg_listener *callback, void *context) {
  if (!solver) return;
  scope_listener(solver->root)->callback = callback;
  scope_listener(solver->root)->context = context;
}

void wadg_cancel(wadg_solver *solver) {
  if (solver) atomic_store(&scope_listener(solver->root)->cancelled, true);
}

/* GCC's OpenMP would wait for ever for the helpers that this thread had before a fork. */
static bool has_lost_helpers(void) {
  static _Thread_local pid_t first;
  if (!first) first = getpid();
  return first != getpid();
}

/* Ranks that the launcher did not bind to cores of their own share the machine's, or its quota. */
static int thread_count(const wadg_solver *solver, int usual) {
  if (has_lost_helpers()) return 1;
  if (solver->chosen.threads) return (int)solver->chosen.threads;
  if (getenv("OMP_NUM_THREADS")) return usual;
  const double cores = fmin((double)sysconf(_SC_NPROCESSORS_ONLN), solver->processors);
  return (int)fmin(usual,
                   fmax(floor(cores / (solver->ranks ? (double)solver->ranks->node_size : 1)), 1));
}

static void run_body(scope *root, void *data) {
  call *current = data;
  wadg_solver *solver = current->solver;
  current->work = scope_open(root);
  if (current->together && !solver->ranks) {
    solver->ranks = team_join(root);
    scope_listener(root)->silent = solver->ranks->rank > 0;
  }
  const int threads =
      thread_count(solver, omp_get_max_threads()) / (int)max_size(solver->chosen.side_by_side, 1);
  omp_set_num_threads(threads > 1 ? threads : 1);
  current->body(solver, current->work, current->data);
  if (current->together) team_agree(solver->ranks);
}

static void share_failure(scope *root, void *data) {
  const call *current = data;
  (void)root;
  team_fail(current->solver->ranks, current->status);
}

scope *api_lasting(wadg_solver *solver) {
  if (!solver->fresh) solver->fresh = scope_open(solver->root);
  return scope_open(solver->fresh);
}

/* A cancelled call keeps its progress, so that the next can go on. So does a shot into arrays that
 * grew, for its sound traces. */
static void settle_parts(wadg_solver *solver, const solver_parts *before, wadg_status status) {
  const bool keeps = status == WADG_CANCELLED || (solver->loops && stop_is_for_growth(status));
  if (status != WADG_OK && (!keeps || solver->half_done)) {
    solver->built = *before;
    if (solver->half_done && before->sim) { /* it will be built again */
      scope_close(before->sim->owner);
      api_drop_shot(solver);
    }
    scope_close(solver->fresh);
  } else {
    const solver_parts *now = &solver->built;
    if (before->sim && before->sim != now->sim) scope_close(before->sim->owner);
    if (before->op && before->op != now->op) scope_close(before->op->owner);
    if (now->medium_owner != before->medium_owner) scope_close(before->medium_owner);
    if (now->gradient_owner != before->gradient_owner) scope_close(before->gradient_owner);
    if (now->grid_owner != before->grid_owner) scope_close(before->grid_owner);
  }
  solver->fresh = NULL;
  solver->half_done = false;
}

wadg_status api_call(wadg_solver *solver, bool together, api_body *body, void *data) {
  if (!solver) return WADG_FAILED;
  if (is_inherited(solver)) {
    snprintf(solver->error, sizeof solver->error,
             "this solver was created before a fork; create one in each process");
    return solver->cause = WADG_FAILED;
  }
  const locale_t locale = uselocale(solver->plain_locale);
  const int threads = omp_get_max_threads();
  const solver_parts before = solver->built;
  call current = {solver, together, body, data, NULL, WADG_OK};
  current.status = scope_try(solver->root, run_body, &current);
  if (current.status != WADG_OK && together && solver->ranks)
    current.status = scope_try(solver->root, share_failure, &current);
  if (current.status != WADG_OK)
    snprintf(solver->error, sizeof solver->error, "%s", scope_error(solver->root));
  if (current.status == WADG_CANCELLED)
    atomic_store(&scope_listener(solver->root)->cancelled, false);
  scope_close(current.work);
  settle_parts(solver, &before, current.status);
  omp_set_num_threads(threads);
  uselocale(locale);
  solver->cause = current.status;
  if (stop_is_for_growth(current.status)) return WADG_FAILED;
  return current.status == DEVICE_UNFIT ? WADG_BAD_INPUT : current.status;
}

static void load(wadg_solver *solver, scope *work, void *data) {
  const char *const *given = data, *path = given[0], *source = given[1];
  if (solver->built.task)
    reject(work, "this solver has a spec already; create another solver for another spec");
  if (!path && !source) reject(work, "the spec is NULL");
  scope *lasting = api_lasting(solver);
  solver->built.task = settle_element(
      lasting, job_load(lasting, &solver->chosen, solver->ranks, path ? path : "spec",
                        path ? text_read(work, path) : source, solver->chosen.settings));
}

wadg_status wadg_load(wadg_solver *solver, const char *path) {
  return api_call(solver, true, load, (const char *[]){path, NULL});
}

wadg_status wadg_load_text(wadg_solver *solver, const char *source) {
  return api_call(solver, true, load, (const char *[]){NULL, source});
}

const job *api_job(const wadg_solver *solver) {
  if (!solver->built.task) reject(solver->root, "no spec is loaded; call wadg_load first");
  return solver->built.task;
}

const mesh *api_mesh(wadg_solver *solver) {
  const job *task = api_job(solver);
  if (solver->built.cells) return solver->built.cells;
  if (task->chosen->restart && !task->shots)
    api_overrule(solver, recall_choices(api_lasting(solver), task));
  return solver->built.cells = balance_mesh(api_lasting(solver), api_job(solver));
}

job *api_new_job(wadg_solver *solver) {
  const job *before = api_job(solver);
  return solver->built.task = memcpy(NEW(api_lasting(solver), job, 1), before, sizeof *before);
}

void api_overrule(wadg_solver *solver, overrides instead) {
  job *task = api_new_job(solver);
  task->instead = instead;
  solver->built.task = settle_as_kept(api_lasting(solver), task);
}

void api_drop_shot(wadg_solver *solver) {
  solver->built.sim = NULL;
  solver->built.started = false;
}

void api_reset(wadg_solver *solver) {
  solver->loops = true;
  api_drop_shot(solver);
}

void api_require_length(scope *work, const void *array, size_t count, size_t wanted,
                        const char *name) {
  if (!array && count) reject(work, "%s is NULL", name);
  if (count != wanted) reject(work, "%s has %zu values, but must have %zu", name, count, wanted);
}

propagator *api_propagator(wadg_solver *solver) {
  const mesh *cells = api_mesh(solver);
  if (!solver->built.op || !solver->built.op->problem->material->bulk)
    solver->built.op =
        run_propagator(api_lasting(solver), api_job(solver), cells, solver->built.given_medium);
  return solver->built.op;
}

/* The first shot may be the only one, so it frees what only others need. If one comes, all is built
 * again. */
simulation *api_created(wadg_solver *solver) {
  if (solver->built.sim) return solver->built.sim;
  api_mesh(solver);
  solver->half_done = true;
  propagator *op = api_propagator(solver);
  solver->built.sim = simulation_create(api_lasting(solver), api_job(solver), op);
  if (!solver->loops) propagator_trim(op);
  solver->half_done = false;
  return solver->built.sim;
}

simulation *api_started(wadg_solver *solver) {
  if (solver->built.started) return solver->built.sim;
  const double start = clock_seconds();
  simulation *sim = api_created(solver);
  solver->half_done = true;
  run_begin(sim);
  solver->half_done = false;
  solver->built.started = true;
  sim->setup_seconds = clock_seconds() - start + sim->task->load_seconds;
  json_add_number(sim->facts, "function_seconds", script_seconds(sim->task->lua));
  return sim;
}
