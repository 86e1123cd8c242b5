/* The ranks of a survey, in groups that each take whole shots. A group sets the operator up once.
 */
#ifndef WADG_SURVEY_CREW_H
#define WADG_SURVEY_CREW_H

#include "solver/propagator.h"

typedef struct {
  job task; /* with the group's ranks */
  size_t group, groups;
  propagator *op;
} crew;

/* Gives the operator of all ranks, for where there is just one group. */
typedef struct {
  propagator *(*make)(void *context);
  void *context;
} propagator_source;

/* Calls `work` on each group, and returns once all are done. An error in one is an error in all. */
void crew_run(scope *owner, const job *task, propagator_source whole,
              void (*work)(scope *, const crew *, void *), void *data);

/* Calls `shoot` for each of the group's shots. An error names its shot. */
void crew_each_shot(scope *owner, const crew *own, const char *label,
                    void (*shoot)(scope *, const job *, void *), void *data);

#endif
