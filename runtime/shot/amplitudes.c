/* The sources' amplitudes over time. Warped wavelets are made in stretches that double in length,
 * so that they do not depend on where a run ends or restarts. */
#include "base/util.h"
#include "shot/dispersion.h"
#include "shot/sources.h"

#include <string.h>

enum { FIRST_STRETCH = 512, OVERLAP = 8 };

struct warped_wavelets {
  scope *owner, *stretch;
  double dt, share;
  size_t end;           /* the step at which the present stretch ends */
  time_series *changes; /* what the warp adds to each term */
};

void sources_warp(scope *owner, sources *all, double dt, double share) {
  all->warped = NEW(owner, struct warped_wavelets, 1);
  *all->warped = (struct warped_wavelets){.owner = owner, .dt = dt, .share = share};
}

static size_t stretch_end(size_t step) {
  size_t end = FIRST_STRETCH;
  while (end <= step) end *= 2;
  return end;
}

size_t sources_patience(const sources *all, size_t step) {
  return all->warped ? stretch_end(step) - step : SIZE_MAX;
}

static void make_stretch(scope *owner, const sources *all, size_t end) {
  struct warped_wavelets *warped = all->warped;
  const size_t first = end == FIRST_STRETCH ? 0 : end / 2 - OVERLAP, kept = end + OVERLAP - first,
               count = end + dispersion_wavelet_reach(end);
  scope_close(warped->stretch);
  warped->end = 0;
  warped->stretch = scope_open(warped->owner);
  warped->changes = NEW(warped->stretch, time_series, all->terms);
  scope *work = scope_open(owner);
  const warp *plan = dispersion_plan(work, count, warped->share, FOR_WAVELETS);
  double *times = NEW(work, double, count), *plain = NEW(work, double, count),
         *changed = NEW(work, double, count),
         *workspace = NEW(work, double, dispersion_workspace(plan));
  for (size_t i = 0; i < count; i++) times[i] = (double)i * warped->dt;
  for (size_t term = 0; term < all->terms; term++) {
    if (term > 0 && wavelet_is_same(&all->wavelets[term], &all->wavelets[term - 1])) {
      warped->changes[term] = warped->changes[term - 1];
      continue;
    }
    wavelet_evaluate(work, &all->wavelets[term], times, count, plain);
    dispersion_apply(plan, (series_set){{memcpy(changed, plain, count * sizeof *plain)}},
                     workspace);
    double *change = NEW(warped->stretch, double, kept);
    for (size_t i = 0; i < kept; i++) change[i] = changed[first + i] - plain[first + i];
    warped->changes[term] = (time_series){change, kept, times[first], warped->dt};
  }
  warped->end = end;
  scope_close(work);
}

void sources_evaluate(scope *work, sources *all, size_t term, size_t step, const double *times,
                      size_t count, double *values) {
  wavelet_evaluate(work, &all->wavelets[term], times, count, values);
  if (!all->warped) return;
  if (all->warped->end != stretch_end(step)) make_stretch(work, all, stretch_end(step));
  for (size_t i = 0; i < count; i++) values[i] += samples_at(&all->warped->changes[term], times[i]);
}
