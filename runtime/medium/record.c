#include "medium/record.h"

#include "medium/moduli.h"

#include <math.h>

static void stiffness_at(const equation *solid, const specimen *moduli, size_t i, double *entries) {
  /* NOLINTNEXTLINE(*NullDereference): an anisotropic specimen has all entries */
  for (size_t e = 0; e < stiffness_count(solid); e++) entries[e] = moduli->of[STIFFNESS + e][i];
}

static void isotropic_at(const recorder *job, const specimen *moduli, size_t i, double *bulk,
                         double *shear) {
  double entries[MAX_STIFFNESS];
  if (moduli->of[SPEED]) {
    *bulk = moduli->of[SPEED][i];
    *shear = moduli->of[SHEAR_SPEED] ? moduli->of[SHEAR_SPEED][i] : 0;
    return;
  }
  stiffness_at(&job->reference->solid, moduli, i, entries);
  stiffness_isotropic(&job->reference->solid, entries, bulk, shear);
}

static void unrelax(const recorder *job, size_t k, specimen *moduli) {
  if (!(job->result->cells[k].class & CLASS_LOSSY)) return;
  const p_modulus factors = job->result->unrelaxings[k];
  const double excess = shear_share(job->reference->dimension) * (factors.whole - factors.shear);
  double *bulk = moduli->of[SPEED], *shear = moduli->of[SHEAR_SPEED];
  for (size_t i = 0; i < moduli->count; i++) {
    if (bulk) bulk[i] = factors.whole * bulk[i] + (shear ? excess * shear[i] : 0);
    if (shear) shear[i] *= factors.shear;
    for (size_t p = STIFFNESS; p < PROPERTY_COUNT && moduli->of[p]; p++)
      moduli->of[p][i] *= factors.whole;
  }
}

static double mean_inverse(const rule *points, const double *qualities) {
  double sum = 0, total = 0;
  for (size_t q = 0; qualities && q < points->count; q++) {
    sum += qualities[q] < LOSSLESS_Q ? points->weights[q] / qualities[q] : 0;
    total += points->weights[q];
  }
  return qualities ? sum / total : 0;
}

static void record_losses(const recorder *job, size_t k, const specimen *moduli,
                          const json *table) {
  medium *result = job->result;
  const rule *points = &job->reference->rule;
  const bool solid = result->cells[k].class & CLASS_SOLID;
  const double inverse_qp = mean_inverse(points, moduli->of[P_QUALITY]),
               inverse_qs = solid ? mean_inverse(points, moduli->of[S_QUALITY]) : 0;
  if (!table && inverse_qp + inverse_qs == 0) return;
  p_modulus mean = {0};
  for (size_t q = 0; q < points->count; q++) {
    double bulk, shear;
    isotropic_at(job, moduli, q, &bulk, &shear);
    mean.shear += points->weights[q] * shear_share(job->reference->dimension) * shear;
    mean.whole += points->weights[q] * bulk;
  }
  mean.whole += mean.shear;
  mechanism *found = result->mechanisms + k * result->losses.count;
  result->cells[k].class |= CLASS_LOSSY;
  result->cells[k].inverse_q = (float)fmax(inverse_qp, inverse_qs);
  result->unrelaxings[k] = table ? losses_tabulate(&result->losses, mean, table, found)
                                 : losses_fit(&result->losses, mean, inverse_qp, inverse_qs, found);
}

/* Returns whether it varies. */
static bool record_stiffness(const recorder *job, size_t k, const specimen *moduli) {
  const size_t count = stiffness_count(&job->reference->solid),
               stride = job->result->strides[PRESSURE_WEIGHT];
  bool varies = false;
  for (size_t e = 0; e < count; e++)
    for (size_t q = 0; q < stride; q++) {
      const double *entries = moduli->of[STIFFNESS + e];
      job->result->stiffnesses[(k * count + e) * stride + q] = entries[q];
      varies |= entries[q] != entries[0];
    }
  return varies;
}

