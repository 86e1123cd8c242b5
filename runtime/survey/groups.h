/* Who takes which shots. Ranks form groups, and where shots are small each thread of a lone rank is
 * a group of its own. A group sets the operator up once. */
#ifndef WADG_SURVEY_GROUPS_H
#define WADG_SURVEY_GROUPS_H

#include "operator/propagator.h"

typedef struct {
  job task; /* with the group's ranks */
  size_t group, groups;
  propagator *op;
  scope *lasting; /* for what `merge` is to see, and what the caller keeps */
} shot_group;

/* Gives the operator of all ranks, for where there is just one group. */
typedef struct {
  propagator *(*make)(void *context);
  void *context;
} propagator_source;

typedef struct {
  void (*work)(scope *owner, const shot_group *own, void *data);
  /* Each further thread works on a copy of `data` as it was at the start, which is merged into it
   * at the end. */
  void (*merge)(void *data, const void *copy);
  void *data;
  size_t size;
} group_work;

/* How many of some shots are best run side by side, a thread each; or 1. */
size_t groups_shots_at_once(const job *task, const propagator *op, size_t shots);

/* Calls `work` on each group, and returns once all are done. An error in one is an error in all. */
void groups_run(scope *owner, const job *task, propagator_source whole, group_work asked);

/* Calls `shoot` for each of the group's shots. An error names its shot. */
void groups_each_shot(scope *owner, const shot_group *own, const char *label,
                      void (*shoot)(scope *, const job *, void *), void *data);

#endif
