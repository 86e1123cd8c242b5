/* The time-dispersion transform. A leapfrog of step h at frequency w solves the exact equation at
 * (2 / h) sin(w h / 2). Warping the wavelets' spectra one way and the traces' the other removes its
 * time error from the traces (Stork 2013; Koene, Robertsson, Broggini and Andersson 2018). */
#ifndef WADG_SHOT_DISPERSION_H
#define WADG_SHOT_DISPERSION_H

#include "base/fourier.h"

typedef enum { FOR_WAVELETS, FOR_TRACES } warp_direction;

typedef struct warp warp;

/* For series of `count` samples from time 0. `step` is h, in samples. */
const warp *dispersion_plan(scope *owner, size_t count, double step, warp_direction direction);

/* Doubles of workspace for each thread. */
size_t dispersion_workspace(const warp *plan);

/* Up to BUNDLE series, of which those that are not there are NULL. */
typedef struct {
  double *of[BUNDLE];
} series_set;

/* In place. A trace's first sample stays as it is. */
void dispersion_apply(const warp *plan, series_set samples, double *workspace);
void dispersion_apply_transposed(const warp *plan, series_set samples, double *workspace);

/* How many samples past one it takes to transform a trace up to there. */
size_t dispersion_reach(size_t sample);

/* The same for a wavelet. */
size_t dispersion_wavelet_reach(size_t sample);

#endif
