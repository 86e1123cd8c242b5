#include "medium/average.h"

#include <math.h>
#include <string.h>

/* How far the ripples of a jump may leave the samples' range. A lower compliance is a faster speed,
 * and so a shorter step. */
#define LEAST_SHARE 0.8
#define GREATEST_SHARE 1.25

enum { BOUNDING_ROUNDS = 6, MOST_ACROSS = 40 };

static size_t points_across(const element *reference, size_t rung) {
  static const size_t ladders[2][AVERAGE_RULES] = {{6, 9, 13, 18, 26, MOST_ACROSS},
                                                   {5, 6, 8, 10, 13, 16}};
  return max_size(ladders[reference->dimension - 2][rung], reference->basis->order + 2);
}

size_t average_rule_for(const element *reference, double intervals) {
  const double wanted = 1.2 * intervals + (double)reference->basis->order / 2;
  size_t rung = 0;
  while (rung + 1 < AVERAGE_RULES && (double)points_across(reference, rung) < wanted) rung++;
  return rung;
}

double average_gap(const element *reference, double intervals) {
  const double across = (double)points_across(reference, AVERAGE_RULES - 1);
  return M_PI / 2 * intervals > across ? M_PI / 2 / across : 0;
}

/* The Lagrange polynomials of some nodes, times the weights of a rule along one axis:
 * [node][point]. */
static const double *tabulate_line(scope *owner, size_t along, const double *nodes,
                                   const rule *line) {
  double *table = NEW(owner, double, along * line->count), values[MAX_ORDER + 1];
  for (size_t q = 0; q < line->count; q++) {
    linear_lagrange(along, nodes, line->points[q], values);
    for (size_t i = 0; i < along; i++) table[i * line->count + q] = line->weights[q] * values[i];
  }
  return table;
}

static size_t power_of(size_t base, size_t d) { return d == 2 ? base * base : base * base * base; }

static averager plan_cube(scope *owner, const element *reference, const mesh *cells,
                          size_t across) {
  const size_t d = reference->dimension, along = reference->basis->order + 1,
               count = power_of(across, d);
  const json *described =
      script_call(reference->lua, owner, "rule", "snb", "quad", 2 * across - 1, true);
  const rule line = {across, json_numbers(owner, described, "points"),
                     json_numbers(owner, described, "weights")};
  double *points = NEW(owner, double, count *d), *products = NEW(owner, double, count),
         nodes[MAX_ORDER + 1];
  for (size_t q = 0; q < count; q++) {
    products[q] = 1;
    for (size_t axis = 0, rest = q; axis < d; axis++) {
      points[q * d + axis] = line.points[rest % across];
      products[q] *= line.weights[rest % across];
      rest /= across;
    }
  }
  for (size_t i = 0; i < along; i++) nodes[i] = reference->node_points[i * d];
  const double *table = tabulate_line(owner, along, nodes, &line);
  return (averager){reference, chart_make(owner, cells, points, count),
                    across,    table,
                    products,  {table, table, table},
                    NULL};
}

/* A simplex's finer rules are products in collapsed coordinates, in each of which a polynomial
 * keeps its degree. So they too are summed an axis at a time, down to a few nodes. */
