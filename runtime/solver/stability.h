#ifndef WADG_SOLVER_STABILITY_H
#define WADG_SOLVER_STABILITY_H

#include "engine/engine.h"

/* Carpenter and Kennedy's five-stage, fourth-order, low-storage Runge-Kutta method. */
enum { RK_STAGES = 5 };

typedef struct {
  double a, b, c;
} rk_stage;

extern const rk_stage rk_stages[RK_STAGES];

/* Estimates the longest stable step from the operator itself, in about 35 stages. The result is
 * the same for every variant, device and number of ranks. Leaves the state zero. */
double stability_limit(scope *owner, engine *machine);

#endif
