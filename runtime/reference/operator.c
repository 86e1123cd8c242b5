#include "reference/operator.h"

#include "reference/orthonormal.h"

#include <math.h>
#include <string.h>

/* The orthonormal basis at a rule's points. */
typedef struct {
  rule points;
  chart map;
  double *values, *gradients; /* [point][mode], [point][mode][axis] */
} tabulation;

/* A cell's fields at one point of one of its faces. */
typedef struct {
  double x[MAX_DIMENSION], normal[MAX_DIMENSION]; /* the normal is as long as the area element */
  double area, p, un;
} face_value;

struct plain_operator {
  scope *owner;
  const model *problem;
  size_t d, modes;
  gram_factor gram;
  tabulation inside, surface;
  tabulation exact;     /* for straight cells, whose volume terms have no quadrature error */
  double *face_modes;   /* an orthonormal basis on a face: [point][mode] */
  face_value *on_faces; /* [cell][face][point] */
};

/* A collocated basis is exactly 0 or 1 at its nodes, and says so only to round-off. */
static void evaluate(const element *reference, const double *point, double *values,
                     double *gradients) {
  basis_evaluate(reference->basis, point, values, gradients);
  for (size_t i = 0; reference->collocated && i < reference->nodes; i++)
    values[i] = round(values[i]);
}

static tabulation tabulate(const plain_operator *op, rule points, size_t count) {
  const size_t n = op->modes, d = op->d;
  const tabulation table = {points, chart_make(op->owner, op->problem->cells, points.points, count),
                            NEW(op->owner, double, count *n), NEW(op->owner, double, count *n *d)};
#pragma omp parallel for
  for (size_t q = 0; q < count; q++) {
    evaluate(op->problem->reference, points.points + q * d, table.values + q * n,
             table.gradients + q * n * d);
    if (!op->gram.count) continue;
    gram_solve_lower(&op->gram, table.values + q * n, 1);
    for (size_t axis = 0; axis < d; axis++)
      gram_solve_lower(&op->gram, table.gradients + q * n * d + axis, d);
  }
  return table;
}

static double *orthonormal_face_basis(const plain_operator *op) {
  const element *reference = op->problem->reference;
  const size_t n = reference->face_nodes, count = reference->face_rule.count;
  double *values = NEW(op->owner, double, count *n), all[MAX_NODES];
  for (size_t q = 0; q < count; q++) {
    evaluate(reference, reference->face_rule.points + q * op->d, all, NULL);
    for (size_t i = 0; i < n; i++) values[q * n + i] = all[reference->face_functions[i]];
  }
  const gram_factor gram =
      gram_factorise(op->owner, count, n, values, reference->face_rule.weights);
  for (size_t q = 0; q < count; q++) gram_solve_lower(&gram, values + q * n, 1);
  return values;
}

plain_operator *plain_create(scope *owner, const model *problem) {
  const element *reference = problem->reference;
  plain_operator *op = NEW(owner, plain_operator, 1);
  *op = (plain_operator){
      .owner = owner, .problem = problem, .d = reference->dimension, .modes = reference->nodes};
  const rule exact = reference->collocated
                         ? reference->rule
                         : element_rule(reference, owner, 2 * reference->basis->order);
  op->gram = gram_factorise(owner, exact.count, op->modes, tabulate(op, exact, exact.count).values,
                            exact.weights);
  op->exact = tabulate(op, exact, exact.count);
  op->inside =
      reference->collocated ? op->exact : tabulate(op, reference->rule, reference->rule.count);
  op->surface =
      tabulate(op, reference->face_rule, reference->shape->faces * reference->face_rule.count);
  op->face_modes = orthonormal_face_basis(op);
  op->on_faces = NEW(owner, face_value, problem->cells->count * op->surface.map.count);
  return op;
}

void plain_to_modes(const plain_operator *op, const double *coefficients, double *modes) {
  memcpy(modes, coefficients, op->modes * sizeof *modes);
  gram_multiply_upper(&op->gram, modes);
}

void plain_from_modes(const plain_operator *op, const double *modes, double *coefficients) {
  memcpy(coefficients, modes, op->modes * sizeof *modes);
  gram_solve_upper(&op->gram, coefficients);
}

static double value_at(size_t n, const double *row, const double *modes) {
  double sum = 0;
  for (size_t i = 0; i < n; i++) sum += row[i] * modes[i];
  return sum;
}

