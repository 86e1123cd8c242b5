#include "medium/record.h"

#include "medium/damping.h"
#include "medium/directions.h"

#include <math.h>
#include <string.h>

enum { RUN = 128 }; /* of points that a formula takes at once */

static const cell_kind *kind_of(const recorder *recording, size_t k) {
  return class_kind(recording->reference, recording->result->cells[k].class);
}

static void unrelax(const recorder *recording, size_t k, specimen *coefficients) {
  if (!(recording->result->cells[k].class & CLASS_LOSSY)) return;
  const attenuation *relaxing = &recording->reference->physics->relaxing;
  const cell_kind *kind = kind_of(recording, k);
  const wave_modulus factors = recording->result->unrelaxings[k];
  const double excess = relaxing->share * (factors.whole - factors.second);
  double *first = coefficients->of[relaxing->weights[0]],
         *second = relaxing->count > 1 ? coefficients->of[relaxing->weights[1]] : NULL;
  const weight_block *block = kind->block_of[relaxing->weights[0]];
  for (size_t i = 0; i < coefficients->count; i++) {
    first[i] = factors.whole * first[i] + (second ? excess * second[i] : 0);
    if (second) second[i] *= factors.second;
    for (size_t e = 0; block && e < block_entries(block); e++)
      coefficients->of[block->first_entry + e][i] *= factors.whole;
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

static void record_losses(const recorder *recording, size_t k, const specimen *coefficients,
                          cell_losses losses) {
  medium *result = recording->result;
  const attenuation *relaxing = &recording->reference->physics->relaxing;
  const rule *points = &recording->reference->rule;
  const bool has_second =
      relaxing->count > 1 && kind_has_weight(kind_of(recording, k), relaxing->weights[1]);
  const double inverse_q[] = {mean_inverse(points, losses.qualities[0]),
                              has_second ? mean_inverse(points, losses.qualities[1]) : 0};
  if (!losses.tabulated->count && inverse_q[0] + inverse_q[1] == 0) return;
  wave_modulus mean = {0};
  for (size_t q = 0; q < points->count; q++) {
    if (has_second)
      mean.second +=
          points->weights[q] * relaxing->share * coefficients->of[relaxing->weights[1]][q];
    mean.whole += points->weights[q] * coefficients->of[relaxing->weights[0]][q];
  }
  mean.whole += mean.second;
  mechanism *found = result->mechanisms + k * result->losses.count;
  result->cells[k].class |= CLASS_LOSSY;
  result->cells[k].inverse_q = (float)fmax(inverse_q[0], inverse_q[1]);
  result->causes[k] = (loss_causes){mean, {inverse_q[0], inverse_q[1]}};
  result->unrelaxings[k] =
      losses_settle(&result->losses, result->causes[k], losses.tabulated, found);
}

/* How far anisotropy takes the fastest and the slowest wave from those of the kind's formula. */
static void find_spread(const cell_kind *kind, const specimen *coefficients, const double *speeds,
                        double *spread) {
  double entries[MAX_COEFFICIENTS], range[2];
  specimen_block(coefficients, kind->blocks, 0, entries);
  directions_range(kind, entries, range);
  for (size_t wave = 0; wave < 2; wave++)
    spread[wave] =
        sqrt(range[1 - wave] * coefficients->of[kind->weight_of[kind->stresses]][0]) / speeds[wave];
}

static void record_speeds(const recorder *recording, size_t k, const specimen *coefficients) {
  const cell_kind *kind = kind_of(recording, k);
  const size_t count = recording->result->widest_stride;
  enum { MASS, FASTEST, SLOWEST, FIGURES };
  double spread[2] = {1, 1}, squares[2] = {0}, greatest[FIGURES] = {0},
         least[FIGURES] = {INFINITY, INFINITY, INFINITY};
  for (size_t first = 0; first < count; first += RUN) {
    const specimen part = specimen_part(coefficients, first, min_size(RUN, count - first));
    double fast[RUN], slow[RUN];
    formula_evaluate(&kind->formulas[KIND_WAVES], (formula_points){0, part.count, part.of, 0},
                     (double *[]){fast, slow});
    if (first == 0 && kind->is_anisotropic)
      find_spread(kind, &part, (double[]){fast[0], slow[0]}, spread);
    for (size_t q = 0; q < part.count; q++) {
      const double own[] = {1 / part.of[kind->weight_of[kind->stresses]][q], spread[0] * fast[q],
                            spread[1] * slow[q]};
      for (size_t i = 0; i < FIGURES; i++) {
        least[i] = own[i] < least[i] ? own[i] : least[i];
        greatest[i] = own[i] > greatest[i] ? own[i] : greatest[i];
      }
      squares[0] += fast[q] * fast[q];
      squares[1] += slow[q] * slow[q];
    }
  }
  medium_cell *cell = &recording->result->cells[k];
  cell->lightest = (float)least[MASS];
  cell->heaviest = (float)greatest[MASS];
  cell->lowest = (float)least[FASTEST];
  cell->fastest = (float)greatest[FASTEST];
  cell->slowest = (float)least[SLOWEST];
  cell->speed_ratio = (float)sqrt(squares[0] / squares[1]);
}

void record_coefficients(const recorder *recording, size_t k, specimen *coefficients) {
  const equation *physics = recording->reference->physics;
  const cell_kind *kind = kind_of(recording, k);
  medium *result = recording->result;
  medium_cell *cell = &result->cells[k];
  size_t varying = 0;
  unrelax(recording, k, coefficients);
  for (size_t c = 0; c < kind->coefficient_count; c++) {
    const double *own = coefficients->of[c];
    const size_t stride = result->strides[c];
    double sum = 0;
    bool varies = false;
    for (size_t q = 0; q < stride; q++) {
      sum += result->coefficients[c][k * stride + q] = own[q];
      varies |= own[q] != own[0];
    }
    if (varies) varying = max_size(varying, kind_group_of(physics, kind, c) + 1);
    if (c < physics->weight_count) cell->mean[c] = (float)(sum / (double)stride);
  }
  cell->class = (cell_class)((cell->class & ~(size_t)CLASS_MEDIUM) | varying);
  record_speeds(recording, k, coefficients);
}

double record_crossing(const recorder *recording, size_t k) {
  return pow(mesh_jacobian(recording->cells, k), 1 / (double)recording->reference->dimension) /
         recording->result->cells[k].fastest;
}

/* A stiff damping is as heavy as its added mass, over about a step. So a metal's face is a wall. It
 * is the least inside the cell: a face that follows a curve may lie a hair beyond the metal, and a
 * wall's penalty would overdrive any point that is lighter. */
static void brake_face(const recorder *recording, size_t k, const specimen *whole,
                       const specimen *face) {
  const equation *physics = recording->reference->physics;
  const cell_kind *kind = kind_of(recording, k);
  const double step =
      record_crossing(recording, k) / pow((double)recording->reference->basis->order + 1, 2);
  double least[MAX_WEIGHTS] = {0};
  for (size_t w = 0; w < physics->weight_count; w++) {
    const double *dampings = whole->of[equation_damping(physics, w)];
    least[w] = dampings ? dampings[0] : 0;
    for (size_t q = 1; dampings && q < recording->reference->rule.count; q++)
      least[w] = fmin(least[w], dampings[q]);
  }
  for (size_t q = 0; q < face->count; q++) {
    double own[MAX_COEFFICIENTS];
    for (size_t c = 0; c < kind->coefficient_count; c++)
      own[c] = !face->of[c]                      ? 0
               : equation_is_damping(physics, c) ? least[equation_weight_of(physics, c)]
                                                 : face->of[c][q];
    damping_brake(physics, kind, (brake){step, 0}, NULL, own);
    for (size_t c = 0; c < kind->coefficient_count; c++)
      if (face->of[c]) face->of[c][q] = own[c];
  }
}

static void record_face(const recorder *recording, size_t k, size_t f, specimen face) {
  const equation *physics = recording->reference->physics;
  const cell_kind *kind = kind_of(recording, k);
  const shape *of = recording->cells->shape;
  const size_t count = recording->face_rule.count,
               first = recording->reference->rule.count + f * count;
  double normals[MAX_DIMENSION][RUN], values[MAX_FAMILIES][RUN], *impedances[MAX_FAMILIES],
      area = 0;
  for (size_t q = 0; kind->impedances_turn && q < count; q++) {
    double metric[METRIC_SIZE], normal[MAX_DIMENSION];
    chart_metric(&recording->samples, k, first + q, metric);
    const double length = shape_normal(of, f, metric, normal);
    for (size_t axis = 0; axis < of->dimension; axis++) {
      normals[axis][q] = normal[axis] / length;
      face.of[kind->coefficient_count + axis] = normals[axis];
    }
  }
  for (size_t family = 0; family < MAX_FAMILIES; family++) impedances[family] = values[family];
  formula_evaluate(&kind->formulas[KIND_IMPEDANCES], (formula_points){0, count, face.of, 0},
                   impedances);
  for (size_t q = 0; q < count; q++) area += recording->face_rule.weights[q];
  for (size_t family = 0; family < physics->family_count; family++)
    recording->result->impedances[family][k * of->faces + f] =
        linear_dot(count, recording->face_rule.weights, values[family]) / area;
}

void record_cell(const recorder *recording, size_t k, size_t kind, specimen *coefficients,
                 cell_losses losses) {
  recording->result->cells[k].class = (cell_class)(kind << CLASS_KIND_SHIFT);
  record_losses(recording, k, coefficients, losses);
  record_coefficients(recording, k, coefficients);
  for (size_t f = 0, count = recording->face_rule.count; f < recording->cells->shape->faces; f++) {
    const specimen face =
        specimen_part(coefficients, recording->reference->rule.count + f * count, count);
    if (recording->reference->physics->is_damped) brake_face(recording, k, coefficients, &face);
    record_face(recording, k, f, face);
  }
}

void record_wall(const recorder *recording, size_t k, const specimen *coefficients) {
  double values[MAX_COEFFICIENTS][RUN];
  specimen face = {.count = recording->face_rule.count};
  for (size_t c = 0; c < kind_of(recording, k)->coefficient_count; c++) {
    face.of[c] = coefficients->of[c] ? values[c] : NULL;
    for (size_t q = 0; face.of[c] && q < face.count; q++)
      values[c][q] = coefficients->of[c][recording->middle];
  }
  brake_face(recording, k, coefficients, &face);
  for (size_t f = 0; f < recording->cells->shape->faces; f++) record_face(recording, k, f, face);
}
