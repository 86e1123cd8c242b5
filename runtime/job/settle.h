/* The element and the order of a spec that leaves them open. */
#ifndef WADG_JOB_SETTLE_H
#define WADG_JOB_SETTLE_H

#include "job/job.h"

/* Gives the job those of its kernel folder, or else the cheapest. All ranks call it. */
job *settle_element(scope *owner, job *task);

/* Gives it those of the run that it goes on from, which another release may have chosen. */
job *settle_as_kept(scope *owner, job *task);

#endif
