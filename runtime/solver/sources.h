/* The spec's forcing and point sources: each is a term, a fixed shape times a wavelet. */
#ifndef WADG_SOLVER_SOURCES_H
#define WADG_SOLVER_SOURCES_H

#include "engine/engine.h"
#include "solver/wavelet.h"

typedef struct {
  size_t terms, points; /* the point sources are the last terms */
  wavelet *wavelets;
  double *norms; /* the root of twice the energy that each shape would put in */
  double *marks; /* a number that changes with a term's place, shape or amplitude */
  double *positions;
  size_t stages; /* whose amplitudes the device has room for */
  bool spread;   /* point sources reach over several cells where they can */
} sources;

/* Gives the shapes to the engine. */
sources sources_load(scope *owner, const job *task, engine *machine, bool spread);

enum { SOURCE_PRINTS = 3 };

/* Sums over `samples` times up to `end`, which differ for sources that differ before then. The last
 * is their size. */
void sources_fingerprint(scope *owner, const sources *all, double end, size_t samples,
                         double *prints);

#endif
