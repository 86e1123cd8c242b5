#ifndef WADG_TUNE_SEARCH_H
#define WADG_TUNE_SEARCH_H

#include "job/job.h"

/* Tunes one problem on one of isolate_devices within the options' budget, going on from any earlier
 * search. The result is stored after every candidate, and is added to `report`. */
void search_variants(scope *owner, const job *task, const json *described, const model *workload,
                     json *report);

#endif
