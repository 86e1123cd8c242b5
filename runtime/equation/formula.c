#include "equation/formula.h"

#include "base/util.h"

#include <math.h>
#include <string.h>

enum { MOST_STEPS = 4096, ROOM = 2 * MOST_STEPS, LONGEST_RUN = 128 };

typedef enum {
  NUMBER,
  INPUT,
  PULSATION,
  ADD,
  SUBTRACT,
  MULTIPLY,
  DIVIDE,
  LESS,
  EQUAL,
  CHOOSE,
  SQRT,
  EXP,
  LOG,
  SINE,
  COSINE,
  LEAST,
  GREATEST
} operation;

static const char *const OPERATION_NAMES[] = {
    "number", "input", "pulsation", "add", "subtract", "multiply", "divide", "less", "equal",
    "choose", "sqrt",  "exp",       "log", "sin",      "cos",      "min",    "max"};

typedef struct formula_step {
  operation op;
  size_t operands[3];
  double number;
} formula_step;

formula formula_from_json(scope *owner, const json *described) {
  const size_t count = json_count(described, "steps");
  if (count > MOST_STEPS)
    reject(owner, "a formula of the equation takes %zu operations, and the limit is %d", count,
           MOST_STEPS);
  formula_step *steps = NEW(owner, formula_step, count), *step = steps;
  JSON_EACH(each, json_at(described, "steps")) {
    while (step->op < GREATEST && !json_is(each, "op", OPERATION_NAMES[step->op])) step->op++;
    size_t *operand = step->operands;
    JSON_EACH(place, json_at(each, "operands")) *operand++ = json_size(place, "");
    step++->number = json_number(each, "number", 0);
  }
  return (formula){count, json_count(described, "results"), steps,
                   json_sizes(owner, described, "results")};
}

#define EACH_POINT(statement)                                                                      \
  _Pragma("omp simd") for (size_t i = 0; i < count; i++) { statement; }                            \
  break

static inline void call_each(double (*function)(double), size_t count, const double *x, double *y) {
  for (size_t i = 0; i < count; i++) y[i] = function(x[i]);
}

/* Leaves values[step][point] for the points from `first` on, `width` apart. */
WIDELY static void run_forwards(const formula *graph, formula_points at, size_t width,
                                double *values) {
  const size_t count = at.count;
  for (size_t s = 0; s < graph->step_count; s++) {
    const formula_step *step = &graph->steps[s];
    const size_t *from = step->op == INPUT ? (size_t[3]){0} : step->operands;
    const double *a = values + from[0] * width, *b = values + from[1] * width,
                 *c = values + from[2] * width;
    double *y = values + s * width;
    /* NOLINTBEGIN(bugprone-branch-clone): it does not see inside an OpenMP loop */
    switch (step->op) {
    case INPUT: memcpy(y, at.inputs[step->operands[0]] + at.first, count * sizeof *y); break;
    case NUMBER: EACH_POINT(y[i] = step->number);
    case PULSATION: EACH_POINT(y[i] = at.pulsation);
    case ADD: EACH_POINT(y[i] = a[i] + b[i]);
    case SUBTRACT: EACH_POINT(y[i] = a[i] - b[i]);
    case MULTIPLY: EACH_POINT(y[i] = a[i] * b[i]);
    case DIVIDE: EACH_POINT(y[i] = a[i] / b[i]);
    case LESS: EACH_POINT(y[i] = a[i] < b[i]);
    case EQUAL: EACH_POINT(y[i] = a[i] == b[i]);
    case CHOOSE: EACH_POINT(y[i] = a[i] != 0 ? b[i] : c[i]);
    case SQRT: call_each(sqrt, count, a, y); break;
    case EXP: call_each(exp, count, a, y); break;
    case LOG: call_each(log, count, a, y); break;
    case SINE: call_each(sin, count, a, y); break;
    case COSINE: call_each(cos, count, a, y); break;
    case LEAST: EACH_POINT(y[i] = b[i] < a[i] ? b[i] : a[i]);
    case GREATEST: EACH_POINT(y[i] = b[i] > a[i] ? b[i] : a[i]);
    }
    /* NOLINTEND(bugprone-branch-clone) */
  }
}

static size_t run_width(const formula *graph) {
  return min_size(ROOM / max_size(graph->step_count, 1), LONGEST_RUN);
}

void formula_evaluate(const formula *graph, formula_points at, double *const *results) {
  const size_t width = run_width(graph), end = at.first + at.count;
  double values[ROOM];
  for (; at.first < end; at.first += width) {
    at.count = min_size(width, end - at.first);
    run_forwards(graph, at, width, values);
    for (size_t r = 0; r < graph->result_count; r++)
      if (results[r])
        memcpy(results[r] + at.first, values + graph->results[r] * width,
               at.count * sizeof *values);
  }
}

/* The derivatives of a step's value `y` by its operands `x`. */
static void differentiate_step(operation op, const double *x, double y, double *slopes) {
  switch (op) {
  case ADD: slopes[0] = slopes[1] = 1; break;
  case SUBTRACT: slopes[0] = 1, slopes[1] = -1; break;
  case MULTIPLY: slopes[0] = x[1], slopes[1] = x[0]; break;
  case DIVIDE: slopes[0] = 1 / x[1], slopes[1] = -y / x[1]; break;
  case CHOOSE: slopes[x[0] != 0 ? 1 : 2] = 1; break;
  case SQRT: slopes[0] = 0.5 / y; break;
  case EXP: slopes[0] = y; break;
  case LOG: slopes[0] = 1 / x[0]; break;
  case SINE: slopes[0] = cos(x[0]); break;
  case COSINE: slopes[0] = -sin(x[0]); break;
  case LEAST:
  case GREATEST: slopes[y != x[0]] = 1; break;
  default: break;
  }
}

/* A branch that is not taken may not be finite, so nothing passes through a slope of zero. */
static void run_backwards(const formula *graph, formula_points at, size_t width,
                          const double *values, double *slopes, double *const *by_inputs) {
  for (size_t s = graph->step_count; s-- > 0;) {
    const formula_step *step = &graph->steps[s];
    double *by_input = step->op == INPUT ? by_inputs[step->operands[0]] : NULL;
    for (size_t i = 0; i < at.count; i++) {
      const double slope = slopes[s * width + i];
      if (by_input) by_input[at.first + i] += slope;
      if (step->op <= PULSATION || slope == 0) continue;
      double x[3], partials[3] = {0};
      for (size_t o = 0; o < 3; o++) x[o] = values[step->operands[o] * width + i];
      differentiate_step(step->op, x, values[s * width + i], partials);
      for (size_t o = 0; o < 3; o++)
        if (partials[o] != 0) slopes[step->operands[o] * width + i] += slope * partials[o];
    }
  }
}

void formula_differentiate(const formula *graph, formula_points at, double *const *by_results,
                           double *const *by_inputs) {
  const size_t width = run_width(graph), end = at.first + at.count;
  double values[ROOM], slopes[ROOM];
  for (; at.first < end; at.first += width) {
    at.count = min_size(width, end - at.first);
    run_forwards(graph, at, width, values);
    memset(slopes, 0, graph->step_count * width * sizeof *slopes);
    for (size_t r = 0; r < graph->result_count; r++)
      for (size_t i = 0; by_results[r] && i < at.count; i++)
        slopes[graph->results[r] * width + i] += by_results[r][at.first + i];
    run_backwards(graph, at, width, values, slopes, by_inputs);
  }
}