static void record_speeds(const recorder *job, size_t k, const specimen *moduli) {
  const equation *solid = &job->reference->solid;
  double spread[2] = {1, 1}; /* how far anisotropy takes the slowest and the fastest wave */
  double least[3] = {INFINITY, INFINITY, INFINITY},
         greatest[2] = {0}; /* rho, and the speeds' squares */
  for (size_t q = 0; q < job->result->strides[PRESSURE_WEIGHT]; q++) {
    double bulk, shear, entries[MAX_STIFFNESS];
    isotropic_at(job, moduli, q, &bulk, &shear);
    const double rho = moduli->of[DENSITY][q], whole = bulk + shear_share(solid->dimension) * shear;
    if (q == 0 && moduli->of[STIFFNESS]) {
      stiffness_at(solid, moduli, q, entries);
      stiffness_range(solid, entries, spread);
      spread[0] /= shear;
      spread[1] /= whole;
    }
    const double own[] = {rho, spread[1] * whole / rho,
                          (shear > 0 ? spread[0] * shear : whole) / rho};
    for (size_t i = 0; i < COUNT_OF(least); i++) least[i] = own[i] < least[i] ? own[i] : least[i];
    for (size_t i = 0; i < COUNT_OF(greatest); i++)
      greatest[i] = own[i] > greatest[i] ? own[i] : greatest[i];
  }
  medium_cell *cell = &job->result->cells[k];
  cell->lightest = (float)least[0];
  cell->heaviest = (float)greatest[0];
  cell->lowest = (float)sqrt(least[1]);
  cell->fastest = (float)sqrt(greatest[1]);
  cell->slowest = (float)sqrt(least[2]);
}

static void record_unrelaxed(const recorder *job, size_t k, const specimen *moduli) {
  medium *result = job->result;
  medium_cell *cell = &result->cells[k];
  size_t varying = moduli->of[STIFFNESS] && record_stiffness(job, k, moduli);
  double sums[WEIGHT_COUNT] = {0};
  for (size_t q = 0; q < result->strides[PRESSURE_WEIGHT]; q++) {
    double own[WEIGHT_COUNT] = {[VELOCITY_WEIGHT] = 1 / moduli->of[DENSITY][q]};
    isotropic_at(job, moduli, q, &own[PRESSURE_WEIGHT], &own[SHEAR_WEIGHT]);
    for (weight_name w = 0; w < WEIGHT_COUNT; w++) {
      if (q >= result->strides[w]) continue;
      double *weights = result->weights[w] + k * result->strides[w];
      weights[q] = own[w];
      sums[w] += own[w];
      if (own[w] != weights[0]) varying = max_size(varying, weight_group(w) + 1);
    }
  }
  for (weight_name w = 0; w < WEIGHT_COUNT; w++)
    cell->mean[w] = (float)(sums[w] / (double)max_size(result->strides[w], 1));
  cell->class = (cell_class)((cell->class & ~(size_t)CLASS_MEDIUM) | varying);
  record_speeds(job, k, moduli);
}

void record_weights(const recorder *job, size_t k, specimen *moduli) {
  unrelax(job, k, moduli);
  record_unrelaxed(job, k, moduli);
}

static void record_face(const recorder *job, size_t k, size_t f, const specimen *moduli) {
  const equation *solid = &job->reference->solid;
  const shape *of = job->cells->shape;
  double sums[2] = {0}, area = 0;
  for (size_t q = 0; q < job->face_rule.count; q++) {
    const size_t i = job->reference->rule.count + f * job->face_rule.count + q;
    double own[2], entries[MAX_STIFFNESS], metric[METRIC_SIZE], normal[MAX_DIMENSION];
    isotropic_at(job, moduli, i, &own[0], &own[1]);
    own[0] += shear_share(of->dimension) * own[1];
    if (moduli->of[STIFFNESS]) {
      chart_metric(&job->samples, k, i, metric);
      const double length = shape_normal(of, f, metric, normal);
      for (size_t axis = 0; axis < of->dimension; axis++) normal[axis] /= length;
      stiffness_at(solid, moduli, i, entries);
      stiffness_on_face(solid, entries, normal, own);
    }
    for (size_t wave = 0; wave < 2; wave++)
      sums[wave] += job->face_rule.weights[q] * sqrt(own[wave] * moduli->of[DENSITY][i]);
    area += job->face_rule.weights[q];
  }
  for (size_t wave = 0; wave < 2 && job->result->impedances[wave]; wave++)
    job->result->impedances[wave][k * of->faces + f] = sums[wave] / area;
}

double record_cell(const recorder *job, size_t k, specimen *taken, const json *mechanisms) {
  const double fluid = moduli_fluid_share(taken, &job->reference->rule);
  job->result->cells[k].class = (cell_class)((fluid < 0.5 ? CLASS_SOLID : 0) |
                                             (taken->of[STIFFNESS] ? CLASS_ANISOTROPIC : 0));
  if (taken->of[SHEAR_SPEED]) moduli_purify(taken, &job->samples, fluid >= 0.5, NULL);
  moduli_from_speeds(taken, job->reference->dimension);
  record_losses(job, k, taken, mechanisms);
  record_weights(job, k, taken);
  for (size_t f = 0; f < job->cells->shape->faces; f++) record_face(job, k, f, taken);
  return fmin(fluid, 1 - fluid);
}
