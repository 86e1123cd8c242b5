/* The commands that work on kernels rather than on a solution. Each runs on one rank. */
#ifndef WADG_TUNE_COMMANDS_H
#define WADG_TUNE_COMMANDS_H

#include "job/job.h"

void command_generate(scope *owner, const job *task, json *report);
void command_check(scope *owner, const job *task, json *report);
void command_tune(scope *owner, const job *task, json *report);
void command_bench(scope *owner, const job *task, json *report);
void command_report(scope *owner, const job *task, json *report);

#endif
