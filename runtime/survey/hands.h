/* Threads that take shots of their own. Each loads the spec again into a tree of scopes of its own,
 * so they share nothing but what they only read. */
#ifndef WADG_SURVEY_HANDS_H
#define WADG_SURVEY_HANDS_H

#include "survey/crew.h"

/* Splits a group of one rank into `count`, the first of which is the calling thread. */
void hands_run(scope *owner, const crew *whole, size_t count, const crew_task *given);

#endif
