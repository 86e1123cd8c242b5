#include "engine/coefficients.h"

#include "engine/mass.h"
#include "medium/faces.h"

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
  size_t variety; /* which coefficient, of the medium or of the flux */
  size_t offset, count, size;
};

struct coefficient_plan {
  const model *problem;
  model changed; /* with the medium's change as its medium */
  bool nodal, needs_areas;
  LIST(section) sections;
  LIST(section) changes; /* they are linear in the medium, so its change fills them in its place */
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

/* Each face's frame of unit vectors, or with a `variety` its area. */
static void fill_frames(const section *part, cell_work *at, double *values) {
  const size_t d = at->problem->reference->dimension, faces = at->problem->cells->shape->faces;
  for (size_t f = 0; f < faces; f++)
    for (size_t q = 0; q < part->size; q++) {
      double frame[MAX_DIMENSION][MAX_DIMENSION];
      const double area = normal_at(at, f, q, frame[0]);
      for (size_t j = 0; j < d; j++) frame[0][j] /= area;
      faces_frame(at->problem, at->cell * faces + f, frame);
      if (part->variety) values[f * part->size + q] = area;
      for (size_t i = 0; !part->variety && i < d * d; i++)
        values[(f * d * d + i) * part->size + q] = frame[i / d][i % d];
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

static void fill_flux(const section *part, cell_work *at, double *values) {
  const element *reference = at->problem->reference;
  const size_t faces = reference->shape->faces, each = part->count / faces;
  const index_list families = class_families(reference, at->problem->classes[at->cell]);
  for (size_t side = 0; side < part->count; side++)
    for (size_t q = 0; q < part->size; q++)
      values[side * part->size + q] = faces_coefficient(
          at->problem, (face_coefficient)part->variety, at->cell * faces + side / each,
          families.items[side % each], at->areas[side / each * reference->face_rule.count + q]);
}

static void fill_coefficients(const section *part, cell_work *at, double *values) {
  for (size_t i = 0; i < part->count; i++) {
    model_coefficient(at->problem, at->cell, part->variety + i, at->weight);
    memcpy(values + i * part->size, at->weight, part->size * sizeof *values);
  }
}

static void fill_polynomial(const section *part, cell_work *at, double *values) {
  model_polynomial(at->problem, at->cell, part->variety, values);
}

static void fill_gap(const section *part, cell_work *at, double *values) {
  const damping_gap gap = model_gap(at->problem, at->cell, part->variety);
  memcpy(values, (double[]){gap.size, gap.onset, gap.weight, gap.damping}, 4 * sizeof *values);
}

static void fill_relaxation(const section *part, cell_work *at, double *values) {
  const medium *material = at->problem->material;
  memcpy(values, material->mechanisms + at->cell * material->losses.count,
         part->count * sizeof *values);
}

static void fill_sponge(const section *part, cell_work *at, double *values) {
  for (size_t group = 0; group < part->count; group++) {
    model_sponge(at->problem, at->cell, group, at->weight);
    memcpy(values + group * part->size, at->weight, part->size * sizeof *values);
  }
}

/* The coefficients that the velocity's weights are stored as. Returns how many. */
static size_t list_ramped(const equation *physics, const cell_kind *kind, size_t *ramped) {
  size_t count = 0;
  for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++) {
    const weight_block *block = kind->block_of[*w];
    if (physics->weights[*w].group == 0) continue;
    if (!block) ramped[count++] = *w;
    for (size_t e = 0;
         block && kind->weight_of[block->fields[0][0]] == *w && e < block_entries(block); e++)
      ramped[count++] = block->first_entry + e;
  }
  return count;
}

static void fill_ramp(const section *part, cell_work *at, double *values) {
  const element *reference = at->problem->reference;
  size_t ramped[MAX_COEFFICIENTS];
  const size_t count = list_ramped(reference->physics, model_kind(at->problem, at->cell), ramped);
  for (size_t i = 0; i < count; i++)
    model_coefficient(at->problem, at->cell, ramped[i], values + i * part->size);
  for (size_t q = 0; q < part->size; q++) {
    const double ramp =
        model_ramp(at->problem, at->cell, reference->rule.points + q * reference->dimension);
    for (size_t i = 0; i < count; i++) values[i * part->size + q] *= ramp;
  }
}

static void fill_correction(const section *part, cell_work *at, double *values) {
  model_weight(at->problem, at->cell, part->variety, at->weight);
  at->singular |= !mass_correction(at->problem->reference, at->weight, values);
}

static void fill_matrix(const section *part, cell_work *at, double *values) {
  model_weight(at->problem, at->cell, part->variety, at->weight);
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

static void fill_layer_axes(const section *part, cell_work *at, double *values) {
  const size_t d = at->problem->reference->dimension;
  unsigned axes = class_axes(at->problem->classes[at->cell]);
  for (size_t first = 0; first < part->count; first += d, axes &= axes - 1)
    for (size_t axis = 0; axis < d; axis++) values[first + axis] = (axes & -axes) >> axis == 1;
}

static void fill_shift(const section *part, cell_work *at, double *values) {
  const layer *absorber = &at->problem->absorber;
  values[0] = part->variety ? absorber->shift_share : absorber->shift;
}

/* A weight's sections are called by its name and one of these endings, and a block's by its own. */
static section weight_section(const element *reference, cell_class class, const char *name) {
  const equation *physics = reference->physics;
  const cell_kind *kind = class_kind(reference, class);
  const size_t points = reference->rule.count;
  for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++) {
    const weight_set *weight = &physics->weights[*w];
    const weight_block *block = kind->block_of[*w];
    const size_t size = class_varies(class, weight->group) ? points : 1,
                 length = strlen(weight->name);
    if (block && strcmp(name, block->section) == 0)
      return (section){fill_coefficients, block->first_entry, 0, block_entries(block), size};
    const struct {
      const char *ending;
      section part;
    } all[] = {
        {"_weight", {fill_coefficients, *w, 0, 1, size}},
        {"_polynomial", {fill_polynomial, *w, 0, reference->weight_terms, 1}},
        {"_correction", {fill_correction, *w, 0, 1, points}},
        {"_matrix", {fill_matrix, *w, 0, 1, reference->nodes * reference->nodes}},
        {"_damping",
         {weight->is_damped ? fill_coefficients : NULL, equation_damping(physics, *w), 0, 1, size}},
        {"_gap", {weight->is_damped ? fill_gap : NULL, *w, 0, 4, 1}}};
    for (size_t i = 0; strncmp(name, weight->name, length) == 0 && i < COUNT_OF(all); i++)
      if (strcmp(name + length, all[i].ending) == 0) return all[i].part;
  }
  return (section){0};
}

static section known_section(const model *problem, cell_class class, const char *name) {
  const element *reference = problem->reference;
  const size_t d = reference->dimension, faces = reference->shape->faces,
               points = reference->rule.count, axes = class_axis_count(class);
  const bool has_tractions = class_has_tractions(reference, class);
  const bool curved = (class & CLASS_MEDIUM) == CLASS_CURVED;
  const bool is_sponge = class & CLASS_SPONGE;
  const size_t on_face = curved && reference->collocated ? reference->face_nodes : 1;
  for (size_t which = 0; which < FACE_COEFFICIENTS; which++)
    if (strcmp(face_coefficient_names[which], name) == 0)
      return (section){fill_flux, which, 0,
                       faces *
                           (which <= FACE_REFLECTION ? class_families(reference, class).count : 1),
                       which < FACE_REFLECTION ? on_face : 1};
  const struct {
    const char *name;
    section part;
  } all[] = {
      {"metric", {fill_metric, 0, 0, d * d, curved ? points : 1}},
      {"normals", {fill_normals, 0, 0, faces * d, reference->face_rule.count}},
      {"damping", {fill_damping, 0, 0, axes, class & CLASS_SMOOTH_LAYER ? points : 1}},
      {"frames",
       {has_tractions ? fill_frames : NULL, 0, 0, faces * d * d,
        curved ? reference->face_rule.count : 1}},
      {"areas",
       {has_tractions ? fill_frames : NULL, 1, 0, faces, curved ? reference->face_rule.count : 1}},
      {"relaxation", {fill_relaxation, 0, 0, 3 * reference->mechanisms, 1}},
      {"sponge",
       {fill_sponge, 0, 0, is_sponge ? GROUP_COUNT : 1,
        is_sponge && reference->collocated ? points : 1}},
      {"ramp",
       {fill_ramp, 0, 0,
        list_ramped(reference->physics, class_kind(reference, class),
                    (size_t[MAX_COEFFICIENTS]){0}),
        points}},
      {"layer_axes", {fill_layer_axes, 0, 0, d * axes, 1}},
      {"shift", {fill_shift, 0, 0, 1, 1}},
      {"shift_share", {fill_shift, 1, 0, 1, 1}},
  };
  for (size_t i = 0; i < COUNT_OF(all); i++)
    if (strcmp(all[i].name, name) == 0) return all[i].part;
  return weight_section(reference, class, name);
}

const coefficient_plan *coefficients_plan(scope *owner, const model *problem, const program *code,
                                          buffer_name buffer, bool nodal) {
  coefficient_plan *plan = NEW(owner, coefficient_plan, 1);
  *plan = (coefficient_plan){.problem = problem, .changed = *problem, .nodal = nodal};
  plan->changed.material = problem->change;
  JSON_EACH(described, program_sections(code, buffer)) {
    const char *name = json_text(described, "name", "");
    const bool is_change = problem->change && plan->sections.count && section_is_change(name);
    section part = is_change ? plan->sections.items[plan->sections.count - 1]
                             : known_section(problem, code->class, name);
    part.offset = json_size(described, "offset");
    if (!part.fill || part.count != json_size(described, "count") ||
        part.size != json_size(described, "size") ||
        part.offset + part.count * part.size > code->sizes[buffer])
      reject(owner, "manifest.json: %s has a section \"%s\" that this wadggen cannot fill",
             code->source.name, name);
    plan->needs_areas |= part.fill == fill_flux;
    *(is_change ? APPEND(owner, plan->changes, 1) : APPEND(owner, plan->sections, 1)) = part;
  }
  return plan;
}

size_t coefficients_workspace(const coefficient_plan *plan) {
  const model *problem = plan->problem;
  return problem->face_points.count + problem->points.count +
         (problem->method.mass == MASS_EXACT ? mass_workspace(problem->reference) : 0);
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
  at.problem = &plan->changed;
  for (size_t i = 0; i < plan->changes.count; i++) {
    const section *part = &plan->changes.items[i];
    part->fill(part, &at, record + part->offset);
  }
  return !at.singular;
}
