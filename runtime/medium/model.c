#include "medium/model.h"

#include "medium/faces.h"
#include "mesh/connect.h"
#include "mesh/surface.h"

#include <math.h>

#define LAYER_PENALTY 0.2

static uint8_t *faces_in_layer(scope *owner, const model *problem) {
  const mesh *cells = problem->cells;
  const size_t faces = cells->count * cells->shape->faces;
  uint8_t *inside = NEW(owner, uint8_t, faces);
  scope *work = scope_open(owner);
  double *axes = NEW(work, double, cells->count);
  for (size_t k = 0; k < cells->count; k++) axes[k] = class_axes(problem->classes[k]);
  const double *damped = mesh_face_values(work, cells, axes);
  for (size_t face = 0; face < faces; face++)
    inside[face] = (uint8_t)((damped[face] > 0) + (damped[problem->walls.neighbours[face]] > 0));
  scope_close(work);
  return inside;
}

model *model_create(scope *owner, scheme method, const element *reference, const mesh *cells,
                    medium *material, layer absorber, boundary walls) {
  model *problem = NEW(owner, model, 1);
  *problem =
      (model){.reference = reference,
              .cells = cells,
              .material = material,
              .absorber = absorber,
              .walls = walls,
              .method = method,
              .classes = NEW(owner, cell_class, cells->count),
              .points = chart_make(owner, cells, reference->rule.points, reference->rule.count),
              .face_points = chart_make(owner, cells, reference->face_rule.points,
                                        cells->shape->faces * reference->face_rule.count)};
  for (size_t k = 0; k < cells->count; k++) {
    const unsigned axes = layer_axes(&absorber, k),
                   kind = material->cells[k].class | (cells->cells[k].curved ? CLASS_CURVED : 0U);
    const unsigned matched = axes << CLASS_AXES_SHIFT | (absorber.stepped ? 0 : CLASS_SMOOTH_LAYER);
    problem->classes[k] = (cell_class)(kind | (axes == 0                ? 0
                                               : absorber.extent.sponge ? CLASS_SPONGE
                                                                        : matched));
  }
  if (absorber.extent.sides && !absorber.extent.sponge)
    problem->in_layer = faces_in_layer(owner, problem);
  faces_prepare(material->bulk, problem);
  return problem;
}

double model_rate(const model *problem, size_t cell) {
  const mesh *cells = problem->cells;
  const medium_cell *material = &problem->material->cells[cell];
  const size_t d = cells->shape->dimension;
  double x[MAX_DIMENSION], metric[METRIC_SIZE];
  mesh_map(cells, cell, cells->shape->centre, x, metric);
  return material->fastest *
         sqrt(linear_dot(d * d, metric, metric) * material->heaviest / material->lightest);
}

double model_cost(const model *problem, size_t cell) {
  static const double by_medium[2][4] = {{1, 1.05, 1.15, 1.6},
                                         {1, 1.2, 1.7, 5}}; /* cubes, simplices */
  const cell_class class = problem->classes[cell];
  const double layers = (double)class_axis_count(class) * (class & CLASS_SMOOTH_LAYER ? 1.2 : 0.5);
  const double fields =
      (double)model_kind(problem, cell)->fields / (double)(problem->reference->dimension + 1);
  return fields * (by_medium[problem->cells->shape->simplex][class & CLASS_MEDIUM] + layers);
}

/* An absorbing face needs all of it. So does a layer, unless the penalty is lagged. A layer delays
 * one group's rates further, until its penalty drives what it should damp: the velocity's where it
 * scales the fields, and otherwise the stress's. So there the other penalty does the work of both.
 */
double model_penalty(const model *problem, size_t face, size_t group) {
  const scheme *method = &problem->method;
  const size_t layered = problem->in_layer ? problem->in_layer[face] : 0;
  const double own = problem->penalties ? problem->penalties[face] : method->penalty;
  if (group == 0 && problem->mismatches && problem->mismatches[face]) return 0;
  if (method->lagged && layered > 0)
    return group == model_penalised_group(problem) ? fmax(own, LAYER_PENALTY) : 0;
  if (layered == 2) return 1;
  return boundary_absorbs(problem->reference->physics, problem->walls.reflections[face]) ? 1 : own;
}

static void sampled_coefficient(const model *problem, size_t cell, size_t coefficient,
                                double *values) {
  const double *sampled = medium_coefficient(problem->material, cell, coefficient);
  const bool is_damping = equation_is_damping(problem->reference->physics, coefficient);
  for (size_t q = 0; q < problem->points.count; q++) {
    double metric[METRIC_SIZE];
    values[q] = sampled[problem->material->strides[coefficient] > 1 ? q : 0];
    if (!problem->cells->cells[cell].curved) continue;
    const double jacobian = fabs(chart_metric(&problem->points, cell, q, metric));
    values[q] = is_damping ? values[q] * jacobian : values[q] / jacobian;
  }
}

/* The L2 projection, drawn towards its mean until no coefficient is below half the least sample. A
 * polynomial lies between its coefficients, and a smooth weight is left as it is. */
