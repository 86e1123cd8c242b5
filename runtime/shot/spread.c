/* By reciprocity, the error that a projected delta function radiates is the method's pointwise
 * error at its place, and that is largest at a cell's corners. Means over several cells are far
 * more accurate. So the source is a smooth window around the point, times the polynomial that gives
 * it the delta function's moments to a degree beyond N. It then hardly depends on where the faces
 * are.
 *
 * The moments stand for the wave only where that is smooth. So the window keeps to cells of the
 * source's own material, and is not used if a wall or an interface hides a part of it.
 *
 * Just under a free surface a source is nearly cancelled by its image, and what is left would drown
 * in the window's own error. So with one stress the window goes on through a flat free or rigid
 * side, over the mirrored cells, and is folded back. The error then cancels as the wave does.
 *
 * Only jumps can balance a source's part of degree N, and with a weak penalty they travel as
 * spurious waves. So the shape then keeps to degree N - 1 in each cell, where the window has cells
 * enough. Along a row of cubes such jumps fade only by what the penalty takes, and the other axes
 * feed them from lower degrees too. So there it keeps to the least degree that holds its moments.
 */
#include "shot/spread.h"

#include "mesh/surface.h"

#include <math.h>
#include <string.h>

#define REACH 1.25  /* the window's radius, over the width of the source's cell */
#define SMOOTH 1.25 /* the most that a speed or a mass may vary by in one of the window's cells */
#define JUMP 1e-3   /* of the impedance across a face, from which that is an interface */

#define BRAKED_JUMP                                                                                \
  0.05 /* likewise, where a damping makes impedances depend on the cells' sizes                    \
        */
/* Of the usual cell, below which the source's is far smaller than the waves. */
#define REFINED 0.65

/* The shape's peak over the window's, for each degree. It is about 1 in a whole window. In one that
 * lacks a part, the polynomial swings far higher, and magnifies every small error. */
#define MOST_SWING 30.0

enum { EXTRA_DEGREE = 3 }; /* of the moments, beyond N */

/* The cell that holds the source. All are doubles, to travel together. */
typedef struct {
  double radii[MAX_DIMENSION], crossing, region, usable, varies, kind, mean[MAX_WEIGHTS];
} home;

/* A cell, mirrored along the axes whose bits are set. */
typedef struct {
  size_t cell;
  unsigned axes;
} pane;

typedef struct {
  double plane, sign; /* the latter is 0 where there is none */
} mirror;

typedef struct {
  const model *problem;
  const point_source *source;
  home centre;
  size_t degree, moments;
  mirror mirrors[MAX_DIMENSION];
  LIST(pane) panes; /* those of one cell together */
  linear_map lower; /* from an orthonormal basis of lower degree to the rule's points; or none */
} window;

/* A curved cell has its 1 / |J| in the weight. */
static double shape_scale(const model *problem, size_t k) {
  return problem->cells->cells[k].curved ? 1 : 1 / mesh_jacobian(problem->cells, k);
}

/* A direct source goes straight into the rates, with no weight to hold a curved cell's 1 / |J|. */
static void divide_by_jacobian(const model *problem, size_t k, double *modal) {
  const element *reference = problem->reference;
  double values[LINEAR_WIDEST], metric[METRIC_SIZE];
  linear_apply(&reference->modes, modal, values);
  for (size_t q = 0; q < reference->rule.count; q++)
    values[q] *= reference->rule.weights[q] / fabs(chart_metric(&problem->points, k, q, metric));
  linear_apply_transposed(&reference->modes, values, modal);
}

/* How much of the source each part of its shape has. */
static double part_size(const cell_kind *kind, const point_source *source, source_parts parts,
                        size_t part) {
  return source->is_direct == (part >= parts.forced)
             ? source->sizes[kind->field_numbers[part - source->is_direct * parts.forced]]
             : 0;
}

bool source_is_of_stress(const equation *physics, const point_source *source) {
  const double *forces = source->sizes + physics->stresses;
  return linear_dot(physics->velocities, forces, forces) == 0;
}

