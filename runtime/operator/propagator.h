/* All that does not depend on a shot: the discrete problem on its device, and its stable step. */
#ifndef WADG_OPERATOR_PROPAGATOR_H
#define WADG_OPERATOR_PROPAGATOR_H

#include "accuracy/roughness.h"
#include "check/select.h"
#include "engine/engine.h"
#include "operator/levels.h"

typedef struct {
  scope *owner;
  const job *task;
  /* As checkpoints of format 1 need: point sources are not spread, and a layer's shift is constant.
   */
  bool legacy;
  materials *given; /* NULL for a medium from arrays */
  const model *problem;
  const roughness *rough; /* NULL until it is needed */
  level_plan clocks;
  selection kernels;
  const kernel_set *adjoint_kernels; /* NULL until they are needed */
  engine *machine;
  schedules plans;
  json *facts;           /* what set-up found, for the report */
  double stable_dt;      /* 0 until it is known */
  bool used;             /* the state may be other than zero */
  bool has_told_of_gaps; /* in what an earlier release stored */
} propagator;

/* `material`, unless NULL, takes the place of the spec's medium. */
propagator *propagator_create(scope *owner, const job *task, const mesh *cells, medium *material,
                              bool legacy);

/* Checked programs of its own variant, for another purpose. */
kernel_set *propagator_more_kernels(scope *owner, const propagator *op, class_set classes);

/* Frees what only the placing of sources needs. */
void propagator_trim(propagator *op);

void propagator_wake(propagator *op);

/* Makes the state zero and every cell awake, for the next shot. */
void propagator_clear(scope *owner, propagator *op);

void propagator_describe(const propagator *op, json *report);

#endif
