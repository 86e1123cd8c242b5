/* Child processes, whose arguments no shell sees. None outlives this process, however that ends. */
#ifndef WADG_DEVICE_PROCESS_H
#define WADG_DEVICE_PROCESS_H

#include "base/scope.h"

typedef LIST(const char *) argument_list;
typedef struct process process;

/* NULL, with errno set, if it cannot start. It is killed if its scope closes first. `folder` is
 * removed if this process is killed meanwhile, and `setting` is NAME=VALUE for its environment.
 * Either may be NULL. */
process *process_start(scope *owner, argument_list *arguments, const char *folder,
                       const char *setting);

/* Text that changes when a program is replaced. NULL if it is not found, or is a script, which may
 * start anything. */
const char *process_stamp(scope *owner, const char *program);

typedef enum { PROCESS_SUCCEEDED, PROCESS_FAILED, PROCESS_LATE } process_outcome;

/* `output` gets what it printed. The time limit counts from its start. */
process_outcome process_wait(process *child, double seconds, const char **output);

#endif