static void add_shape(scope *owner, const model *problem, const point_source *source, size_t k,
                      double *modal, source_list *list) {
  const element *reference = problem->reference;
  const source_parts parts = class_source_parts(reference, problem->classes[k]);
  double *coefficients = NEW(owner, double, parts.count * reference->nodes), scaled[MAX_NODES];
  for (size_t part = 0; part < parts.count; part++) {
    const double scale =
        part_size(model_kind(problem, k), source, parts, part) * shape_scale(problem, k);
    if (part == parts.forced && problem->cells->cells[k].curved)
      divide_by_jacobian(problem, k, modal);
    for (size_t i = 0; i < reference->nodes; i++) scaled[i] = modal[i] * scale;
    if (scale != 0)
      linear_apply(&reference->from_modal, scaled, coefficients + part * reference->nodes);
  }
  *APPEND(owner, *list, 1) = (cell_source){k, source->term, coefficients};
}

void spread_not(scope *owner, const model *problem, const point_source *source, source_list *list) {
  const element *reference = problem->reference;
  for (size_t p = 0; p < source->place_count; p++) {
    const location *place = &source->places[p];
    double values[MAX_NODES], modal[MAX_NODES];
    basis_evaluate(reference->basis, place->reference, values, NULL);
    linear_apply_transposed(&reference->from_modal, values, modal);
    for (size_t i = 0; i < reference->nodes; i++) modal[i] /= source->holders;
    add_shape(owner, problem, source, place->cell, modal, list);
  }
}

static bool is_smooth(const model *problem, size_t k) {
  const medium_cell *cell = &problem->material->cells[k];
  return !class_absorbs(problem->classes[k]) && cell->fastest < SMOOTH * cell->lowest &&
         cell->heaviest < SMOOTH * cell->lightest;
}

static double crossing_of(const model *problem, size_t k) {
  return pow(mesh_jacobian(problem->cells, k), 1 / (double)problem->reference->dimension) /
         problem->material->cells[k].slowest;
}

static home find_home(const model *problem, const point_source *source) {
  const mesh *cells = problem->cells;
  home centre = {0};
  const size_t k = source->place_count ? source->places[0].cell : NO_CELL;
  if (k != NO_CELL) {
    const medium_cell *material = &problem->material->cells[k];
    double low[MAX_DIMENSION], high[MAX_DIMENSION];
    mesh_cell_bounds(cells, k, low, high);
    centre = (home){.crossing = crossing_of(problem, k),
                    .region = cells->cells[k].region,
                    .usable = is_smooth(problem, k),
                    .varies = material->class & CLASS_MEDIUM,
                    .kind = (double)class_kind_index(material->class)};
    for (size_t w = 0; w < MAX_WEIGHTS; w++) centre.mean[w] = material->mean[w];
    for (size_t axis = 0; axis < cells->shape->dimension; axis++)
      centre.radii[axis] = REACH * (high[axis] - low[axis]);
  }
  team_choose_least(cells->ranks, k == NO_CELL ? INFINITY : (double)cells->cells[k].id,
                    (double *)&centre, sizeof centre / sizeof(double));
  return centre;
}

/* Two uniform cells that differ have an interface between them. */
static bool is_alike(const window *around, size_t k) {
  const medium_cell *material = &around->problem->material->cells[k];
  const bool varies = material->class & CLASS_MEDIUM;
  const double most = around->centre.varies > 0 ? SMOOTH * SMOOTH : varies ? SMOOTH : 1 + JUMP;
  bool alike = is_smooth(around->problem, k) &&
               (around->centre.varies > 0 || !varies || !around->source->is_old);
  const cell_kind *kind = model_kind(around->problem, k);
  alike &= (double)class_kind_index(material->class) == around->centre.kind;
  for (const size_t *w = kind->weights; alike && w < kind->weights + kind->weight_count; w++)
    alike &= fabs(log(material->mean[*w] / around->centre.mean[*w])) < log(most);
  return alike;
}