static void factor_simplex(scope *owner, averager *plan) {
  const size_t d = plan->reference->dimension, along = plan->reference->basis->order + 1,
               count = power_of(along, d), across = plan->across;
  const double *points = plan->points.points;
  double nodes[MAX_ORDER + 1], *places = NEW(owner, double, 2 * across), *weights = places + across;
  for (size_t i = 0; i <= plan->reference->basis->order; i++)
    nodes[i] = (1 - cos(M_PI * ((double)i + 0.5) / (double)along)) / 2;
  for (size_t axis = 0, stride = 1; axis < d; axis++, stride *= across) {
    for (size_t q = 0; q < across; q++) {
      double room = 1;
      for (size_t later = axis + 1; later < d; later++) room -= points[q * stride * d + later];
      places[q] = points[q * stride * d + axis] / room;
      weights[q] = plan->weights[q * stride] / (axis ? plan->weights[0] : 1);
    }
    plan->lines[axis] = tabulate_line(owner, along, nodes, &(rule){across, places, weights});
  }
  double *table = NEW(owner, double, count * plan->reference->nodes);
  for (size_t q = 0; q < count; q++) {
    double point[MAX_DIMENSION], room = 1;
    for (size_t axis = 0, rest = q; axis < d; axis++, rest /= along)
      point[axis] = nodes[rest % along];
    for (size_t axis = d; axis-- > 0;) room -= point[axis] *= room;
    basis_evaluate(plan->reference->basis, point, table + q * plan->reference->nodes, NULL);
  }
  plan->at_nodes = table;
}

averager average_plan(scope *owner, const element *reference, const mesh *cells, size_t rung) {
  const size_t across = points_across(reference, rung), d = reference->dimension;
  if (!reference->shape->simplex) return plan_cube(owner, reference, cells, across);
  const rule fine = element_rule(reference, owner, 2 * across - 1);
  double *table = NEW(owner, double, reference->nodes *fine.count), values[MAX_NODES];
  for (size_t q = 0; q < fine.count; q++) {
    basis_evaluate(reference->basis, fine.points + q * d, values, NULL);
    for (size_t i = 0; i < reference->nodes; i++)
      table[i * fine.count + q] = fine.weights[q] * values[i];
  }
  averager plan = {reference,    chart_make(owner, cells, fine.points, fine.count),
                   across,       table,
                   fine.weights, {NULL},
                   NULL};
  if (fine.count == power_of(across, d) && fine.points[d - 1] == fine.points[across * d - 1])
    factor_simplex(owner, &plan);
  return plan;
}

static double dot(size_t n, const double *x, const double *y) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < n; i++) sum += x[i] * y[i];
  return sum;
}

/* y[row] is the sum of factors[row][q] x[q], where each of those is `length` values. */
WIDELY static void combine_rows(size_t rows, size_t terms, size_t length, const double *factors,
                                const double *restrict x, double *restrict y) {
  memset(y, 0, rows * length * sizeof *y);
  for (size_t row = 0; row < rows; row++, y += length)
    for (size_t q = 0; q < terms; q++) {
      const double factor = factors[row * terms + q], *own = x + q * length;
#pragma omp simd
      for (size_t i = 0; i < length; i++) y[i] += factor * own[i];
    }
}

/* The slowest axis goes first, so that the largest pass is over long rows. */
static void integrate_by_axes(const averager *plan, const double *fine, double *moments) {
  const size_t along = plan->reference->basis->order + 1;
  double between[2][MOST_FINE_POINTS];
  size_t done = 1, left = plan->points.count;
  for (size_t axis = plan->reference->dimension; axis-- > 0; done *= along) {
    double *to = axis == 0 && !plan->at_nodes ? moments : between[axis % 2];
    /* NOLINTNEXTLINE(*DivideZero): a rule has points */
    left /= plan->across;
    for (size_t i = 0; i < done; i++) {
      const double *from = fine + i * plan->across * left;
      if (axis > 0)
        combine_rows(along, plan->across, left, plan->lines[axis], from, to + i * along * left);
      for (size_t j = 0; axis == 0 && j < along; j++)
        to[i * along + j] = dot(plan->across, plan->lines[0] + j * plan->across, from);
    }
    fine = to;
  }
  if (plan->at_nodes) combine_rows(1, done, plan->reference->nodes, fine, plan->at_nodes, moments);
}