static void add_moment(size_t n, const double *row, double amount, double *modes) {
  for (size_t i = 0; i < n; i++) modes[i] += amount * row[i];
}

/* Straight cells divide their integrals by J; curved ones leave that to the weights. */
static double divisor(const plain_operator *op, size_t k) {
  return op->problem->cells->cells[k].curved ? 1 : mesh_jacobian(op->problem->cells, k);
}

/* On a simplex the flux sees the mean area element, and n.u projected onto the face's polynomials.
 */
static void project_face(const plain_operator *op, face_value *face) {
  const rule *points = &op->surface.points;
  const size_t n = op->problem->reference->face_nodes;
  double modes[MAX_NODES] = {0}, area = 0, total = 0;
  for (size_t q = 0; q < points->count; q++) {
    add_moment(n, op->face_modes + q * n, points->weights[q] * face[q].area * face[q].un, modes);
    area += points->weights[q] * face[q].area, total += points->weights[q];
  }
  for (size_t q = 0; q < points->count; q++) {
    face[q].area = area / total;
    face[q].un = value_at(n, op->face_modes + q * n, modes) / face[q].area;
  }
}

static void sample_faces(const plain_operator *op, size_t fields, const double *state) {
  const mesh *cells = op->problem->cells;
  const size_t n = op->modes, d = op->d, each = op->surface.points.count;
#pragma omp parallel for
  for (size_t face = 0; face < cells->count * cells->shape->faces; face++) {
    const size_t k = face / cells->shape->faces, f = face % cells->shape->faces;
    for (size_t q = 0; q < each; q++) {
      face_value *at = &op->on_faces[face * each + q];
      const double *row = op->surface.values + (f * each + q) * n;
      double metric[METRIC_SIZE];
      const double jacobian =
          fabs(mesh_map(cells, k, op->surface.points.points + (f * each + q) * d, at->x, metric));
      at->area = jacobian * shape_normal(cells->shape, f, metric, at->normal);
      at->p = value_at(n, row, state + k * fields * n);
      at->un = 0;
      for (size_t j = 0; j < d; j++) {
        at->normal[j] *= jacobian;
        at->un += at->normal[j] / at->area * value_at(n, row, state + (k * fields + 1 + j) * n);
      }
    }
    if (!op->problem->reference->collocated) project_face(op, &op->on_faces[face * each]);
  }
}

/* Whether the volume term leaves out the surface integral that integration by parts gives. */
static bool is_weak(const plain_operator *op, size_t k) {
  return op->problem->cells->cells[k].curved && !op->problem->reference->collocated;
}

/* (u, grad v) and -(grad p, w) */
static void integrate_volume(const plain_operator *op, size_t k, const double *state, double *rhs) {
  const tabulation *table = op->problem->cells->cells[k].curved ? &op->inside : &op->exact;
  const size_t n = op->modes, d = op->d;
  for (size_t q = 0; q < table->points.count; q++) {
    double metric[METRIC_SIZE], slopes[MAX_NODES];
    const double weight =
        table->points.weights[q] * fabs(chart_metric(&table->map, k, q, metric)) / divisor(op, k);
    for (size_t j = 0; j < d; j++) {
      for (size_t i = 0; i < n; i++) {
        slopes[i] = 0;
        for (size_t r = 0; r < d; r++)
          slopes[i] += table->gradients[(q * n + i) * d + r] * metric[r * d + j];
      }
      add_moment(n, slopes, weight * value_at(n, table->values + q * n, state + (1 + j) * n), rhs);
      add_moment(n, table->values + q * n, -weight * value_at(n, slopes, state), rhs + (1 + j) * n);
    }
  }
}

void plain_volume(const plain_operator *op, size_t fields, const double *state, double *rhs) {
  const size_t n = op->modes, count = op->surface.map.count;
  sample_faces(op, fields, state);
  memset(rhs, 0, op->problem->cells->count * fields * n * sizeof *rhs);
#pragma omp parallel for
  for (size_t k = 0; k < op->problem->cells->count; k++) {
    integrate_volume(op, k, state + k * fields * n, rhs + k * fields * n);
    for (size_t q = 0; !is_weak(op, k) && q < count; q++) {
      const face_value *at = &op->on_faces[k * count + q];
      const double weight =
          op->surface.points.weights[q % op->surface.points.count] / divisor(op, k);
      add_moment(n, op->surface.values + q * n, -weight * at->area * at->un, rhs + k * fields * n);
    }
  }
}

