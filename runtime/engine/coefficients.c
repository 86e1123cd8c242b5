#include "engine/coefficients.h"

#include "engine/mass.h"

#include <math.h>
#include <string.h>

typedef struct {
  const model *problem;
  size_t cell;
  bool nodal;
  double *areas; /* [face][point of the face rule] */
  double *weight, *work;
  bool singular;
} cell_work;

typedef struct section section;
typedef void provider(const section *part, cell_work *at, double *values);

struct section {
  provider *fill;
  int variety; /* which weight, or which coefficient of the flux */
  size_t offset, count, size;
};

struct coefficient_plan {
  const model *problem;
  bool nodal, needs_areas;
  LIST(section) sections;
};

/* dr / dx in a straight cell, and |J| dr / dx in a curved one. */
static void scaled_metric(const chart *points, size_t cell, size_t q, double *metric) {
  const size_t d = points->cells->shape->dimension;
  const double jacobian = fabs(chart_metric(points, cell, q, metric));
  for (size_t i = 0; points->cells->cells[cell].curved && i < d * d; i++) metric[i] *= jacobian;
}

static void fill_metric(const section *part, cell_work *at, double *values) {
  for (size_t q = 0; q < part->size; q++) {
    double metric[METRIC_SIZE];
    scaled_metric(&at->problem->points, at->cell, q, metric);
    for (size_t i = 0; i < part->count; i++) values[i * part->size + q] = metric[i];
  }
}

static double normal_at(const cell_work *at, size_t face, size_t q, double *normal) {
  double metric[METRIC_SIZE];
  scaled_metric(&at->problem->face_points, at->cell,
                face * at->problem->reference->face_rule.count + q, metric);
  return shape_normal(at->problem->cells->shape, face, metric, normal);
}

static void fill_normals(const section *part, cell_work *at, double *values) {
  const size_t d = at->problem->reference->dimension;
  for (size_t f = 0; f < part->count / d; f++)
    for (size_t q = 0; q < part->size; q++) {
      double normal[MAX_DIMENSION];
      normal_at(at, f, q, normal);
      for (size_t j = 0; j < d; j++) values[(f * d + j) * part->size + q] = normal[j];
    }
}

/* Only collocation can let the area vary along a face and keep the energy estimate. */
static void measure_faces(cell_work *at) {
  const element *reference = at->problem->reference;
  const rule *points = &reference->face_rule;
  const size_t count = at->problem->cells->cells[at->cell].curved ? points->count : 1;
  for (size_t f = 0; f < reference->shape->faces; f++) {
    double *areas = at->areas + f * points->count, normal[MAX_DIMENSION], sum = 0, total = 0;
    for (size_t q = 0; q < count; q++) {
      areas[q] = normal_at(at, f, q, normal);
      sum += points->weights[q] * areas[q], total += points->weights[q];
    }
    if (count > 1 && !reference->collocated) areas[0] = sum / total;
  }
}

enum { IMPEDANCE, COUPLING, AREA, INVERSE_AREA };

static void fill_flux(const section *part, cell_work *at, double *values) {
  const model *problem = at->problem;
  for (size_t f = 0; f < part->count; f++) {
    const size_t face = at->cell * part->count + f;
    const double own = problem->material->impedances[face],
                 sum = own + problem->material->impedances[problem->walls.neighbours[face]];
    const double impedance = problem->flux == FLUX_PENALTY   ? sum / 2
                             : problem->flux == FLUX_CENTRAL ? 2 * own * (sum - own) / sum
                                                             : own;
    for (size_t q = 0; q < part->size; q++) {
      const double area = at->areas[f * problem->reference->face_rule.count + q];
      const double choices[] = {impedance / area, area / sum, area, 1 / area};
      values[f * part->size + q] = choices[part->variety];
    }
  }
}

static void fill_reflection(const section *part, cell_work *at, double *values) {
  for (size_t f = 0; f < part->count; f++)
    values[f] = at->problem->walls.reflections[at->cell * part->count + f];
}

static void fill_penalty(const section *part, cell_work *at, double *values) {
  for (size_t f = 0; f < part->count; f++)
    values[f] = model_penalty(at->problem, at->cell * part->count + f);
}

static void fill_weight(const section *part, cell_work *at, double *values) {
  model_weight(at->problem, at->cell, (weight_name)part->variety, at->weight);
  memcpy(values, at->weight, part->size * sizeof *values);
}

static void fill_correction(const section *part, cell_work *at, double *values) {
  model_weight(at->problem, at->cell, (weight_name)part->variety, at->weight);
  at->singular |= !mass_correction(at->problem->reference, at->weight, values);
}

static void fill_matrix(const section *part, cell_work *at, double *values) {
  model_weight(at->problem, at->cell, (weight_name)part->variety, at->weight);
  at->singular |=
      !mass_exact_inverse(at->problem->reference, at->weight, at->nodal, values, at->work);
}