/* A coordinate as the pane has it. */
static double seen(const window *around, pane own, size_t axis, double x) {
  return own.axes >> axis & 1 ? 2 * around->mirrors[axis].plane - x : x;
}

/* 0 if the pane would take a mirror that is not there. */
static double sign_of(const window *around, pane own) {
  double sign = 1;
  for (size_t axis = 0; axis < MAX_DIMENSION; axis++)
    sign *= own.axes >> axis & 1 ? around->mirrors[axis].sign : 1;
  return sign;
}

static bool reaches(const window *around, pane own) {
  double low[MAX_DIMENSION], high[MAX_DIMENSION], square = 0;
  mesh_cell_bounds(around->problem->cells, own.cell, low, high);
  for (size_t axis = 0; axis < around->problem->reference->dimension; axis++) {
    const double x = seen(around, own, axis, around->source->at[axis]),
                 gap = fmax(fmax(low[axis] - x, x - high[axis]), 0);
    square += pow(gap / around->centre.radii[axis], 2);
  }
  return square < 1;
}

/* The nearer side along each axis is one, if all walls that face its way lie in it, and are all
 * free or all rigid. */
static void find_mirrors(window *around) {
  const model *problem = around->problem;
  const mesh *cells = problem->cells;
  const size_t faces = cells->shape->faces, d = cells->shape->dimension;
  enum { FREE, RIGID, OTHER, KINDS };
  double met[MAX_DIMENSION][KINDS] = {{0}}, outward[MAX_DIMENSION];
  for (size_t axis = 0; axis < d; axis++) {
    outward[axis] = 2 * around->source->at[axis] > cells->low[axis] + cells->high[axis] ? 1 : -1;
    around->mirrors[axis].plane = (outward[axis] > 0 ? cells->high : cells->low)[axis];
  }
  for (size_t face = 0; face < cells->count * faces; face++) {
    if (problem->walls.neighbours[face] != face || !reaches(around, (pane){face / faces, 0}))
      continue;
    double middle[MAX_DIMENSION], normal[MAX_DIMENSION];
    surface_face_frame(cells, face, middle, normal);
    const int8_t condition = problem->walls.reflections[face];
    for (size_t axis = 0; axis < d; axis++) {
      if (outward[axis] * normal[axis] < 1e-6) continue;
      const bool lies_in =
          outward[axis] * normal[axis] > 1 - 1e-9 &&
          fabs(middle[axis] - around->mirrors[axis].plane) < 1e-6 * around->centre.radii[axis];
      met[axis][!lies_in                         ? OTHER
                : condition == FREE_SURFACE      ? FREE
                : condition == RIGID_OR_INTERIOR ? RIGID
                                                 : OTHER] = 1;
    }
  }
  team_combine(cells->ranks, TEAM_MAX, met[0], (size_t)MAX_DIMENSION * KINDS);
  for (size_t axis = 0; axis < d; axis++)
    around->mirrors[axis].sign = (met[axis][RIGID] - met[axis][FREE]) * (1 - met[axis][OTHER]);
}

/* Whether the source is behind a wall or an interface of this cell. */
static bool is_hidden(const window *around, size_t k) {
  const model *problem = around->problem;
  const size_t faces = problem->cells->shape->faces, d = problem->reference->dimension;
  const double *impedances = problem->material->impedances[0],
               jump = problem->reference->physics->is_damped ? BRAKED_JUMP : JUMP;
  for (size_t face = k * faces; face < (k + 1) * faces; face++) {
    const size_t other = problem->walls.neighbours[face];
    if (other != face && fabs(impedances[other] / impedances[face] - 1) < jump) continue;
    double middle[MAX_DIMENSION], normal[MAX_DIMENSION];
    surface_face_frame(problem->cells, face, middle, normal);
    const double beyond = linear_dot(d, normal, around->source->at) - linear_dot(d, normal, middle);
    /* A source on a thin wall sounds on both sides, which no one polynomial describes. */
    const bool is_wall = other == face && problem->cells->neighbours[face] != face;
    if (beyond > (is_wall ? -1e-6 : 1e-6) * surface_face_size(problem->cells, face)) return true;
  }
  return false;
}

