#include "medium/sensitivity.h"

#include "medium/blur.h"
#include "medium/moduli.h"

#include <ctype.h>
#include <math.h>
#include <omp.h>
#include <string.h>

enum { PARAMETERS = SHEAR_SPEED + 1 };

static const char *name_of(scope *owner, const field *source) {
  const char *rest = source->key + strlen("medium.");
  char *name = scope_format(owner, "%s", strncmp(rest, "regions.", 8) == 0 ? rest + 8 : rest);
  for (char *letter = name; *letter; letter++)
    if (!isalnum((unsigned char)*letter)) *letter = '_';
  return name;
}

static grid_slopes *slopes_of(const slope_list *grids, const field *source) {
  for (size_t i = 0; i < grids->count; i++)
    if (grids->items[i].source == source) return &grids->items[i];
  return NULL;
}

slope_list sensitivity_grids(scope *owner, const materials *given) {
  slope_list grids = {0};
  for (size_t m = given->count; m-- > 0;)
    for (size_t p = 0; p < PARAMETERS; p++) {
      const field *source = given->all[m].of[p];
      if (!source || !source->grid || slopes_of(&grids, source)) continue;
      const char *name = name_of(owner, source);
      for (size_t i = 0; i < grids.count; i++)
        if (strcmp(grids.items[i].name, name) == 0)
          reject(owner, "%s: %s and %s would both have the gradient \"%s\"; rename a region",
                 given->spec_name, source->key, grids.items[i].source->key, name);
      *APPEND(owner, grids, 1) = (grid_slopes){
          source, name, NEW(owner, double, source->grid->file.count), source->grid->file.count};
    }
  return grids;
}

/* What goes back through some cells of one substance and one rule. */
typedef struct {
  const element *reference;
  const medium *material;
  const averager *plan; /* NULL for point samples */
  const chart *at;
  const double *by_weights;
} passage;

/* From the derivatives by a modulus, or by 1 / rho, at the quadrature points to those by the
 * modulus or by rho at the samples. */
static void to_samples(const passage *way, size_t k, weight_name weight, const double *by_points,
                       const double *samples, double *by_samples) {
  const size_t points = way->reference->rule.count, count = way->at->count;
  const bool is_density = weight == VELOCITY_WEIGHT;
  double slopes[LINEAR_WIDEST], averaged[LINEAR_WIDEST], fine[MOST_FINE_POINTS];
  if (!way->plan) {
    const double *inverses =
        way->material->weights[VELOCITY_WEIGHT] + k * way->material->strides[VELOCITY_WEIGHT];
    const size_t step = way->material->strides[VELOCITY_WEIGHT] > 1;
    memset(by_samples, 0, count * sizeof *by_samples);
    for (size_t q = 0; q < points; q++)
      by_samples[q] = by_points[q] * (is_density ? -pow(inverses[step * q], 2) : 1);
    return;
  }
  /* Either way the weight is one over a mean: of the compliance, or of the density. */
  for (size_t i = 0; i < count; i++)
    by_samples[i] = fine[i] = is_density ? samples[i] : 1 / samples[i];
  average_reduce(way->plan, by_samples, averaged);
  for (size_t q = 0; q < points; q++) slopes[q] = -by_points[q] / (averaged[q] * averaged[q]);
  average_reduce_transposed(way->plan, fine, slopes, by_samples);
  for (size_t i = 0; !is_density && i < count; i++) by_samples[i] *= -fine[i] * fine[i];
}

/* Sets `slopes` to the derivatives by a cell's samples of each parameter. */
static void pass_cell(const passage *way, size_t k, specimen *taken, const specimen *slopes,
                      size_t *origins) {
  const size_t points = way->reference->rule.count, d = way->reference->dimension;
  const cell_class class = way->material->cells[k].class;
  const double *by_weights = way->by_weights + k * WEIGHT_COUNT * points, share = shear_share(d);
  moduli_purify(taken, way->at, !(class & CLASS_SOLID), origins);
  moduli_from_speeds(taken, d);
  const double *bulk = taken->of[SPEED],
               *shear = class & CLASS_SOLID ? taken->of[SHEAR_SPEED] : NULL,
               *rho = taken->of[DENSITY];
  double *by_p = slopes->of[SPEED], *by_s = slopes->of[SHEAR_SPEED], *by_rho = slopes->of[DENSITY];
  to_samples(way, k, VELOCITY_WEIGHT, by_weights + VELOCITY_WEIGHT * points, rho, by_rho);
  if (!bulk) return;
  const p_modulus factors = class & CLASS_LOSSY ? way->material->unrelaxings[k] : (p_modulus){1, 1};
  double relaxed[LINEAR_WIDEST];
  memcpy(relaxed, by_weights, points * sizeof *relaxed);
  for (size_t q = 0; q < points; q++) relaxed[q] *= factors.whole;
  to_samples(way, k, PRESSURE_WEIGHT, relaxed, bulk, by_p);
  for (size_t q = 0; shear && q < points; q++)
    relaxed[q] = factors.shear * by_weights[SHEAR_WEIGHT * points + q] +
                 share * (factors.whole - factors.shear) * by_weights[q];
  if (shear) to_samples(way, k, SHEAR_WEIGHT, relaxed, shear, by_s);
  for (size_t i = 0; i < taken->count; i++) {
    const double mu = shear ? shear[i] : 0, by_mu = shear ? by_s[i] : 0;
    by_rho[i] += (by_p[i] * bulk[i] + by_mu * mu) / rho[i];
    if (by_s) by_s[i] = 2 * sqrt(rho[i] * mu) * (by_mu - share * by_p[i]);
    by_p[i] *= 2 * sqrt(rho[i] * (bulk[i] + share * mu));
  }
}

