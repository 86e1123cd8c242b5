/* Work in a forked copy of this process, for code that may crash or hang: a driver, or a kernel
 * that nobody has run yet. The child's messages reach the listener as usual. Whatever else it finds
 * goes into one JSON object, of which the parent keeps the latest that was shared. */
#ifndef WADG_BASE_CHILD_H
#define WADG_BASE_CHILD_H

#include "base/json.h"

typedef struct {
  json *state;
  int pipe; /* to the parent; -1 where the work runs in the caller's own process */
} child_link;

typedef void child_work(scope *owner, const child_link *link, void *data);

/* As scope_try. A crash is a failure, and so are `patience` seconds in which the child says nothing
 * and has no excuse. A patience of 0 does the work here instead. */
wadg_status child_try(scope *owner, child_work *work, void *data, json *state, double patience);

/* The state as it is now outlasts whatever happens next. */
void child_share(scope *owner, const child_link *link);

#endif