static void fill_damping(const section *part, cell_work *at, double *values) {
  for (size_t axis = 0; axis < MAX_DIMENSION; axis++) {
    if (!(class_axes(at->problem->classes[at->cell]) >> axis & 1)) continue;
    model_damping(at->problem, at->cell, axis, at->weight);
    memcpy(values, at->weight, part->size * sizeof *values);
    values += part->size;
  }
}

static void fill_shift(const section *part, cell_work *at, double *values) {
  const layer *absorber = &at->problem->absorber;
  values[0] = part->variety ? absorber->shift_share : absorber->shift;
}

static section known_section(const model *problem, cell_class class, const char *name) {
  const element *reference = problem->reference;
  const size_t d = reference->dimension, faces = reference->shape->faces,
               points = reference->rule.count;
  const size_t matrix = reference->nodes * reference->nodes,
               axes = (size_t)__builtin_popcount(class_axes(class));
  const bool curved = (class & CLASS_MEDIUM) == CLASS_CURVED;
  const size_t on_face = curved && reference->collocated ? reference->face_nodes : 1;
  const struct {
    const char *name;
    section part;
  } all[] = {
      {"metric", {fill_metric, 0, 0, d * d, curved ? points : 1}},
      {"normals", {fill_normals, 0, 0, faces * d, reference->face_rule.count}},
      {"impedance", {fill_flux, IMPEDANCE, 0, faces, on_face}},
      {"coupling", {fill_flux, COUPLING, 0, faces, on_face}},
      {"area", {fill_flux, AREA, 0, faces, on_face}},
      {"inverse_area", {fill_flux, INVERSE_AREA, 0, faces, on_face}},
      {"reflection", {fill_reflection, 0, 0, faces, 1}},
      {"penalty", {fill_penalty, 0, 0, faces, 1}},
      {"pressure_weight",
       {fill_weight, PRESSURE_WEIGHT, 0, 1, class_varies(class, PRESSURE_WEIGHT) ? points : 1}},
      {"velocity_weight",
       {fill_weight, VELOCITY_WEIGHT, 0, 1, class_varies(class, VELOCITY_WEIGHT) ? points : 1}},
      {"pressure_correction", {fill_correction, PRESSURE_WEIGHT, 0, 1, points}},
      {"velocity_correction", {fill_correction, VELOCITY_WEIGHT, 0, 1, points}},
      {"pressure_matrix", {fill_matrix, PRESSURE_WEIGHT, 0, 1, matrix}},
      {"velocity_matrix", {fill_matrix, VELOCITY_WEIGHT, 0, 1, matrix}},
      {"damping", {fill_damping, 0, 0, axes, class & CLASS_SMOOTH_LAYER ? points : 1}},
      {"shift", {fill_shift, 0, 0, 1, 1}},
      {"shift_share", {fill_shift, 1, 0, 1, 1}},
  };
  for (size_t i = 0; i < COUNT_OF(all); i++)
    if (strcmp(all[i].name, name) == 0) return all[i].part;
  return (section){0};
}

const coefficient_plan *coefficients_plan(scope *owner, const model *problem, const program *code,
                                          buffer_name buffer, bool nodal) {
  coefficient_plan *plan = NEW(owner, coefficient_plan, 1);
  *plan = (coefficient_plan){.problem = problem, .nodal = nodal};
  JSON_EACH(described, program_sections(code, buffer)) {
    const char *name = json_text(described, "name", "");
    section part = known_section(problem, code->class, name);
    part.offset = json_size(described, "offset");
    if (!part.fill || part.count != json_size(described, "count") ||
        part.size != json_size(described, "size") ||
        part.offset + part.count * part.size > code->sizes[buffer])
      reject(owner, "manifest.json: %s has a section \"%s\" that this wadggen cannot fill",
             code->source.name, name);
    plan->needs_areas |= part.fill == fill_flux;
    *APPEND(owner, plan->sections, 1) = part;
  }
  return plan;
}

size_t coefficients_workspace(const coefficient_plan *plan) {
  const model *problem = plan->problem;
  return problem->face_points.count + problem->points.count +
         (problem->mass == MASS_EXACT ? mass_workspace(problem->reference) : 0);
}

bool coefficients_fill(const coefficient_plan *plan, size_t cell, double *record, double *work) {
  const model *problem = plan->problem;
  double *weight = work + problem->face_points.count;
  cell_work at = {problem, cell, plan->nodal, work, weight, weight + problem->points.count, false};
  if (plan->needs_areas) measure_faces(&at);
  for (size_t i = 0; i < plan->sections.count; i++) {
    const section *part = &plan->sections.items[i];
    part->fill(part, &at, record + part->offset);
  }
  return !at.singular;
}