/* What is cut off is shared among the other points, so that the mean stays. */
static void bound(const rule *points, double least, double greatest, double *values) {
  for (size_t round = 0; round < BOUNDING_ROUNDS; round++) {
    double lost = 0, free_weight = 0;
    for (size_t q = 0; q < points->count; q++) {
      const double kept = values[q] > greatest ? greatest : values[q] > least ? values[q] : least;
      lost += points->weights[q] * (values[q] - kept);
      values[q] = kept;
      free_weight += kept > least && kept < greatest ? points->weights[q] * kept : 0;
    }
    if (lost == 0 || free_weight == 0 || round + 1 == BOUNDING_ROUNDS) return;
    for (size_t q = 0; q < points->count; q++)
      if (values[q] > least && values[q] < greatest) values[q] *= 1 + lost / free_weight;
  }
}

WIDELY static void project(const averager *plan, const double *fine, double *values) {
  const element *reference = plan->reference;
  const size_t count = plan->points.count;
  double moments[MAX_NODES], modal[MAX_NODES];
  if (plan->lines[0]) integrate_by_axes(plan, fine, moments);
  for (size_t i = 0; !plan->lines[0] && i < reference->nodes; i++)
    moments[i] = dot(count, plan->table + i * count, fine);
  linear_apply_transposed(&reference->from_modal, moments, modal);
  linear_apply(&reference->modes, modal, values);
}

/* In four chains, each of which would wait for itself alone. */
static void find_range(const double *values, size_t count, double *least, double *greatest) {
  enum { CHAINS = 4 };
  double lows[CHAINS], highs[CHAINS];
  for (size_t c = 0; c < CHAINS; c++) lows[c] = highs[c] = values[0];
  for (size_t first = 0; first < count; first += CHAINS)
#pragma GCC unroll 4
    for (size_t c = 0; c < CHAINS; c++) {
      const double value = values[min_size(first + c, count - 1)];
      lows[c] = value < lows[c] ? value : lows[c];
      highs[c] = value > highs[c] ? value : highs[c];
    }
  *least = fmin(fmin(lows[0], lows[1]), fmin(lows[2], lows[3]));
  *greatest = fmax(fmax(highs[0], highs[1]), fmax(highs[2], highs[3]));
}

void average_reduce(const averager *plan, const double *fine, bool is_signed, double *values) {
  const element *reference = plan->reference;
  double least, greatest;
  find_range(fine, plan->points.count, &least, &greatest);
  if (greatest - least <= 1e-12 * fabs(least)) { /* so that the cell stays in the cheaper class */
    for (size_t q = 0; q < reference->rule.count; q++) values[q] = least;
    return;
  }
  project(plan, fine, values);
  if (least > 0 || !is_signed)
    bound(&reference->rule, LEAST_SHARE * least, GREATEST_SHARE * greatest, values);
}

/* The transpose of integrate_by_axes. */
static void spread_by_axes(const averager *plan, const double *moments, double *fine) {
  const size_t along = plan->reference->basis->order + 1, d = plan->reference->dimension;
  double between[2][MOST_FINE_POINTS], turned[MOST_ACROSS * (MAX_ORDER + 1)];
  size_t left = power_of(along, d), done = 1;
  for (size_t q = 0; plan->at_nodes && q < left; q++)
    between[1][q] =
        dot(plan->reference->nodes, plan->at_nodes + q * plan->reference->nodes, moments);
  const double *from = plan->at_nodes ? between[1] : moments;
  for (size_t axis = 0; axis < d; axis++, done *= plan->across) {
    double *to = axis + 1 == d ? fine : between[axis % 2];
    /* NOLINTNEXTLINE(*DivideZero): an order is small */
    left /= along;
    for (size_t i = 0; axis > 0 && i < along * plan->across; i++)
      turned[i] = plan->lines[axis][i % along * plan->across + i / along];
    if (axis == 0) combine_rows(left, along, plan->across, from, plan->lines[0], to);
    for (size_t i = 0; axis > 0 && i < left; i++)
      combine_rows(plan->across, along, done, turned, from + i * along * done,
                   to + i * plan->across * done);
    from = to;
  }
}