void model_polynomial(const model *problem, size_t cell, size_t weight, double *coefficients) {
  const element *reference = problem->reference;
  double values[LINEAR_WIDEST], lowest = INFINITY, mean = 0, share = 1;
  sampled_coefficient(problem, cell, weight, values);
  linear_apply(&reference->weight_fit, values, coefficients);
  for (size_t q = 0; q < problem->points.count; q++) lowest = fmin(lowest, values[q] / 2);
  for (size_t i = 0; i < reference->weight_terms; i++)
    mean += coefficients[i] / (double)reference->weight_terms;
  for (size_t i = 0; i < reference->weight_terms; i++)
    if (coefficients[i] < lowest) share = fmin(share, (mean - lowest) / (mean - coefficients[i]));
  for (size_t i = 0; share < 1 && i < reference->weight_terms; i++)
    coefficients[i] = mean + share * (coefficients[i] - mean);
}

void model_weight(const model *problem, size_t cell, size_t weight, double *values) {
  if (class_has_polynomial(problem->reference, problem->classes[cell], weight)) {
    double coefficients[MAX_WEIGHT_TERMS];
    model_polynomial(problem, cell, weight, coefficients);
    linear_apply(&problem->reference->weight_values, coefficients, values);
  } else {
    sampled_coefficient(problem, cell, weight, values);
  }
}

void model_coefficient(const model *problem, size_t cell, size_t coefficient, double *values) {
  (coefficient < problem->reference->physics->weight_count ? model_weight : sampled_coefficient)(
      problem, cell, coefficient, values);
}

damping_gap model_gap(const model *problem, size_t cell, size_t weight) {
  double dampings[LINEAR_WIDEST], weights[LINEAR_WIDEST];
  if (problem->reference->collocated) return (damping_gap){0};
  model_weight(problem, cell, weight, weights);
  model_coefficient(problem, cell, equation_damping(problem->reference->physics, weight), dampings);
  return damping_find_gap(problem->points.count, dampings, weights);
}

/* A multiple of the damping along all axes. Unless the points are the nodes, each has the mean. */
static void sponge_decay(const model *problem, size_t cell, double times, double *values) {
  const rule *points = &problem->reference->rule;
  const size_t d = problem->reference->dimension;
  double x[LINEAR_WIDEST * MAX_DIMENSION], sum = 0, total = 0;
  chart_positions(&problem->points, cell, x);
  for (size_t q = 0; q < points->count; q++) {
    values[q] = 0;
    for (size_t axis = 0; axis < d; axis++)
      values[q] += times * layer_damping(&problem->absorber, axis, x[q * d + axis]);
    sum += points->weights[q] * values[q];
    total += points->weights[q];
  }
  for (size_t q = 0; !problem->reference->collocated && q < points->count; q++)
    values[q] = sum / total;
}

void model_sponge(const model *problem, size_t cell, size_t group, double *values) {
  if (problem->classes[cell] & CLASS_SPONGE) {
    sponge_decay(problem, cell, problem->absorber.spares_stress ? 2 * (double)group : 1, values);
    return;
  }
  double sum = 0;
  for (size_t axis = 0; axis < problem->reference->dimension; axis++)
    sum += layer_mean_damping(&problem->absorber, axis, cell);
  for (size_t q = 0; q < problem->points.count; q++)
    values[q] = problem->absorber.sponge_share * sum;
}

double model_ramp(const model *problem, size_t cell, const double *point) {
  const shape *of = problem->cells->shape;
  double ramp = 0;
  for (size_t corner = 0; problem->coarse_corners && problem->coarse_corners[cell] >> corner;
       corner++) {
    double hat = problem->coarse_corners[cell] >> corner & 1;
    for (size_t f = 0; f < of->faces; f++)
      if (shape_wall(of, f, of->vertices[corner]) > 0.5) hat *= shape_wall(of, f, point);
    ramp += hat;
  }
  return ramp;
}

void model_damping(const model *problem, size_t cell, size_t axis, double *values) {
  const layer *absorber = &problem->absorber;
  const double mean = layer_mean_damping(absorber, axis, cell);
  double x[LINEAR_WIDEST * MAX_DIMENSION];
  chart_positions(&problem->points, cell, x);
  for (size_t q = 0; q < problem->points.count; q++)
    values[q] = absorber->unmatched ? 0
                : absorber->stepped
                    ? mean
                    : layer_damping(absorber, axis, x[q * problem->reference->dimension + axis]);
}

double model_energy_scale(const model *problem, size_t cell, size_t weight) {
  return sqrt(mesh_jacobian(problem->cells, cell) / problem->material->cells[cell].mean[weight]);
}

size_t model_side_facing(size_t d, const double *normal) {
  size_t axis = 0;
  for (size_t other = 1; other < d; other++)
    axis = fabs(normal[other]) > fabs(normal[axis]) ? other : axis;
  return 2 * axis + (normal[axis] > 0);
}

unsigned model_open_sides(const model *problem) {
  const mesh *cells = problem->cells;
  double balances[MAX_FACES] = {0}, middle[MAX_DIMENSION], normal[MAX_DIMENSION];
  for (size_t face = 0; face < cells->count * cells->shape->faces; face++) {
    if (problem->walls.neighbours[face] != face) continue;
    surface_face_frame(cells, face, middle, normal);
    balances[model_side_facing(cells->shape->dimension, normal)] +=
        (problem->walls.reflections[face] == ABSORBING ? 1 : -1) * surface_face_size(cells, face);
  }
  team_combine(cells->ranks, TEAM_SUM, balances, MAX_FACES);
  unsigned sides = cells->layers.sides;
  for (size_t side = 0; side < MAX_FACES; side++) sides |= (unsigned)(balances[side] > 0) << side;
  return sides;
}
