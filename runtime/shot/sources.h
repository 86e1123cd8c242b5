/* The spec's forcing and point sources: each is a term, a fixed shape times a wavelet. */
#ifndef WADG_SHOT_SOURCES_H
#define WADG_SHOT_SOURCES_H

#include "base/imprint.h"
#include "engine/engine.h"
#include "job/wavelet.h"
#include "shot/spread.h"

typedef struct {
  size_t terms, points; /* the point sources are the last terms */
  wavelet *wavelets;
  double *norms;     /* the root of twice the energy that each shape would put in */
  double *strengths; /* those, times a random projection of the shape, and so changing with it */
  double *released_marks; /* what release 95c4f08 knew a term's place, shape and amplitude by */
  double *latest;         /* each term's amplitude when it was last used */
  double *positions;
  size_t rows;                    /* of amplitudes that the device has room for */
  bool spread;                    /* point sources reach over several cells where they can */
  bool any_sharp;                 /* one could not, or not at a lower degree */
  bool *stirred;                  /* for each cell, whether a source acts on it */
  unsigned groups;                /* a bit for each that they act on */
  uint32_t tiers;                 /* likewise, over all ranks */
  struct warped_wavelets *warped; /* or NULL */
} sources;

/* Gives the shapes to the engine, with room for at least that many rows of amplitudes. */
sources sources_load(scope *owner, const job *task, engine *machine, bool spread, size_t rows);

/* The shapes of the point sources again. All ranks call it. */
source_list sources_point_shapes(scope *owner, const job *task, const model *problem,
                                 const sources *all);

/* A wavelet's derivative is taken by differences over a part of the step. */
void sources_set_step(sources *all, double dt);

/* From now on the wavelets are warped for a leapfrog, whose step is `share` of `dt`. */
void sources_warp(scope *owner, sources *all, double dt, double share);

/* How many steps from this one on a call of sources_evaluate may cover. */
size_t sources_patience(const sources *all, size_t step);

/* A term's amplitudes at times from `step` on. */
void sources_evaluate(scope *work, sources *all, size_t term, size_t step, const double *times,
                      size_t count, double *values);

/* Its transpose, for warped wavelets. From by_values[point source][time], adds to
 * by_samples[point source][sample]. `sampled` are those sources' wavelets as samples. */
void sources_differentiate(scope *owner, const sources *all, const wavelet *sampled,
                           const double *times, size_t count, const double *by_values,
                           size_t samples, double *by_samples);

#endif
