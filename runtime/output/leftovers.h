/* Which of the files in an output folder are an earlier run's. None is ever deleted for that: a
 * name does not prove whose a file is. */
#ifndef WADG_OUTPUT_LEFTOVERS_H
#define WADG_OUTPUT_LEFTOVERS_H

#include "job/job.h"

typedef struct leftovers leftovers;

/* Notes the files that have the names of a run's output. Rejects a spec that reads one of them.
 * With `continuing`, the checkpoint and the first `snapshots` snapshots are this run's own. */
const leftovers *leftovers_note(scope *owner, const job *task, bool continuing, size_t snapshots);

/* Those that have not been replaced since, and that are not in the list `coming`. */
json *leftovers_list(scope *owner, const leftovers *before, const json *coming);

/* Warns of such a list, unless it is empty. */
void leftovers_announce(scope *owner, const leftovers *before, const json *names);

#endif
