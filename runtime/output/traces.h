/* Seismograms, and the files that they go to. */
#ifndef WADG_OUTPUT_TRACES_H
#define WADG_OUTPUT_TRACES_H

#include "base/scope.h"
#include "input/headings.h"

typedef struct {
  size_t dimension, receivers;
  size_t components;                /* 1 for pressure alone, or else the velocity follows */
  const double *positions, *source; /* the latter of `sources` points, or NULL */
  size_t sources;
  conventions spec;
  const char *const *names;
  double interval;
  size_t samples;
  double *values; /* [sample][component][receiver] */
  size_t digits;  /* that the values are worth */
} traces;

void traces_write_csv(scope *owner, const traces *recorded, const char *path);

enum { TRACES_FORMAT = 1 };

void traces_write_hdf5(scope *owner, const traces *recorded, const char *path);

/* From the first source: along x in 2D, and the horizontal distance in 3D. */
double traces_offset(const traces *recorded, size_t receiver);

/* Why SEG-Y cannot hold these traces, or NULL if it can. */
const char *traces_segy_obstacle(const traces *recorded);
void traces_write_segy(scope *owner, const traces *recorded, const char *path);

#endif
