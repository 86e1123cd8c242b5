/* Holding built kernels against the reference operator. */
#ifndef WADG_TUNE_VERIFY_H
#define WADG_TUNE_VERIFY_H

#include "kernels/kernels.h"
#include "tune/fixture.h"

/* Keeps each class's fixture, so that the reference runs once for all variants and devices. */
typedef struct {
  scope *owner;
  const job *task;
  const fixture *fixtures[CLASS_COUNT];
} verifier;

/* The most that an error may be, relative to the field's size. */
double verify_tolerance(const job *task);

/* Runs every built kernel of every program, and returns the largest relative error. Fails for a
 * wrong kernel, naming the operation, the field and the size of the error. */
double verify_kernels(verifier *judge, scope *owner, const kernel_set *set);

/* The same, but only for programs that have not yet passed as built for this device. */
void verify_kernels_once(scope *owner, const job *task, const kernel_set *set);

#endif
