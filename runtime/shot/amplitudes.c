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

/* The steps of a stretch that are kept, and all that they are made from. */
typedef struct {
  size_t first, kept, count;
  const warp *plan;
  double *times, *workspace;
} stretch;

static stretch plan_stretch(scope *owner, const struct warped_wavelets *warped, size_t end) {
  const size_t first = end == FIRST_STRETCH ? 0 : end / 2 - OVERLAP,
               count = end + dispersion_wavelet_reach(end);
  const warp *plan = dispersion_plan(owner, count, warped->share, FOR_WAVELETS);
  double *times = NEW(owner, double, count);
  for (size_t i = 0; i < count; i++) times[i] = (double)i * warped->dt;
  return (stretch){first, end + OVERLAP - first,
                   count, plan,
                   times, NEW(owner, double, dispersion_workspace(plan))};
}

static void make_stretch(scope *owner, const sources *all, size_t end) {
  struct warped_wavelets *warped = all->warped;
  scope_close(warped->stretch);
  warped->end = 0;
  warped->stretch = scope_open(warped->owner);
  warped->changes = NEW(warped->stretch, time_series, all->terms);
  scope *work = scope_open(owner);
  const stretch part = plan_stretch(work, warped, end);
  double *plain = NEW(work, double, part.count), *changed = NEW(work, double, part.count);
  for (size_t term = 0; term < all->terms; term++) {
    if (term > 0 && wavelet_is_same(&all->wavelets[term], &all->wavelets[term - 1])) {
      warped->changes[term] = warped->changes[term - 1];
      continue;
    }
    wavelet_evaluate(work, &all->wavelets[term], part.times, part.count, plain);
    dispersion_apply(part.plan, (series_set){{memcpy(changed, plain, part.count * sizeof *plain)}},
                     part.workspace);
    double *change = NEW(warped->stretch, double, part.kept);
    for (size_t i = 0; i < part.kept; i++)
      change[i] = changed[part.first + i] - plain[part.first + i];
    warped->changes[term] = (time_series){change, part.kept, part.times[part.first], warped->dt};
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

void sources_differentiate(scope *owner, const sources *all, const wavelet *sampled,
                           const double *times, size_t count, const double *by_values,
                           size_t samples, double *by_samples) {
  const double dt = all->warped->dt;
  size_t *ends = NEW(owner, size_t, count), last_end = 0;
  for (size_t i = 0; i < count; i++)
    last_end = max_size(last_end, ends[i] = stretch_end((size_t)(times[i] / dt + 1e-6)));
  for (size_t p = 0; p < all->points; p++)
    wavelet_differentiate(&sampled[p], times, count, by_values + p * count,
                          by_samples + p * samples);
  for (size_t end = FIRST_STRETCH; end <= last_end; end *= 2) {
    scope *work = scope_open(owner);
    const stretch part = plan_stretch(work, all->warped, end);
    const wavelet change = {.sampled = {NULL, part.kept, part.times[part.first], dt}};
    double *by_change = NEW(work, double, part.count), *by_plain = NEW(work, double, part.count);
    for (size_t p = 0; p < all->points; p++) {
      memset(by_change, 0, part.count * sizeof *by_change);
      for (size_t i = 0; i < count; i++)
        if (ends[i] == end)
          wavelet_differentiate(&change, times + i, 1, by_values + p * count + i,
                                by_change + part.first);
      memcpy(by_plain, by_change, part.count * sizeof *by_plain);
      dispersion_apply_transposed(part.plan, (series_set){{by_plain}}, part.workspace);
      for (size_t i = 0; i < part.count; i++) by_plain[i] -= by_change[i];
      wavelet_differentiate(&sampled[p], part.times, part.count, by_plain,
                            by_samples + p * samples);
    }
    scope_close(work);
  }
}
