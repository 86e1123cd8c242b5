/* A small seeded problem that leaves a kernel no luck, and what the reference makes of it. */
#ifndef WADG_CHECK_FIXTURE_H
#define WADG_CHECK_FIXTURE_H

#include "engine/engine.h"
#include "reference/operator.h"

enum { FIXTURE_TERMS = 2, FIXTURE_STAGES = MOST_STEP_KERNELS + 1 };

typedef struct {
  kernel_name kernel;
  double a, b, dt, amplitudes[FIXTURE_TERMS];
} fixture_stage;

/* All arrays are [cell][field][mode]. */
typedef struct {
  const model *problem;
  const plain_operator *op;
  const integrator *stepping;
  bool is_adjoint;
  size_t fields;
  size_t stage_count; /* each kernel in turn, and the first again to try the last one's traces */
  fixture_stage stages[FIXTURE_STAGES];
  double *shapes;  /* of the sources: [term][cell][part][mode] */
  double *taps[2]; /* as the first kernel of each group leaves them, before and after the filters */
  double *after_volume, *after_lift, *after_wadg; /* the first stage's right-hand side */
  double *states[FIXTURE_STAGES + 1], *residuals[FIXTURE_STAGES + 1];
} fixture;

/* A random medium whose cells are of a class. `roughness` is at most 1. */
medium *fixture_medium(scope *owner, const element *reference, const mesh *cells, cell_class class,
                       double roughness, uint64_t *seed);

/* A distorted mesh with a prime number of cells, all of one class, numbered and turned at random;
 * a rough medium; all three boundaries; sources; and a random state. */
const fixture *fixture_create(scope *owner, const job *task, const program *code);

/* Queues one of its stages. */
void fixture_launch(const fixture *test, engine *machine, size_t s);

#endif