/* Products of Legendre polynomials at an offset from the source, in units of the radii. */
static void polynomials(const window *around, const double *offset, double *values, size_t stride) {
  const size_t d = around->problem->reference->dimension, degree = around->degree;
  double along[MAX_DIMENSION][2 * MAX_ORDER] = {{1}, {1}, {1}};
  for (size_t axis = 0; axis < d; axis++)
    for (size_t n = 0; n < degree; n++)
      along[axis][n + 1] = ((double)(2 * n + 1) * offset[axis] * along[axis][n] -
                            (n ? (double)n * along[axis][n - 1] : 0)) /
                           (double)(n + 1);
  for (size_t k = 0; k <= (d == 3 ? degree : 0); k++)
    for (size_t j = 0; j + k <= degree; j++)
      for (size_t i = 0; i + j + k <= degree; i++, values += stride)
        *values = along[0][i] * along[1][j] * along[2][k];
}

/* By Gram and Schmidt's method, twice over, on the powers of the reference coordinates. */
static linear_map lower_basis(scope *owner, const element *reference, size_t degree) {
  const rule *points = &reference->rule;
  const size_t d = reference->dimension, order = degree + 1, count = points->count;
  double *basis_values = NEW(owner, double, count * reference->nodes);
  size_t size = 0;
  for (size_t code = 0; code < order * order * (d == 3 ? order : 1); code++) {
    const size_t powers[] = {code % order, code / order % order, code / order / order};
    if (reference->shape->simplex && powers[0] + powers[1] + powers[2] >= order) continue;
    double *own = basis_values + size++ * count;
    for (size_t q = 0; q < count; q++) {
      own[q] = sqrt(points->weights[q]);
      for (size_t axis = 0; axis < min_size(d, COUNT_OF(powers)); axis++)
        own[q] *= pow(points->points[q * d + axis] - reference->shape->centre[axis],
                      (double)powers[axis]);
    }
    for (size_t round = 0; round < 2 * (size - 1); round++) {
      const double *other = basis_values + round % (size - 1) * count,
                   along = linear_dot(count, own, other);
      for (size_t q = 0; q < count; q++) own[q] -= along * other[q];
    }
    const double length = sqrt(linear_dot(count, own, own));
    for (size_t q = 0; q < count; q++) own[q] /= length;
  }
  for (size_t i = 0; i < size * count; i++) basis_values[i] /= sqrt(points->weights[i % count]);
  return linear_dense(owner, size, count, basis_values);
}

/* From values times the rule's weights to the values of their projection. */
static void project(const window *around, double *values) {
  const element *reference = around->problem->reference;
  double modal[MAX_NODES];
  if (around->lower.count) {
    linear_apply(&around->lower, values, modal);
    linear_apply_transposed(&around->lower, modal, values);
  } else {
    linear_apply_transposed(&reference->modes, values, modal);
    linear_apply(&reference->modes, modal, values);
  }
}

/* The polynomials as a cell has them, projected[moment][point], and the window's weights there. */
static void tabulate(const window *around, pane own, double *projected, double *weights) {
  const model *problem = around->problem;
  const size_t k = own.cell;
  const element *reference = problem->reference;
  const size_t d = reference->dimension, count = reference->rule.count;
  double x[LINEAR_WIDEST * MAX_DIMENSION], metric[METRIC_SIZE];
  chart_positions(&problem->points, k, x);
  for (size_t q = 0; q < count; q++) {
    double *offset = x + q * d;
    for (size_t axis = 0; axis < d; axis++)
      offset[axis] = (seen(around, own, axis, offset[axis]) - around->source->at[axis]) /
                     around->centre.radii[axis];
    polynomials(around, offset, projected + q, count);
    weights[q] = reference->rule.weights[q] * fabs(chart_metric(&problem->points, k, q, metric)) *
                 pow(fmax(1 - linear_dot(d, offset, offset), 0), 4);
  }
#pragma omp parallel for if (count > 100)
  for (size_t m = 0; m < around->moments; m++) {
    double *values = projected + m * count;
    for (size_t q = 0; q < count; q++) values[q] *= reference->rule.weights[q];
    project(around, values);
  }
}

