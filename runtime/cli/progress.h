/* What the library has to say while it works, on standard error. */
#ifndef WADG_CLI_PROGRESS_H
#define WADG_CLI_PROGRESS_H

#include "include/wadg.h"

#include <stdbool.h>

typedef struct {
  bool on_terminal, showing;
  char task[96];
  double began, began_at,
      drawn; /* when the task was first seen, how far it was then, and the last redraw */
} progress;

progress progress_make(void);

/* A wadg_listener, with a `progress` as its context. */
void progress_listen(void *context, wadg_event event, const char *text, double fraction);

/* Takes the bar off the line. */
void progress_clear(progress *bar);

#endif
