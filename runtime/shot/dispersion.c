/* Only the change is taken through the spectrum, and it fades out over frequencies that no mesh
 * resolves. So a series with a jump or a kink keeps it, without ringing.
 *
 * The spectrum is read between its bins with a Kaiser-Bessel kernel, whose own transform the series
 * is first divided by (Beatty, Nishimura and Pauly 2005). That errs by under 1e-10. */
#include "shot/dispersion.h"

#include "base/util.h"

#include <math.h>
#include <string.h>

/* In radians for each sample. */
#define FADE_FROM 0.9
#define FADE_TO 1.6

/* The most that the transform delays anything by, so that nothing comes round again. */
#define OVERSAMPLING 1.7

enum { MARGIN = 32, STENCIL = 12, BEFORE = STENCIL / 2 - 1 };

typedef struct {
  ptrdiff_t first; /* of the bins that it is interpolated from */
  double weights[STENCIL], share;
  double cosine, sine; /* of what it is turned by */
} warped_bin;

struct warp {
  size_t count, length, centre, bin_count;
  size_t first_changed;
  const fourier *transform;
  warped_bin *bins;
  double unwarped[STENCIL]; /* the weights for a bin itself */
  double *boosts;           /* by the distance from the centre */
  double tapers[MARGIN];
};

static double kernel_sharpness(void) {
  return M_PI * sqrt(pow(STENCIL * (1 - 0.5 / OVERSAMPLING), 2) - 0.8);
}

/* For a place that lies a fraction past bin BEFORE. They are I0 - 1, which ends at 0. */
static void kernel_weights(double fraction, double *weights) {
  enum { TERMS = 44 };
  double squares[STENCIL], terms[STENCIL];
  const double quarter = pow(kernel_sharpness(), 2) / 4;
  for (size_t i = 0; i < STENCIL; i++) {
    const double away = 2 * ((double)i - BEFORE - fraction) / STENCIL;
    squares[i] = quarter * (1 - away * away), terms[i] = 1, weights[i] = 0;
  }
  for (size_t n = 1; n <= TERMS; n++) {
    const double inverse = 1 / (double)(n * n);
#pragma omp simd
    for (size_t i = 0; i < STENCIL; i++) weights[i] += terms[i] *= squares[i] * inverse;
  }
}

const warp *dispersion_plan(scope *owner, size_t count, double step, warp_direction direction) {
  warp *plan = NEW(owner, warp, 1);
  *plan = (warp){
      .count = count, .length = 1, .centre = count / 2, .first_changed = direction == FOR_TRACES};
  while ((double)plan->length < OVERSAMPLING * (double)(count + 2 * (size_t)MARGIN))
    plan->length *= 2;
  const double spacing = 2 * M_PI / (double)plan->length;
  plan->transform = fourier_plan(owner, plan->length);
  plan->bin_count = (size_t)(FADE_TO / spacing);
  plan->bins = NEW(owner, warped_bin, plan->bin_count);
  for (size_t k = 0; k < plan->bin_count; k++) {
    const double own = spacing * (double)k, half = own * step / 2,
                 source = 2 / step * (direction == FOR_WAVELETS ? sin(half) : asin(half));
    const double below = floor(source / spacing),
                 faded = fmax(own - FADE_FROM, 0) / (FADE_TO - FADE_FROM),
                 turn = (own - source) *
                        (double)plan->centre; /* the spectrum is taken about the centre */
    plan->bins[k] = (warped_bin){
        (ptrdiff_t)below - BEFORE, {0}, pow(cos(M_PI / 2 * faded), 2), cos(turn), sin(turn)};
    kernel_weights(source / spacing - below, plan->bins[k].weights);
  }
  kernel_weights(0, plan->unwarped);
  plan->boosts = NEW(owner, double, plan->centre + MARGIN + 1);
  for (size_t i = 0; i <= plan->centre + MARGIN; i++) {
    const double root =
        sqrt(pow(kernel_sharpness(), 2) - pow(STENCIL * spacing * (double)i / 2, 2));
    plan->boosts[i] = root / (STENCIL * sinh(root));
  }
  for (size_t i = 0; i < MARGIN; i++) plan->tapers[i] = pow(cos(M_PI / 2 * (double)i / MARGIN), 2);
  return plan;
}

typedef struct {
  bundle *series;
  complex_bundle *spectrum, *change; /* the former starts at bin -STENCIL */
} buffers;

size_t dispersion_workspace(const warp *plan) {
  return BUNDLE * (3 * plan->length + 2 * (STENCIL + 2UL));
}

static buffers buffers_in(const warp *plan, double *workspace) {
  complex_bundle *bins = (complex_bundle *)workspace + plan->length / 2 + STENCIL;
  return (buffers){(bundle *)workspace, bins, bins + plan->length / 2 + 1};
}

/* A sample's place in the series, which wraps around its centre. */
static size_t place_of(const warp *plan, size_t sample) {
  return (sample - plan->centre) & (plan->length - 1);
}

/* Clears the series, and puts the samples from `first` on into it. */
static void load(const warp *plan, series_set samples, size_t first, bundle *series) {
  memset(series, 0, plan->length * sizeof *series);
  for (size_t lane = 0; lane < BUNDLE && samples.of[lane]; lane++)
    for (size_t i = first; i < plan->count; i++)
      series[place_of(plan, i)][lane] = samples.of[lane][i];
}

