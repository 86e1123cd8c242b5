#include "operator/fingerprint.h"

#include "base/imprint.h"

#include <math.h>

/* A number that changes with a cell's blocks and its attenuation. */
static double mark_of_rest(const model *problem, size_t k) {
  const medium *material = problem->material;
  const cell_kind *kind = model_kind(problem, k);
  uint64_t seed = 1;
  double mark = 0;
  for (const weight_block *block = kind->blocks; block < kind->blocks + kind->block_count; block++)
    for (size_t e = 0; e < block_entries(block); e++)
      mark += random_next(&seed) * *medium_coefficient(material, k, block->first_entry + e) /
              *medium_coefficient(material, k, block->first_entry);
  for (size_t l = 0; l < material->losses.count; l++) {
    const mechanism *own = &material->mechanisms[k * material->losses.count + l];
    mark += (own->strengths[0] + random_next(&seed) * own->strengths[1]) * log(2 + own->rate);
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
  const equation *physics = problem->reference->physics;
  uint64_t geometry = 0, boundaries = 0, thin_walls = 0;
  double mixer[LINEAR_WIDEST], sums[MEDIUM_PRINTS] = {0};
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
    for (size_t w = 0; w < physics->weight_count; w++) {
      const size_t count =
          class_varies(problem->classes[k], physics->weights[w].group) ? material->strides[w] : 1;
      if (kind_has_weight(model_kind(problem, k), w))
        sums[w % MEDIUM_PRINTS] +=
            random_next(&seed) * log(linear_dot(count, mixer, medium_coefficient(material, k, w)));
    }
    sums[MEDIUM_PRINTS - 1] += random_next(&seed) * mark_of_rest(problem, k);
  }
  team_combine(cells->ranks, TEAM_SUM, sums, MEDIUM_PRINTS);
  json_add_numbers(facts, "medium", sums, MEDIUM_PRINTS);
  json_add_number(facts, "mesh", (double)(team_add_bits(cells->ranks, geometry) >> 16));
  json_add_number(facts, "boundary",
                  (double)(team_add_bits(cells->ranks, boundaries + thin_walls) >> 16));
}

/* Each is taken over its first, or in its logarithm, so that units do not hide it. */
static void imprint_rest(const model *problem, size_t k, uint64_t *seed, imprint *details) {
  const equation *physics = problem->reference->physics;
  const medium *material = problem->material;
  const cell_kind *kind = model_kind(problem, k);
  const size_t points = problem->classes[k] & CLASS_MEDIUM ? problem->points.count : 1;
  for (const weight_block *block = kind->blocks; block < kind->blocks + kind->block_count; block++)
    for (size_t c = block->first_entry; c < block->first_entry + block_entries(block); c++)
      for (size_t q = 0; q < min_size(points, material->strides[c]); q++) {
        const double share = medium_coefficient(material, k, c)[q] /
                             *medium_coefficient(material, k, block->first_entry);
        imprint_add(details, ++*seed, &share, 1);
      }
  for (size_t c = physics->weight_count; physics->is_damped && equation_is_damping(physics, c); c++)
    for (size_t q = 0; q < min_size(points, material->strides[c]); q++) {
      const double damping = medium_coefficient(material, k, c)[q],
                   size = damping > 0 ? log(damping) + 100 : 0;
      imprint_add(details, ++*seed, &size, 1);
    }
}

/* What those sums miss: a block beyond its first point, the dampings, the faces' own samples of the
 * medium, and which faces are joined. */
static void add_details(const model *problem, json *facts) {
  const mesh *cells = problem->cells;
  const medium *material = problem->material;
  const size_t faces = cells->shape->faces, families = problem->reference->physics->family_count;
  imprint details = {0};
  uint64_t ends = 0;
  for (size_t k = 0; k < cells->count; k++) {
    uint64_t seed = mix_bits((uint64_t)cells->cells[k].id);
    for (size_t face = k * faces; face < (k + 1) * faces; face++) {
      double logs[COUNT_OF(material->impedances)] = {0};
      for (size_t w = 0; w < families; w++)
        if (material->impedances[w][face] > 0) logs[w] = log(material->impedances[w][face]);
      imprint_add(&details, ++seed, logs, max_size(families, 2));
      if (problem->walls.neighbours[face] == face) ends += mix_bits(seed);
    }
    imprint_rest(problem, k, &seed, &details);
  }
  team_combine(cells->ranks, TEAM_SUM, details.sums, IMPRINT_SIZE);
  json_add_numbers(facts, "details", details.sums, IMPRINT_SIZE);
  json_add_number(facts, "ends", (double)(team_add_bits(cells->ranks, ends) >> 16));
}

void fingerprint_model(const model *problem, json *facts) {
  add_sums(problem, facts);
  add_details(problem, facts);
}