/* The state beyond a face, with `un` along this side's normal. */
static face_value exterior(const plain_operator *op, size_t face, const face_value *own) {
  const size_t each = op->surface.points.count, other = op->problem->walls.neighbours[face];
  if (other == face) {
    const int condition = (int)op->problem->walls.reflections[face];
    if (condition == ABSORBING) return (face_value){.p = 0, .un = 0};
    return condition == FREE_SURFACE ? (face_value){.p = -own->p, .un = own->un}
                                     : (face_value){.p = own->p, .un = -own->un};
  }
  face_value nearest = {0};
  double least = INFINITY;
  for (const face_value *at = &op->on_faces[other * each]; at < &op->on_faces[(other + 1) * each];
       at++) {
    double square = 0;
    for (size_t j = 0; j < op->d; j++) square += (at->x[j] - own->x[j]) * (at->x[j] - own->x[j]);
    if (square < least) least = square, nearest = (face_value){.p = at->p, .un = -at->un};
  }
  return nearest;
}

static void numerical_flux(const plain_operator *op, size_t face, const face_value *own, double *fp,
                           double *fu) {
  const model *problem = op->problem;
  const face_value beyond = exterior(op, face, own);
  const double jump_p = beyond.p - own->p, jump_un = beyond.un - own->un;
  const double z_own = problem->material->impedances[face],
               z_beyond = problem->material->impedances[problem->walls.neighbours[face]];
  const scheme *method = &problem->method;
  const double sum = z_own + z_beyond;
  /* How much each side counts in the means, and the impedance of the velocity's penalty. */
  const double share = method->flux == FLUX_UPWIND ? z_beyond / sum : 0.5;
  const bool plain_mean =
      method->flux == FLUX_PENALTY || (method->flux == FLUX_CENTRAL && method->lagged);
  const double z = plain_mean ? sum / 4 : z_own * z_beyond / sum;
  *fp = model_penalty(problem, face, 0) * jump_p / sum - share * jump_un;
  *fu = model_penalty(problem, face, 1) * z * jump_un - (1 - share) * jump_p;
}

void plain_add_lift(const plain_operator *op, size_t fields, const double *state, double *rhs) {
  const size_t n = op->modes, count = op->surface.map.count, each = op->surface.points.count;
  sample_faces(op, fields, state);
#pragma omp parallel for
  for (size_t k = 0; k < op->problem->cells->count; k++)
    for (size_t q = 0; q < count; q++) {
      const face_value *at = &op->on_faces[k * count + q];
      const double weight = op->surface.points.weights[q % each] / divisor(op, k),
                   *row = op->surface.values + q * n;
      double fp, fu;
      numerical_flux(op, (k * count + q) / each, at, &fp, &fu);
      add_moment(n, row, weight * at->area * (is_weak(op, k) ? fp - at->un : fp),
                 rhs + k * fields * n);
      for (size_t j = 0; j < op->d; j++)
        add_moment(n, row, weight * at->normal[j] * fu, rhs + (k * fields + 1 + j) * n);
    }
}

/* y = M_w x, in the orthonormal basis. */
static void weighted_mass(const plain_operator *op, const double *w, const double *x, double *y) {
  const size_t n = op->modes;
  memset(y, 0, n * sizeof *y);
  for (size_t q = 0; q < op->inside.points.count; q++)
    add_moment(n, op->inside.values + q * n,
               op->inside.points.weights[q] * w[q] * value_at(n, op->inside.values + q * n, x), y);
}

static gram_factor factorise_mass(const plain_operator *op, scope *work, const double *w) {
  double *weights = NEW(work, double, op->inside.points.count);
  for (size_t q = 0; q < op->inside.points.count; q++)
    weights[q] = op->inside.points.weights[q] * w[q];
  return gram_factorise(work, op->inside.points.count, op->modes, op->inside.values, weights);
}

static void solve(const gram_factor *gram, double *x) {
  gram_solve_lower(gram, x, 1);
  gram_solve_upper(gram, x);
}

