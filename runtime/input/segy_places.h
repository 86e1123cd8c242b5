/* Where the traces of a SEG-Y or Seismic Unix file lie, by their headers. */
#ifndef WADG_INPUT_SEGY_PLACES_H
#define WADG_INPUT_SEGY_PLACES_H

#include "input/grid_file.h"

typedef struct {
  double inline_number, crossline_number, ensemble;
  double points[3][2]; /* of the ensemble, the source and the receiver */
} trace_place;

/* Takes a file of `traces` by `samples` values, and arranges it as a line or a cube. */
void segy_place_traces(scope *owner, const grid_request *request, const trace_place *places,
                       size_t traces, grid_file *file);

#endif
