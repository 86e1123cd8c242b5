/* Seismograms, and the files that they go to. */
#ifndef WADG_OUTPUT_TRACES_H
#define WADG_OUTPUT_TRACES_H

#include "equation/equation.h"
#include "input/headings.h"

typedef struct {
  size_t dimension, receivers, components;
  const quantity *quantities[MAX_QUANTITIES]; /* of each component */
  bool by_receiver;                 /* the order of a table's columns; otherwise by component */
  const double *positions, *source; /* the latter of `sources` points, or NULL */
  size_t sources, shot;             /* the latter counts from 1 in a survey */
  conventions spec;
  const char *const *names;
  double interval;
  size_t samples;
  double *values;  /* [sample][component][receiver] */
  bool is_section; /* each "receiver" is a shot, at its midpoint */
  size_t digits;   /* that the values are worth */
} traces;

static inline size_t traces_size(const traces *recorded) {
  return recorded->samples * recorded->components * recorded->receivers;
}

void traces_add_output(traces *recorded, const output *which);

/* Which channel a column of receivers.csv holds, and its heading. */
size_t traces_channel(const traces *recorded, size_t column);
const char *traces_heading(scope *owner, const traces *recorded, size_t channel);

/* SEG-Y's code for the kind of a component's traces. */
int traces_segy_kind(const traces *recorded, size_t component);

void traces_write_csv(scope *owner, const traces *recorded, const char *path);

enum { TRACES_FORMAT = 1 };

void traces_write_hdf5(scope *owner, const traces *recorded, const char *path);

/* From the first source: along x in 2D, and the horizontal distance in 3D. */
double traces_offset(const traces *recorded, size_t receiver);

/* Whether the samples are far less than a microsecond apart, as those of light are. SEG-Y is not
 * for them, so its lack needs no word. */
bool traces_are_below_segy(const traces *recorded);

/* Why SEG-Y cannot hold these traces, or NULL if it can. */
const char *traces_segy_obstacle(const traces *recorded);
void traces_write_segy(scope *owner, const traces *recorded, const char *path);

/* Joins such files into one. Returns false, and writes nothing, if their traces differ in length or
 * interval. */
bool traces_join_segy(scope *owner, const char *const *parts, size_t count, const char *path);

#endif