/* `sums` are in the order of the grid's file. */
static void scatter(const field *source, const double *x, const size_t *origins, size_t each,
                    const double *slopes, size_t count, double *sums) {
  const size_t d = source->dimension;
  for (size_t i = 0; i < count; i++) {
    if (slopes[i] == 0) continue;
    double point[MAX_DIMENSION];
    for (size_t axis = 0; axis < d; axis++) {
      point[axis] = x[(i - i % each + origins[i]) * d + axis];
      if (source->region)
        point[axis] =
            fmin(fmax(point[axis], source->region[2 * axis]), source->region[2 * axis + 1]);
    }
    const grid_stencil around = grid_stencil_at(source->grid, point);
    for (size_t corner = 0; corner < around.count; corner++)
      sums[around.offsets[corner]] += around.shares[corner] * slopes[i];
  }
}

static void pass_substance(scope *owner, const materials *given, const substance *matter,
                           const passage *way, size_t rung, const slope_list *grids) {
  const mesh *cells = given->cells;
  const size_t each = way->at->count, most = field_batch(each);
  scope *work = scope_open(owner);
  size_t *batch = NEW(work, size_t, most), *origins = NEW(work, size_t, most * each);
  double *x = NEW(work, double, most *each * cells->shape->dimension);
  specimen taken = specimen_make(work, matter, most * each);
  const specimen slopes = specimen_make(work, matter, most * each);
  for (size_t k = 0; k < cells->count;) {
    size_t count = 0;
    for (; k < cells->count && count < most; k++)
      if (materials_of(given, k) == matter && way->material->cells[k].rung == rung)
        batch[count++] = k;
    if (count == 0) break;
    field_inner_positions(way->at, batch, count, x);
    taken.count = count * each;
    materials_sample(given, matter, x, &taken);
#pragma omp parallel for
    for (size_t i = 0; i < count; i++) {
      specimen own = specimen_part(&taken, i, each);
      const specimen own_slopes = specimen_part(&slopes, i, each);
      pass_cell(way, batch[i], &own, &own_slopes, origins + i * each);
    }
#pragma omp parallel for
    for (size_t p = 0; p < PARAMETERS; p++) {
      const grid_slopes *target = slopes_of(grids, matter->of[p]);
      if (target)
        scatter(matter->of[p], x, origins, each, slopes.of[p], taken.count, target->slopes);
    }
  }
  scope_close(work);
}

void sensitivity_add(scope *owner, const materials *given, const medium *material,
                     const double *by_weights, const slope_list *grids) {
  const element *reference = given->reference;
  scope *work = scope_open(owner);
  const slope_list in_file_order = sensitivity_grids(work, given);
  const chart plain = medium_chart(work, reference, given->cells);
  for (size_t rung = 0; rung <= AVERAGE_RULES; rung++) {
    size_t k = 0;
    while (k < given->cells->count && material->cells[k].rung != rung) k++;
    if (k == given->cells->count) continue;
    const averager plan =
        rung ? average_plan(work, reference, given->cells, rung - 1) : (averager){0};
    const passage way = {reference, material, rung ? &plan : NULL, rung ? &plan.points : &plain,
                         by_weights};
    for (size_t m = 0; m < given->count; m++)
      pass_substance(work, given, &given->all[m], &way, rung, &in_file_order);
  }
  for (size_t g = 0; g < grids->count; g++) {
    const grid *points = grids->items[g].source->grid;
    blur_slopes(work, given, material, points, in_file_order.items[g].slopes);
    for (size_t i = 0; i < points->file.count; i++)
      grids->items[g].slopes[i] += in_file_order.items[g].slopes[grid_offset(points, i)];
  }
  scope_close(work);
}