static size_t moment_count(const element *reference, size_t extra) {
  size_t count = 1;
  for (size_t axis = 1; axis <= reference->dimension; axis++)
    count = count * (reference->basis->order + extra + axis) / axis;
  return count;
}

/* The polynomial that multiplies the window, or NULL if the window's cells cannot hold one. */
static double *solve_moments(scope *work, window *around, size_t extra, double *projected,
                             double *weights) {
  const element *reference = around->problem->reference;
  around->degree = reference->basis->order + extra;
  around->moments = moment_count(reference, extra);
  const size_t n = around->moments, count = reference->rule.count;
  double *gram = NEW(work, double, n *n), *wanted = NEW(work, double, n);
  for (size_t c = 0; c < around->panes.count; c++) {
    tabulate(around, around->panes.items[c], projected, weights);
#pragma omp parallel for schedule(dynamic) if (n * n * count > 100000)
    for (size_t i = 0; i < n; i++) {
      double weighted[LINEAR_WIDEST];
      for (size_t q = 0; q < count; q++) weighted[q] = weights[q] * projected[i * count + q];
      for (size_t j = 0; j <= i; j++)
        gram[i * n + j] += linear_dot(count, weighted, projected + j * count);
    }
  }
  team_combine(around->problem->cells->ranks, TEAM_SUM, gram, n * n);
  double *diagonal = NEW(work, double, n);
  for (size_t i = 0; i < n; i++) diagonal[i] = gram[i * n + i];
  if (!linear_factorise(n, gram)) return NULL;
  for (size_t i = 0; i < n; i++)
    if (gram[i * n + i] * gram[i * n + i] < 1e-9 * diagonal[i]) return NULL;
  polynomials(around, (double[MAX_DIMENSION]){0}, wanted, 1);
  const double *at_source = memcpy(NEW(work, double, n), wanted, n * sizeof *wanted);
  linear_solve(n, gram, wanted);
  const double swing = linear_dot(n, at_source, wanted) * diagonal[0] / (double)around->degree;
  if (swing > MOST_SWING && !around->source->is_old) return NULL;
  return wanted;
}

/* A window that spans much of a wavelength needs many moments. But they make the shape oscillate,
 * which spoils the field near it. An automatic mesh tells how long the waves are. */
static size_t extra_degree(const window *around) {
  static const size_t by_order[] = {0, 1, 3, 4, 5};
  const model *problem = around->problem;
  if (around->source->is_old || !problem->cells->is_automatic) return EXTRA_DEGREE;
  double sums[2] = {0};
  for (size_t k = 0; k < problem->cells->count; k++) {
    const double volume = class_absorbs(problem->classes[k]) ? 0 : mesh_jacobian(problem->cells, k);
    sums[0] += volume;
    sums[1] += volume * crossing_of(problem, k);
  }
  team_combine(problem->cells->ranks, TEAM_SUM, sums, 2);
  const size_t usual = by_order[min_size(problem->reference->basis->order, COUNT_OF(by_order)) - 1],
               most = problem->reference->dimension == 3 ? EXTRA_DEGREE
                                                         : usual; /* for the set-up's sake */
  /* A quadrilateral of high order spans half a wavelength even where it is refined. */
  const bool stays_wide = problem->reference->dimension == 2 &&
                          !problem->reference->shape->simplex &&
                          problem->reference->basis->order >= 6;
  const size_t if_refined = stays_wide ? 2 : 1;
  return min_size(usual, around->centre.crossing < REFINED * sums[1] / sums[0] ? if_refined : most);
}

