/* Child processes, started without a shell. */
#ifndef WADG_DEVICE_PROCESS_H
#define WADG_DEVICE_PROCESS_H

#include "base/scope.h"

typedef LIST(const char *) argument_list;
typedef struct process process;

/* NULL, with errno set, if it cannot start. It is killed if its scope closes first. */
process *process_start(scope *owner, argument_list *arguments);

typedef enum { PROCESS_SUCCEEDED, PROCESS_FAILED, PROCESS_LATE } process_outcome;

/* `output` gets what it printed. The time limit counts from its start. */
process_outcome process_wait(process *child, double seconds, const char **output);

#endif