/* Sets `update` so that the corrected inverse is M_w - update update', as the paper has it. */
static void rank_one_update(const plain_operator *op, scope *work, const double *w,
                            const double *inverse_w, double *update) {
  const size_t n = op->modes;
  double ones[MAX_NODES], e[MAX_NODES], v[MAX_NODES], exact[MAX_NODES];
  for (size_t i = 0; i < n; i++) ones[i] = 1;
  plain_to_modes(op, ones, e);
  const gram_factor gram = factorise_mass(op, work, w);
  memcpy(v, e, n * sizeof *v);
  solve(&gram, v);
  double ve = 0; /* v' e as a sum of squares; the plain product loses half its digits */
  for (size_t q = 0; q < op->inside.points.count; q++)
    ve -= op->inside.points.weights[q] * w[q] *
          pow(value_at(n, op->inside.values + q * n, v) - inverse_w[q], 2);
  weighted_mass(op, inverse_w, e, exact);
  add_moment(n, exact, -1, v);
  weighted_mass(op, w, v, update);
  const double alpha = fabs(ve) <= 1e-8 * sqrt(value_at(n, v, v)) ? 0 : -1 / ve;
  const double scale = sqrt(alpha / (1 + alpha * value_at(n, v, update)));
  for (size_t i = 0; i < n; i++) update[i] *= scale;
}

static void weigh_cell(const plain_operator *op, size_t k, weight_name weight, size_t fields,
                       double ramp, double *rhs) {
  const model *problem = op->problem;
  const size_t n = op->modes, count = op->inside.points.count;
  scope *work = scope_open(op->owner);
  double *w = NEW(work, double, count), *inverse_w = NEW(work, double, count),
         update[MAX_NODES] = {0}, x[MAX_NODES];
  model_weight(problem, k, weight, w);
  for (size_t q = 0; q < count; q++) {
    inverse_w[q] = 1 / w[q];
    w[q] *= 1 + ramp * model_ramp(problem, k, op->inside.points.points + q * op->d);
  }
  const bool varies = class_varies(problem->classes[k], weight);
  const gram_factor exact = varies && problem->method.mass == MASS_EXACT
                                ? factorise_mass(op, work, inverse_w)
                                : (gram_factor){0};
  if (varies && problem->method.mass == MASS_CONSERVATIVE)
    rank_one_update(op, work, w, inverse_w, update);
  for (double *y = rhs; y < rhs + fields * n; y += n) {
    memcpy(x, y, n * sizeof *x);
    if (exact.count) solve(&exact, y);
    else if (varies) weighted_mass(op, w, x, y);
    else add_moment(n, x, w[0], memset(y, 0, n * sizeof *y));
    add_moment(n, update, -value_at(n, update, x), y);
  }
  scope_close(work);
}

void plain_weigh(const plain_operator *op, size_t fields, double ramp, double *rhs) {
  for (size_t k = 0; k < op->problem->cells->count; k++) {
    weigh_cell(op, k, PRESSURE_WEIGHT, 1, 0, rhs + k * fields * op->modes);
    weigh_cell(op, k, VELOCITY_WEIGHT, op->d, ramp, rhs + (k * fields + 1) * op->modes);
  }
}

void plain_layer(const plain_operator *op, size_t fields, const double *state, double ahead,
                 double *rates) {
  const model *problem = op->problem;
  const size_t n = op->modes;
  double damping[LINEAR_WIDEST], damped[MAX_NODES], eased[LINEAR_WIDEST], later[MAX_NODES];
  const double shift = problem->absorber.shift;
  for (size_t k = 0; k < problem->cells->count; k++)
    for (size_t axis = 0, memory = op->d + 1; axis < op->d; axis++) {
      if (!(class_axes(problem->classes[k]) >> axis & 1)) continue;
      model_damping(problem, k, axis, damping);
      for (size_t f = 0; f <= op->d; f++, memory++) {
        const double *held = state + (k * fields + memory) * n;
        double *rate = rates + (k * fields + f) * n,
               *memory_rate = rates + (k * fields + memory) * n;
        const bool divide = f == 0 || f == axis + 1;
        const double decay = divide + problem->absorber.shift_share;
        for (size_t q = 0; q < op->inside.points.count; q++)
          eased[q] = damping[q] / (1 + ahead * (shift + decay * damping[q]));
        for (size_t i = 0; i < n; i++) later[i] = held[i] + ahead * rate[i];
        if (problem->absorber.stepped)
          add_moment(n, later, eased[0], memset(damped, 0, n * sizeof *damped));
        else weighted_mass(op, eased, later, damped);
        for (size_t i = 0; i < n; i++) {
          memory_rate[i] = (rate[i] - decay * damped[i] - shift * held[i]) / (1 + ahead * shift);
          rate[i] += divide ? -damped[i] : damped[i];
        }
      }
    }
}
