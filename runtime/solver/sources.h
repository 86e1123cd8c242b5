/* The spec's forcing and point sources: each is a term, a fixed shape times a wavelet. */
#ifndef WADG_SOLVER_SOURCES_H
#define WADG_SOLVER_SOURCES_H

#include "engine/engine.h"
#include "solver/wavelet.h"

typedef struct {
  size_t terms, points; /* the point sources are the last terms */
  wavelet *wavelets;
  double *norms; /* the root of twice the energy that each shape would put in */
  double *positions;
} sources;

/* Gives the shapes to the engine, with room for the amplitudes of `stages` stages. */
sources sources_load(scope *owner, const job *task, engine *machine, size_t stages);

/* Warns if the mesh is too coarse for the point sources' wavelets. */
void sources_check_resolution(scope *owner, const job *task, const model *problem,
                              const sources *all, double duration, json *report);

#endif