static void project_transposed(const averager *plan, double *slopes) {
  const element *reference = plan->reference;
  double modal[MAX_NODES], moments[MAX_NODES];
  linear_apply_transposed(&reference->modes, slopes, modal);
  linear_apply(&reference->from_modal, modal, moments);
  if (plan->lines[0]) spread_by_axes(plan, moments, slopes);
  else combine_rows(1, reference->nodes, plan->points.count, moments, plan->table, slopes);
}

/* What `bound` starts from: the projection, and then the least and the greatest fine value. */
typedef struct {
  size_t ends[2]; /* where those two lie */
  double inputs[LINEAR_WIDEST + 2];
} bounding;

/* Returns whether any value is cut off. */
static bool find_bounding(const averager *plan, const double *fine, bool is_signed,
                          bounding *found) {
  const size_t n = plan->reference->rule.count;
  double *range = found->inputs + n;
  bool cuts = false;
  find_range(fine, plan->points.count, range, range + 1);
  if (range[0] == range[1] || (is_signed && !(range[0] > 0))) return false;
  project(plan, fine, found->inputs);
  for (size_t q = 0; q < n; q++)
    cuts |=
        found->inputs[q] < LEAST_SHARE * range[0] || found->inputs[q] > GREATEST_SHARE * range[1];
  for (size_t end = 0; cuts && end < 2; end++)
    for (found->ends[end] = 0; fine[found->ends[end]] != range[end];) found->ends[end]++;
  return cuts;
}

/* The bounding is rare and piecewise smooth, so its derivative by an input is a difference. */
static void differentiate_bounding(const rule *points, const bounding *at, size_t input,
                                   double *slopes) {
  const size_t n = points->count;
  const double step = 1e-7 * at->inputs[at->inputs[n] > 0 ? n : n + 1];
  double moved[2][LINEAR_WIDEST + 2];
  for (size_t side = 0; side < 2; side++) {
    double *own = memcpy(moved[side], at->inputs, (n + 2) * sizeof(double));
    own[input] += side ? step : -step;
    bound(points, LEAST_SHARE * own[n], GREATEST_SHARE * own[n + 1], own);
  }
  for (size_t q = 0; q < n; q++) slopes[q] = (moved[1][q] - moved[0][q]) / (2 * step);
}

void average_follow(const averager *plan, const double *fine, bool is_signed, double *changes) {
  const rule *points = &plan->reference->rule;
  const size_t n = points->count;
  double of_inputs[LINEAR_WIDEST + 2], slopes[LINEAR_WIDEST];
  bounding found;
  project(plan, changes, of_inputs);
  if (!find_bounding(plan, fine, is_signed, &found)) {
    memcpy(changes, of_inputs, n * sizeof *changes);
    return;
  }
  for (size_t end = 0; end < 2; end++) of_inputs[n + end] = changes[found.ends[end]];
  memset(changes, 0, n * sizeof *changes);
  for (size_t i = 0; i < n + 2; i++) {
    differentiate_bounding(points, &found, i, slopes);
    for (size_t q = 0; q < n; q++) changes[q] += slopes[q] * of_inputs[i];
  }
}

void average_differentiate(const averager *plan, const double *fine, bool is_signed,
                           double *slopes) {
  const rule *points = &plan->reference->rule;
  const size_t n = points->count;
  double by_inputs[LINEAR_WIDEST + 2] = {0}, column[LINEAR_WIDEST];
  bounding found;
  if (!find_bounding(plan, fine, is_signed, &found)) {
    project_transposed(plan, slopes);
    return;
  }
  for (size_t i = 0; i < n + 2; i++) {
    differentiate_bounding(points, &found, i, column);
    by_inputs[i] = dot(n, slopes, column);
  }
  memcpy(slopes, by_inputs, n * sizeof *slopes);
  project_transposed(plan, slopes);
  for (size_t end = 0; end < 2; end++) slopes[found.ends[end]] += by_inputs[n + end];
}
