#ifndef WADG_TUNE_SEARCH_H
#define WADG_TUNE_SEARCH_H

#include "tune/verify.h"

/* Tunes one problem on one device within the options' budget, going on from any earlier search.
 * The result is stored after every candidate, and is added to `report`. */
void search_variants(scope *owner, const job *task, device *unit, verifier *judge,
                     const model *workload, json *report);

#endif
