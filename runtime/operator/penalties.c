#include "operator/penalties.h"

#include "mesh/connect.h"

#include <math.h>

/* Of the usual penalty. The laws of accuracy/laws.c hold over this range. */
#define LEAST_SHARE (1.0 / 3)
#define GREATEST_PENALTY 0.5
#define MARGIN 0.85 /* of the allowed rate, since rates are only estimates */

double penalties_rate(const model *problem, size_t cell) {
  const mesh *cells = problem->cells;
  const shape *of = cells->shape;
  const medium_cell *material = &problem->material->cells[cell];
  const double order = (double)problem->reference->basis->order;
  double most = 0;
  for (size_t corner = 0; corner < (cells->cells[cell].curved ? of->corners : 1); corner++) {
    double x[MAX_DIMENSION], point[MAX_DIMENSION], metric[METRIC_SIZE], normal[MAX_DIMENSION],
        sum = 0;
    for (size_t axis = 0; axis < of->dimension; axis++)
      point[axis] = (of->centre[axis] + 3 * of->vertices[corner][axis]) / 4;
    mesh_map(cells, cell, point, x, metric);
    for (size_t f = 0; f < of->faces; f++) {
      const size_t face = cell * of->faces + f;
      /* In a layer, only one of the two groups has a penalty. */
      const bool is_alone = problem->penalties && problem->in_layer && problem->in_layer[face];
      const double penalty =
          model_penalty(problem, face, model_penalised_group(problem)) * (is_alone ? 0.5 : 1);
      sum += pow(shape_normal(of, f, metric, normal) * (1 + 1.2 * penalty), 2);
    }
    most = fmax(most, sum);
  }
  const double of_order =
      of->simplex ? 0.3 * (order + 1) * (order + (double)of->dimension) : 0.4 * order * (order + 1);
  return of_order * material->fastest * sqrt(most * material->heaviest / material->lightest);
}

/* The leapfrog's limit is where h (damping + frequency) = 2, with the damping rising as the
 * penalty. This is the penalty that multiplies a cell's rate by a factor. */
static double scaled_penalty(double penalty, double factor) {
  const double damping = 1.7;
  return ((1 + damping * penalty) * factor - 1) / damping;
}

/* A face takes the lesser of its two cells'. */
static void share_penalties(scope *work, model *problem, const double *own) {
  const mesh *cells = problem->cells;
  const double *on_faces = mesh_face_values(work, cells, own);
  for (size_t face = 0; face < cells->count * cells->shape->faces; face++)
    problem->penalties[face] =
        (float)fmin(on_faces[face], on_faces[problem->walls.neighbours[face]]);
}

double *penalties_lower(scope *owner, scope *work, model *problem) {
  const mesh *cells = problem->cells;
  const double usual = problem->method.penalty;
  double *own = NEW(work, double, cells->count), sum = 0;
#pragma omp parallel for
  for (size_t k = 0; k < cells->count; k++) own[k] = penalties_rate(problem, k);
  for (size_t k = 0; k < cells->count; k++) sum += round(1024 * log(own[k])); /* in any order */
  const double mean =
      exp(team_combine_one(cells->ranks, TEAM_SUM, sum) / 1024 / (double)cells->total);
  for (size_t k = 0; k < cells->count; k++)
    own[k] = fmax(scaled_penalty(usual, fmin(1.1 * mean / own[k], 1)), LEAST_SHARE * usual);
  problem->penalties = NEW(owner, float, cells->count * cells->shape->faces);
  share_penalties(work, problem, own);
  return own;
}

/* The rate of a cell with an absorbing face is too high, so such cells say nothing of the step. */
static bool absorbs(const model *problem, size_t cell) {
  const size_t faces = problem->cells->shape->faces;
  bool found = false;
  for (size_t face = cell * faces; face < (cell + 1) * faces; face++)
    found |= boundary_absorbs(problem->reference->physics, problem->walls.reflections[face]);
  return found;
}

void penalties_raise(scope *work, model *problem, double *own, const double *allowed) {
  const mesh *cells = problem->cells;
  double *loads = NEW(work, double, cells->count), fullest = 0;
#pragma omp parallel for reduction(max : fullest)
  for (size_t k = 0; k < cells->count; k++) {
    loads[k] = penalties_rate(problem, k) / allowed[k];
    if (!absorbs(problem, k)) fullest = fmax(fullest, loads[k]);
  }
  fullest = team_combine_one(cells->ranks, TEAM_MAX, fullest);
  for (size_t k = 0; k < cells->count; k++) {
    double least = INFINITY;
    for (size_t face = k * cells->shape->faces; face < (k + 1) * cells->shape->faces; face++)
      least = fmin(least, problem->penalties[face]);
    own[k] =
        fmax(own[k], fmin(scaled_penalty(least, MARGIN * fullest / loads[k]), GREATEST_PENALTY));
  }
  share_penalties(work, problem, own);
}
