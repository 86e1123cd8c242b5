#include "solver/fingerprint.h"

#include <string.h>

enum { TIMES_AT_ONCE = 1 << 14 };

/* A number that changes with a cell's anisotropy and its losses. */
static double mark_of_rest(const model *problem, size_t k) {
  const medium *material = problem->material;
  const size_t count =
      problem->classes[k] & CLASS_ANISOTROPIC ? stiffness_count(&problem->reference->solid) : 0;
  const size_t stride = material->strides[PRESSURE_WEIGHT];
  uint64_t seed = 1;
  double mark = 0;
  for (size_t e = 0; e < count; e++)
    mark += random_next(&seed) * material->stiffnesses[(k * count + e) * stride] /
            material->stiffnesses[k * count * stride];
  for (size_t l = 0; l < material->losses.count; l++) {
    const mechanism *own = &material->mechanisms[k * material->losses.count + l];
    mark += (own->bulk + random_next(&seed) * own->shear) * log(2 + own->rate);
  }
  return mark;
}

/* Sums that change with any cell's weights or boundaries, but not with the partition. They are
 * compared with a tolerance, since another machine's sin() may differ in the last bit. */
static void add_sums(const model *problem, json *facts) {
  const mesh *cells = problem->cells;
  const medium *material = problem->material;
  const size_t faces = cells->shape->faces,
               coordinate_bytes = cells->map->count * cells->shape->dimension * sizeof(double);
  uint64_t geometry = 0, boundaries = 0, thin_walls = 0;
  double mixer[LINEAR_WIDEST], sums[WEIGHT_COUNT] = {0};
  for (uint64_t q = 0, seed = 0; q < problem->points.count; q++) mixer[q] = 2 + random_next(&seed);
  for (size_t k = 0; k < cells->count; k++) {
    uint64_t seed = mix_bits((uint64_t)cells->cells[k].id);
    geometry += hash_bytes(mesh_coordinates(cells, k), coordinate_bytes, seed);
    boundaries += hash_bytes(problem->walls.reflections + k * faces, faces, seed);
    for (size_t face = k * faces; face < (k + 1) * faces; face++)
      if (problem->walls.neighbours[face] != cells->neighbours[face])
        thin_walls += mix_bits(seed + face % faces);
    if (problem->walls.values)
      boundaries += hash_bytes(problem->walls.values + k * faces, faces * sizeof(double), seed);
    for (size_t w = 0; w < model_equation(problem, k)->weight_count; w++) {
      const size_t count =
          class_varies(problem->classes[k], (weight_name)w) ? material->strides[w] : 1;
      sums[w] += random_next(&seed) *
                 log(linear_dot(count, mixer, material->weights[w] + k * material->strides[w]));
    }
    sums[SHEAR_WEIGHT] += random_next(&seed) * mark_of_rest(problem, k);
  }
  team_combine(cells->ranks, TEAM_SUM, sums, WEIGHT_COUNT);
  json_add_numbers(facts, "medium", sums, WEIGHT_COUNT);
  json_add_number(facts, "mesh", (double)(team_add_bits(cells->ranks, geometry) >> 16));
  json_add_number(facts, "boundary",
                  (double)(team_add_bits(cells->ranks, boundaries + thin_walls) >> 16));
}

/* What those sums miss: a stiffness beyond its first point, the faces' own samples of the medium,
 * and which faces are joined. */
static void add_details(const model *problem, json *facts) {
  const mesh *cells = problem->cells;
  const medium *material = problem->material;
  const size_t faces = cells->shape->faces, stride = material->strides[PRESSURE_WEIGHT],
               entries = stiffness_count(&problem->reference->solid);
  imprint details = {0};
  uint64_t ends = 0;
  for (size_t k = 0; k < cells->count; k++) {
    uint64_t seed = mix_bits((uint64_t)cells->cells[k].id);
    for (size_t face = k * faces; face < (k + 1) * faces; face++) {
      double logs[COUNT_OF(material->impedances)] = {0};
      for (size_t w = 0; w < COUNT_OF(logs); w++)
        if (material->impedances[w] && material->impedances[w][face] > 0)
          logs[w] = log(material->impedances[w][face]);
      imprint_add(&details, ++seed, logs, COUNT_OF(logs));
      if (problem->walls.neighbours[face] == face) ends += mix_bits(seed);
    }
    for (size_t i = 0; problem->classes[k] & CLASS_ANISOTROPIC && i < entries * stride; i++) {
      const double *own = material->stiffnesses + k * entries * stride, share = own[i] / own[0];
      if (i % stride == 0 || problem->classes[k] & CLASS_MEDIUM)
        imprint_add(&details, ++seed, &share, 1);
    }
  }
  team_combine(cells->ranks, TEAM_SUM, details.sums, IMPRINT_SIZE);
  json_add_numbers(facts, "details", details.sums, IMPRINT_SIZE);
  json_add_number(facts, "ends", (double)(team_add_bits(cells->ranks, ends) >> 16));
}

void fingerprint_model(const model *problem, json *facts) {
  add_sums(problem, facts);
  add_details(problem, facts);
}

void fingerprint_history(scope *owner, const sources *all, size_t count, source_history *so_far) {
  scope *work = scope_open(owner);
  double *times = NEW(work, double, TIMES_AT_ONCE), *values = NEW(work, double, TIMES_AT_ONCE),
         *sums = NEW(work, double, TIMES_AT_ONCE);
  while (all->terms && so_far->count < count) {
    const size_t batch = min_size(count - so_far->count, TIMES_AT_ONCE);
    for (size_t i = 0; i < batch; i++) {
      times[i] = ((double)(so_far->count + i) + 0.5) * so_far->span;
      sums[i] = 0;
    }
    for (size_t term = 0; term < all->terms; term++) {
      wavelet own = all->wavelets[term];
      if (own.slope_step > 0) own.slope_step = so_far->span / 4; /* whatever the step is now */
      if (term == 0 || !wavelet_is_same(&all->wavelets[term], &all->wavelets[term - 1]))
        wavelet_evaluate(work, &own, times, batch, values);
      for (size_t i = 0; i < batch; i++) sums[i] += all->strengths[term] * values[i];
    }
    for (size_t i = 0; i < batch; i++) imprint_add(&so_far->input, so_far->count++, sums + i, 1);
  }
  so_far->count = count;
  scope_close(work);
}

void fingerprint_released_sources(scope *owner, const sources *all, double end, size_t samples,
                                  double *prints) {
  scope *work = scope_open(owner);
  double *times = NEW(work, double, samples), *values = NEW(work, double, samples),
         *sums = NEW(work, double, samples);
  for (size_t i = 0; i < samples; i++) times[i] = end * ((double)i + 0.5) / (double)samples;
  memset(prints, 0, SOURCE_PRINTS * sizeof *prints);
  for (size_t term = 0; term < all->terms && end > 0; term++) {
    wavelet plain = all->wavelets[term];
    plain.slope_step = 0;
    wavelet_evaluate(work, &plain, times, samples, values);
    for (size_t i = 0; i < samples; i++) sums[i] += all->released_marks[term] * values[i];
  }
  uint64_t seed = 0;
  for (size_t p = 0; p + 1 < SOURCE_PRINTS; p++)
    for (size_t i = 0; i < samples; i++) prints[p] += random_next(&seed) * sums[i];
  prints[SOURCE_PRINTS - 1] = sqrt(linear_dot(samples, sums, sums));
  scope_close(work);
}
