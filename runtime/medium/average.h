/* Averaging below the size of a cell. A quantity is sampled on a fine rule, and replaced by the
 * values at the quadrature points that have its moments up to degree N. */
#ifndef WADG_MEDIUM_AVERAGE_H
#define WADG_MEDIUM_AVERAGE_H

#include "mesh/geometry.h"

enum { AVERAGE_RULES = 6, MOST_FINE_POINTS = 4096 };

/* The first of the rules that puts a point or more in each of that many intervals across a cell. */
size_t average_rule_for(const element *reference, double intervals);

/* The widest gap between the finest rule's points, as a share of a cell that has that many
 * intervals across; or 0 if each interval gets a point. */
double average_gap(const element *reference, double intervals);

typedef struct {
  const element *reference;
  chart points;
  size_t across; /* points along an axis */
  const double
      *table; /* weights times basis functions: [function][point], along one axis for cubes */
  const double *weights;              /* of the points */
  const double *lines[MAX_DIMENSION]; /* such a table for each axis, where the rule is a product */
  const double *at_nodes; /* then, for a simplex, the functions at those tables' nodes */
} averager;

averager average_plan(scope *owner, const element *reference, const mesh *cells, size_t rung);

/* From values at the plan's points. If they are positive, so are the results,
 * and little outside their range. That holds with zeros too, unless they are of a signed quantity.
 */
void average_reduce(const averager *plan, const double *fine, bool is_signed, double *values);

/* In place, from a change of the `fine` values to that of those results. */
void average_follow(const averager *plan, const double *fine, bool is_signed, double *changes);

/* Its transpose: from the derivative of something by the results to that by the `fine` values. */
void average_differentiate(const averager *plan, const double *fine, bool is_signed,
                           double *slopes);

#endif
