/* The commands and options of wadggen, and their help. */
#ifndef WADG_CLI_USAGE_H
#define WADG_CLI_USAGE_H

#include "cli/reports.h"
#include "include/wadg.h"

#include <stdbool.h>

typedef struct {
  const char *name, *summary, *details;
  const char *options; /* those that it takes, each between spaces */
  wadg_status (*perform)(wadg_solver *solver);
  report_printer *print;
  bool needs_spec;
} command;

typedef struct {
  const char *name, *argument, *help; /* `argument` is NULL for a switch */
} option;

/* Both end with a NULL name. The first command is the one that needs no name. */
extern const command commands[];
extern const option options[];

bool command_takes(const command *chosen, const char *option_name);

/* With NULL, the help on the whole program. */
void print_help(const command *chosen);

#endif
