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

static double negative_sine(double x) { return -sin(x); }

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

/* The derivative of a step by one of its operands, at each point. */
WIDELY static void differentiate_step(const formula_step *step, size_t operand, const double *y,
                                      const double *values, size_t width, size_t count,
                                      double *slopes) {
  const double *a = values + step->operands[0] * width, *b = values + step->operands[1] * width;
  /* NOLINTBEGIN(bugprone-branch-clone): it does not see inside an OpenMP loop */
  switch (step->op) {
  case ADD: EACH_POINT(slopes[i] = 1);
  case SUBTRACT: EACH_POINT(slopes[i] = operand ? -1 : 1);
  case MULTIPLY: memcpy(slopes, operand ? a : b, count * sizeof *slopes); break;
  case DIVIDE: EACH_POINT(slopes[i] = (operand ? -y[i] : 1) / b[i]);
  case CHOOSE: EACH_POINT(slopes[i] = (a[i] != 0) == (operand == 1));
  case SQRT: EACH_POINT(slopes[i] = 0.5 / y[i]);
  case EXP: memcpy(slopes, y, count * sizeof *slopes); break;
  case LOG: EACH_POINT(slopes[i] = 1 / a[i]);
  case SINE: call_each(cos, count, a, slopes); break;
  case COSINE: call_each(negative_sine, count, a, slopes); break;
  default: EACH_POINT(slopes[i] = (y[i] != a[i]) == (operand == 1));
  }
  /* NOLINTEND(bugprone-branch-clone) */
}

/* A bit for each operand that a step changes with. */
static unsigned smooth_operands(operation op) {
  if (op <= PULSATION || op == LESS || op == EQUAL) return 0;
  return op == CHOOSE ? 6 : op >= SQRT && op <= COSINE ? 1 : 3;
}

/* A branch that is not taken may not be finite, so nothing passes through a factor of zero. */
WIDELY static void add_products(size_t count, const double *a, const double *b, double *sums) {
#pragma omp simd
  for (size_t i = 0; i < count; i++) sums[i] += ((a[i] != 0) & (b[i] != 0)) ? a[i] * b[i] : 0;
}

/* Marks the steps that depend on an input which is not NULL in `wanted`. */
static void mark_moving(const formula *graph, double *const *wanted, bool *moves) {
  for (size_t s = 0; s < graph->step_count; s++) {
    const formula_step *step = &graph->steps[s];
    moves[s] = step->op == INPUT && wanted[step->operands[0]];
    for (size_t o = 0; o < 3; o++)
      moves[s] |= smooth_operands(step->op) >> o & 1 && moves[step->operands[o]];
  }
}

/* A run of points, with a change of each step's value, or a derivative by it. */
typedef struct {
  size_t width;
  bool moves[MOST_STEPS];
  double values[ROOM], changes[ROOM];
} tape;

static void record(const formula *graph, formula_points at, tape *run) {
  run_forwards(graph, at, run->width, run->values);
  memset(run->changes, 0, graph->step_count * run->width * sizeof *run->changes);
}

static void pass_step(const formula *graph, size_t s, size_t count, bool back, tape *run) {
  const formula_step *step = &graph->steps[s];
  double slopes[LONGEST_RUN], *own = run->changes + s * run->width;
  for (size_t o = 0; o < 3; o++) {
    if (!(smooth_operands(step->op) >> o & 1) || !run->moves[step->operands[o]]) continue;
    double *operand = run->changes + step->operands[o] * run->width;
    differentiate_step(step, o, run->values + s * run->width, run->values, run->width, count,
                       slopes);
    add_products(count, slopes, back ? own : operand, back ? operand : own);
  }
}

void formula_follow(const formula *graph, formula_points at, double *const *of_inputs,
                    double *const *of_results) {
  const size_t width = run_width(graph), end = at.first + at.count;
  tape run;
  run.width = width;
  mark_moving(graph, of_inputs, run.moves);
  for (; at.first < end; at.first += width) {
    at.count = min_size(width, end - at.first);
    record(graph, at, &run);
    for (size_t s = 0; s < graph->step_count; s++)
      if (run.moves[s] && graph->steps[s].op == INPUT)
        memcpy(run.changes + s * width, of_inputs[graph->steps[s].operands[0]] + at.first,
               at.count * sizeof(double));
      else pass_step(graph, s, at.count, false, &run);
    for (size_t r = 0; r < graph->result_count; r++)
      if (of_results[r])
        memcpy(of_results[r] + at.first, run.changes + graph->results[r] * width,
               at.count * sizeof(double));
  }
}

static void add_each(size_t count, const double *values, double *sums) {
#pragma omp simd
  for (size_t i = 0; i < count; i++) sums[i] += values[i];
}

void formula_differentiate(const formula *graph, formula_points at, double *const *by_results,
                           double *const *by_inputs) {
  const size_t width = run_width(graph), end = at.first + at.count;
  tape run;
  run.width = width;
  mark_moving(graph, by_inputs, run.moves);
  for (; at.first < end; at.first += width) {
    at.count = min_size(width, end - at.first);
    record(graph, at, &run);
    for (size_t r = 0; r < graph->result_count; r++)
      if (by_results[r])
        add_each(at.count, by_results[r] + at.first, run.changes + graph->results[r] * width);
    for (size_t s = graph->step_count; s-- > 0;)
      if (run.moves[s] && graph->steps[s].op == INPUT)
        add_each(at.count, run.changes + s * width,
                 by_inputs[graph->steps[s].operands[0]] + at.first);
      else pass_step(graph, s, at.count, true, &run);
  }
}
