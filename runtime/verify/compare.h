/* The error of traces, as `accuracy` means it. */
#ifndef WADG_VERIFY_COMPARE_H
#define WADG_VERIFY_COMPARE_H

#include "output/traces.h"

typedef struct {
  double *errors;   /* for each receiver, that of its worst field */
  size_t worst;     /* receiver */
  size_t component; /* of it that differs most */
  traces gap;       /* the difference, in percent of each receiver's peak in that field */
} comparison;

/* Each field's difference over its norm, or over 1% of the median live receiver's if that is more.
 * Those that are `left_out` get 0. */
comparison compare_traces(scope *owner, const traces *got, const traces *truth,
                          const bool *left_out);

#endif