/* Hexahedra are taken to be. Quadrilaterals that are carved around the source are bent. */
static bool is_in_rows(const window *around) {
  const mesh *cells = around->problem->cells;
  bool is_bent = false;
  for (size_t c = 0; cells->shape->dimension == 2 && c < around->panes.count; c++)
    is_bent |= cells->cells[around->panes.items[c].cell].curved;
  return !cells->shape->simplex && team_combine_one(cells->ranks, TEAM_MAX, is_bent) == 0;
}

/* Of the shape in a cell. A window reaches across three cubes of a row, which share the moments. */
static size_t least_degree(const window *around, size_t extra) {
  const size_t order = around->problem->reference->basis->order;
  if (around->problem->method.penalty >= 1 || order == 1) return order;
  if (around->source->is_old || !is_in_rows(around)) return order - 1;
  return min_size((order + max_size(extra, EXTRA_DEGREE)) / 3, order - 1);
}

bool spread_source(scope *owner, const model *problem, const point_source *source,
                   source_list *list) {
  const element *reference = problem->reference;
  scope *work = scope_open(owner);
  window around = {problem, source, .centre = find_home(problem, source)};
  const size_t count = reference->rule.count, extra = extra_degree(&around),
               fewest = source->is_old ? EXTRA_DEGREE : min_size(extra, 1);
  /* Only an exact rule projects. */
  bool unfit = around.centre.usable == 0 ||
               (!reference->collocated && reference->degree < 2 * reference->basis->order);
  if (!unfit && !source->is_old &&
      reference->physics->kinds[(size_t)around.centre.kind].stresses == 1 &&
      source_is_of_stress(reference->physics, source))
    find_mirrors(&around);
  for (size_t k = 0; k < problem->cells->count && !unfit; k++) {
    if (!reaches(&around, (pane){k, 0}) || !is_alike(&around, k)) continue;
    for (pane own = {k, 0}; own.axes < 1U << reference->dimension; own.axes++)
      if (sign_of(&around, own) != 0 && reaches(&around, own)) *APPEND(work, around.panes, 1) = own;
    unfit = is_hidden(&around, k);
  }
  double *projected = NEW(work, double, moment_count(reference, extra) * count),
         *weights = NEW(work, double, count);
  unfit = team_combine_one(problem->cells->ranks, TEAM_MAX, unfit) > 0;
  const double *factors = NULL;
  const size_t order = reference->basis->order;
  for (size_t degree = least_degree(&around, extra); degree < order && !unfit && !factors;
       degree++) {
    around.lower = lower_basis(work, reference, degree);
    for (size_t own = extra + 1; own-- > (degree + 1 < order ? extra : fewest) && !factors;)
      factors = solve_moments(work, &around, own, projected, weights);
  }
  if (!factors) around.lower.count = 0;
  for (size_t own = extra + 1; own-- > fewest && !unfit && !factors;)
    factors = solve_moments(work, &around, own, projected, weights);
  if (!factors) spread_not(owner, problem, source, list);
  double *folded = NEW(work, double, count);
  for (size_t c = 0; factors && c < around.panes.count; c++) {
    const pane own = around.panes.items[c];
    double values[LINEAR_WIDEST], modal[MAX_NODES];
    linear_factor table = {.rows = around.moments, .cols = count, .values = projected};
    tabulate(&around, own, projected, weights);
    linear_apply_transposed(&(linear_map){.count = 1, .factors = &table}, factors, values);
    for (size_t q = 0; q < count; q++)
      folded[q] = (own.axes ? folded[q] : 0) + sign_of(&around, own) * weights[q] * values[q];
    if (c + 1 < around.panes.count && around.panes.items[c + 1].cell == own.cell) continue;
    project(&around, folded);
    for (size_t q = 0; q < count; q++) folded[q] *= reference->rule.weights[q];
    linear_apply_transposed(&reference->modes, folded, modal);
    add_shape(owner, problem, source, own.cell, modal, list);
  }
  scope_close(work);
  return around.lower.count;
}
