#include "survey/groups.h"

#include "base/memory.h"
#include "operator/balance.h"
#include "survey/threads.h"

#include <omp.h>

#define SMALL_SHOT                                                                                 \
  1e5 /* nodes for each thread, below which threads that share a shot mostly wait for each other   \
       */

typedef struct {
  shot_group own;
  propagator_source whole;
  group_work asked;
  double spare_memory;
  wadg_status status;
} assignment;

/* Shots need no communication, so each gets one rank unless there are ranks to spare. */
static size_t count_groups(scope *owner, const job *task) {
  const size_t ranks = task->ranks->size, asked = task->chosen->shot_ranks;
  if (asked > ranks)
    reject(owner, "--shot-ranks %zu is more than the %zu that were started", asked, ranks);
  return task->given_mesh || task->has_given_medium
             ? 1
             : min_size(ranks / max_size(asked, 1), job_shot_count(task));
}

/* Threads take shots of their own only if that leaves few of them idle at the end. */
size_t groups_shots_at_once(const job *task, const propagator *op, size_t shots) {
  const size_t threads = (size_t)omp_get_max_threads();
  const double nodes = (double)(op->problem->cells->count * op->problem->reference->nodes);
  const bool is_plain = task->ranks->size == 1 && op->given && !task->given_mesh &&
                        !op->machine->unit->ops->prepare_gather;
  const bool fills = (double)shots >= 0.75 * (double)(threads * divide_up(shots, threads));
  const bool fits =
      16 * op->machine->bytes * (double)(threads * task->ranks->node_size) < memory_available();
  return is_plain && fills && fits && nodes < SMALL_SHOT * (double)threads &&
                 task->spec.gradient_memory == 0
             ? threads
             : 1;
}

static void do_work(scope *owner, void *data) {
  assignment *given = data;
  shot_group *own = &given->own;
  own->op = own->groups == 1 ? given->whole.make(given->whole.context)
                             : propagator_create(owner, &own->task, balance_mesh(owner, &own->task),
                                                 NULL, false);
  const size_t threads =
      own->task.given_shots
          ? 1 /* each thread loads the spec again */
          : groups_shots_at_once(&own->task, own->op, job_shot_count(&own->task) / own->groups);
  own->task.spec.gradient_memory =
      own->task.spec.gradient_memory > 0 ? own->task.spec.gradient_memory : given->spare_memory;
  if (threads > 1) threads_run(owner, own, threads, &given->asked);
  else given->asked.work(owner, own, given->asked.data);
  team_agree(own->task.ranks);
}

static void tell_group(scope *owner, void *data) {
  const assignment *given = data;
  (void)owner;
  team_fail(given->own.task.ranks, given->status);
}

void groups_run(scope *owner, const job *task, propagator_source whole, group_work asked) {
  const double spare = memory_available() / 2 / (double)task->ranks->node_size;
  assignment given = {{*task, 0, count_groups(owner, task), NULL, owner},
                      whole,
                      asked,
                      team_combine_one(task->ranks, TEAM_MIN, spare),
                      WADG_OK};
  if (given.own.groups == 1) {
    do_work(owner, &given);
    return;
  }
  scope *shift = scope_open(owner);
  given.own.group = task->ranks->rank * given.own.groups / task->ranks->size;
  given.own.task.ranks = team_split(shift, task->ranks, given.own.group);
  given.status = scope_try(shift, do_work, &given);
  if (given.status != WADG_OK) given.status = scope_try(shift, tell_group, &given);
  scope_close(shift);
  if (given.status != WADG_OK) scope_raise(owner, given.status, "%s", scope_error(owner));
  team_agree(task->ranks);
}

typedef struct {
  job shot;
  void (*shoot)(scope *, const job *, void *);
  void *data;
} shot_work;

static void run_shot(scope *owner, void *data) {
  const shot_work *given = data;
  given->shoot(owner, &given->shot, given->data);
}

void groups_each_shot(scope *owner, const shot_group *own, const char *label,
                      void (*shoot)(scope *, const job *, void *), void *data) {
  const size_t count = job_shot_count(&own->task),
               turns = divide_up(count - own->group, own->groups);
  listener *told = scope_listener(owner);
  const bool silent = told->silent;
  for (size_t turn = 0; turn < turns; turn++) {
    shot_work given = {job_for_shot(&own->task, own->group + turn * own->groups), shoot, data};
    scope *work = scope_narrow_progress(owner, label, (double)turn / (double)turns,
                                        own->group ? 0 : 1 / (double)turns);
    told->silent =
        own->group ? own->task.ranks->rank > 0 : silent; /* each group warns of its own shots */
    const wadg_status status = scope_try(work, run_shot, &given);
    told->silent = silent;
    scope_close(work);
    if (status != WADG_OK && given.shot.shot)
      scope_raise(owner, status, "shot %zu: %s", given.shot.shot, scope_error(owner));
    if (status != WADG_OK) scope_raise(owner, status, "%s", scope_error(owner));
  }
}