static void add_back(const warp *plan, const bundle *series, size_t first, series_set samples) {
  const double scale = 1 / (double)plan->length;
  for (size_t lane = 0; lane < BUNDLE && samples.of[lane]; lane++)
    for (size_t i = first; i < plan->count; i++)
      samples.of[lane][i] += scale * series[place_of(plan, i)][lane];
}

WIDELY static void boost(const warp *plan, bundle *series) {
  series[0] *= plan->boosts[0];
  for (size_t i = 1; i <= plan->centre + MARGIN; i++)
    series[i] *= plan->boosts[i], series[plan->length - i] *= plan->boosts[i];
}

/* Each end goes on with its slope, and dies away. With `back` this is the transpose. */
static void extend(const warp *plan, bundle *series, bool back) {
  const size_t last = plan->count - 1;
  for (size_t i = 2; i < 2 * (size_t)MARGIN; i++) {
    const size_t away = i / 2, inwards = min_size(away, last);
    bundle *end = series + place_of(plan, i % 2 * last),
           *beyond = series + place_of(plan, i % 2 ? last + away : -away),
           *mirror = series + place_of(plan, i % 2 ? last - inwards : inwards);
    if (!back) *beyond = plan->tapers[away] * (2 * *end - *mirror);
    else *end += 2 * plan->tapers[away] * *beyond, *mirror -= plan->tapers[away] * *beyond;
  }
}

WIDELY static void find_change(const warp *plan, buffers in) {
  for (ptrdiff_t k = 1; k <= STENCIL; k++)
    in.spectrum[-k] = (complex_bundle){in.spectrum[k].real, -in.spectrum[k].imaginary};
  memset(in.change, 0, (plan->length / 2 + 1) * sizeof *in.change);
  for (size_t k = 1; k < plan->bin_count; k++) {
    const warped_bin *bin = &plan->bins[k];
    const complex_bundle *from = in.spectrum + bin->first, *around = in.spectrum + k - BEFORE;
    bundle real = {0}, imaginary = {0}, own_real = {0}, own_imaginary = {0};
    for (size_t i = 0; i < STENCIL; i++) {
      real += bin->weights[i] * from[i].real, imaginary += bin->weights[i] * from[i].imaginary;
      own_real += plan->unwarped[i] * around[i].real,
          own_imaginary += plan->unwarped[i] * around[i].imaginary;
    }
    in.change[k] =
        (complex_bundle){bin->share * (bin->cosine * real - bin->sine * imaginary - own_real),
                         bin->share * (bin->cosine * imaginary + bin->sine * real - own_imaginary)};
  }
}

WIDELY static void find_change_transposed(const warp *plan, buffers in) {
  memset(in.spectrum - STENCIL, 0, (plan->length / 2 + 1 + STENCIL) * sizeof *in.spectrum);
  for (size_t k = 1; k < plan->bin_count; k++) {
    const warped_bin *bin = &plan->bins[k];
    complex_bundle *from = in.spectrum + bin->first, *around = in.spectrum + k - BEFORE;
    const bundle own_real = bin->share * in.change[k].real,
                 own_imaginary = bin->share * in.change[k].imaginary,
                 real = bin->cosine * own_real + bin->sine * own_imaginary,
                 imaginary = bin->cosine * own_imaginary - bin->sine * own_real;
    for (size_t i = 0; i < STENCIL; i++) {
      from[i].real += bin->weights[i] * real, from[i].imaginary += bin->weights[i] * imaginary;
      around[i].real -= plan->unwarped[i] * own_real,
          around[i].imaginary -= plan->unwarped[i] * own_imaginary;
    }
  }
  for (ptrdiff_t k = 0; k <= STENCIL; k++)
    in.spectrum[k].real += in.spectrum[-k].real,
        in.spectrum[k].imaginary -= in.spectrum[-k].imaginary;
}

void dispersion_apply(const warp *plan, series_set samples, double *workspace) {
  const buffers in = buffers_in(plan, workspace);
  load(plan, samples, 0, in.series);
  extend(plan, in.series, false);
  boost(plan, in.series);
  fourier_analyse(plan->transform, in.series, in.spectrum);
  find_change(plan, in);
  fourier_synthesise(plan->transform, in.change, in.series);
  add_back(plan, in.series, plan->first_changed, samples);
}

void dispersion_apply_transposed(const warp *plan, series_set samples, double *workspace) {
  const buffers in = buffers_in(plan, workspace);
  load(plan, samples, plan->first_changed, in.series);
  fourier_analyse(plan->transform, in.series, in.change);
  find_change_transposed(plan, in);
  fourier_synthesise(plan->transform, in.spectrum, in.series);
  boost(plan, in.series);
  extend(plan, in.series, true);
  add_back(plan, in.series, 0, samples);
}

/* Ahead of a sample the transform's kernel is an Airy function, whose width is a cube root. */
size_t dispersion_reach(size_t sample) { return 8 + (size_t)(1.5 * cbrt((double)sample)); }

size_t dispersion_wavelet_reach(size_t sample) {
  return 2 * (size_t)MARGIN + (size_t)((double)sample * (1 / cos(FADE_TO / 2) - 1));
}
