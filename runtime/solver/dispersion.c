/* Only the change is taken through the spectrum, and it fades out over frequencies that no mesh
 * resolves. So a series with a jump or a kink keeps it, without ringing. */
#include "solver/dispersion.h"

#include "base/linear.h"
#include "base/util.h"

#include <complex.h>
#include <math.h>
#include <string.h>

/* In radians for each sample. */
#define FADE_FROM 0.9
#define FADE_TO 1.6

enum { MARGIN = 32, OVERSAMPLING = 4, STENCIL = 12 };

typedef struct {
  size_t first; /* of the bins that it is interpolated from */
  double weights[STENCIL], share;
  double complex turn;
} warped_bin;

struct warp {
  size_t count, length, centre, bin_count;
  size_t first_changed;
  double complex *roots;
  warped_bin *bins;
};

/* Radix 2, in place. */
static void transform(const warp *plan, double complex *x) {
  const size_t n = plan->length;
  for (size_t i = 1, reversed = 0; i < n; i++) {
    size_t bit = n >> 1;
    for (; reversed & bit; bit >>= 1) reversed ^= bit;
    reversed ^= bit;
    const double complex held = x[i];
    if (i < reversed) x[i] = x[reversed];
    if (i < reversed) x[reversed] = held;
  }
  for (size_t half = 1; half < n; half *= 2)
    for (size_t start = 0; start < n; start += 2 * half)
      for (size_t i = 0; i < half; i++) {
        const double complex odd = plan->roots[i * (n / 2 / half)] * x[start + half + i];
        x[start + half + i] = x[start + i] - odd;
        x[start + i] += odd;
      }
}

const warp *dispersion_plan(scope *owner, size_t count, double step, warp_direction direction) {
  static const double places[STENCIL] = {-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6};
  warp *plan = NEW(owner, warp, 1);
  *plan = (warp){
      .count = count, .length = 1, .centre = count / 2, .first_changed = direction == FOR_TRACES};
  while (plan->length < OVERSAMPLING * (count + 2 * (size_t)MARGIN)) plan->length *= 2;
  const double spacing = 2 * M_PI / (double)plan->length;
  plan->roots = NEW(owner, double complex, plan->length / 2);
  for (size_t i = 0; i < plan->length / 2; i++) plan->roots[i] = cexp(-I * spacing * (double)i);
  plan->bin_count = (size_t)(FADE_TO / spacing);
  plan->bins = NEW(owner, warped_bin, plan->bin_count);
  for (size_t k = 0; k < plan->bin_count; k++) {
    const double own = spacing * (double)k, half = own * step / 2,
                 source = 2 / step * (direction == FOR_WAVELETS ? sin(half) : asin(half));
    const double below = floor(source / spacing),
                 faded = fmax(own - FADE_FROM, 0) / (FADE_TO - FADE_FROM);
    warped_bin *bin = &plan->bins[k];
    bin->first = plan->length + (size_t)below - (STENCIL / 2 - 1);
    linear_lagrange(STENCIL, places, source / spacing - below, bin->weights);
    bin->share = pow(cos(M_PI / 2 * faded), 2);
    bin->turn = cexp(I * (own - source) *
                     (double)plan->centre); /* the spectrum is taken about the centre */
  }
  return plan;
}

size_t dispersion_workspace(const warp *plan) { return 4 * plan->length; }

static double margin_taper(size_t i) { return pow(cos(M_PI / 2 * (double)i / MARGIN), 2); }

void dispersion_apply(const warp *plan, double *samples, double *workspace) {
  const size_t n = plan->length, last = plan->count - 1, origin = n - plan->centre;
  double complex *spectrum = memset(workspace, 0, dispersion_workspace(plan) * sizeof *workspace),
                 *change = spectrum + n;
  for (size_t i = 0; i <= last; i++) spectrum[(origin + i) % n] = samples[i];
  for (size_t i = 1; i < MARGIN; i++) { /* each end goes on with its slope, and dies away */
    const double taper = margin_taper(i);
    const size_t mirror = min_size(i, last);
    spectrum[(origin - i) % n] = taper * (2 * samples[0] - samples[mirror]);
    spectrum[(origin + last + i) % n] = taper * (2 * samples[last] - samples[last - mirror]);
  }
  transform(plan, spectrum);
  for (size_t k = 1; k < plan->bin_count; k++) {
    const warped_bin *bin = &plan->bins[k];
    double complex warped = 0;
    for (size_t i = 0; i < STENCIL; i++)
      warped += bin->weights[i] * spectrum[(bin->first + i) & (n - 1)];
    change[k] = conj(bin->share * (bin->turn * warped - spectrum[k]));
  }
  transform(plan, change);
  for (size_t i = plan->first_changed; i <= last; i++)
    samples[i] += 2 * creal(change[(origin + i) % n]) / (double)n;
}

void dispersion_apply_transposed(const warp *plan, double *samples, double *workspace) {
  const size_t n = plan->length, last = plan->count - 1, origin = n - plan->centre;
  double complex *spectrum = memset(workspace, 0, dispersion_workspace(plan) * sizeof *workspace),
                 *change = spectrum + n;
  for (size_t i = plan->first_changed; i <= last; i++)
    change[(origin + i) % n] = 2 * samples[i] / (double)n;
  transform(plan, change);
  for (size_t k = 1; k < plan->bin_count; k++) {
    const warped_bin *bin = &plan->bins[k];
    const double complex own = bin->share * conj(change[k]);
    spectrum[k] -= own;
    for (size_t i = 0; i < STENCIL; i++)
      spectrum[(bin->first + i) & (n - 1)] += bin->weights[i] * bin->turn * own;
  }
  transform(plan, spectrum);
  for (size_t i = 0; i <= last; i++) samples[i] += creal(spectrum[(origin + i) % n]);
  for (size_t i = 1; i < MARGIN; i++) {
    const size_t mirror = min_size(i, last);
    const double before = margin_taper(i) * creal(spectrum[(origin - i) % n]),
                 after = margin_taper(i) * creal(spectrum[(origin + last + i) % n]);
    samples[0] += 2 * before;
    samples[mirror] -= before;
    samples[last] += 2 * after;
    samples[last - mirror] -= after;
  }
}

/* Ahead of a sample the transform's kernel is an Airy function, whose width is a cube root. */
size_t dispersion_reach(size_t sample) { return 8 + (size_t)(1.5 * cbrt((double)sample)); }

size_t dispersion_wavelet_reach(size_t sample) {
  return 2 * (size_t)MARGIN + (size_t)((double)sample * (1 / cos(FADE_TO / 2) - 1));
}
