/* The formulas of an equation's file, as gen/equation/formula.lua leaves them: a list of steps,
 * each a simple operation on earlier ones. A step is done for a run of points at a time, so the
 * interpreter costs little beside the arithmetic. These calls are safe in parallel regions. */
#ifndef WADG_EQUATION_FORMULA_H
#define WADG_EQUATION_FORMULA_H

#include "base/json.h"

typedef struct {
  size_t step_count, result_count;
  const struct formula_step *steps;
  const size_t *results; /* which steps they are */
} formula;

/* `described` may be NULL, for one without results. */
formula formula_from_json(scope *owner, const json *described);

typedef struct {
  size_t first, count;
  double *const *inputs; /* [input][point] */
  double pulsation;
} formula_points;

/* Sets results[result][point], for those that are not NULL. They must not be inputs. */
void formula_evaluate(const formula *graph, formula_points at, double *const *results);

/* From changes of the inputs, sets those of the results to first order. Any may be NULL. */
void formula_follow(const formula *graph, formula_points at, double *const *of_inputs,
                    double *const *of_results);

/* From the derivatives of something by the results, adds those by the inputs. Any may be NULL. */
void formula_differentiate(const formula *graph, formula_points at, double *const *by_results,
                           double *const *by_inputs);

#endif
