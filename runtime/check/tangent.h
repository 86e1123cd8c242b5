/* The check of a program's first-order changes, against differences of its own fields. Those are
 * held against the reference like any others. */
#ifndef WADG_CHECK_TANGENT_H
#define WADG_CHECK_TANGENT_H

#include "check/fixture.h"
#include "engine/engine.h"

/* The engine has the fixture's sources, and its state is used up. `tolerance` is that of the
 * fields. */
void check_tangent(scope *owner, const fixture *test, engine *machine, double tolerance);

#endif
