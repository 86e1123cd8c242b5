/* The fields of an equation, as its file in templates/equations describes them. */
#ifndef WADG_ELEMENT_EQUATION_H
#define WADG_ELEMENT_EQUATION_H

#include "base/json.h"
#include "base/util.h"

enum { GROUP_COUNT = 2, MAX_FIELDS = 9, MAX_STRESSES = 6 };

/* What rates are multiplied by: the bulk modulus, 1 / rho and the shear modulus. */
typedef enum { PRESSURE_WEIGHT, VELOCITY_WEIGHT, SHEAR_WEIGHT, WEIGHT_COUNT } weight_name;

extern const char *const weight_names[WEIGHT_COUNT];

static inline size_t weight_group(weight_name weight) { return weight == VELOCITY_WEIGHT; }

/* The stresses come first, and then the velocity. */
typedef struct {
  size_t dimension, fields, stresses;
  const char *field_names[MAX_FIELDS];
  weight_name weight_of[MAX_FIELDS];
  size_t weight_count;
  weight_name weights[WEIGHT_COUNT]; /* in the file's order */
  double tensors[MAX_STRESSES][MAX_DIMENSION]
                [MAX_DIMENSION]; /* orthogonal; compression is positive */
  double squares[MAX_STRESSES];  /* each tensor's with itself */
} equation;

equation equation_from_json(scope *owner, const json *described);

/* B(n), as rows[stress][axis]. */
void equation_coupling(const equation *physics, const double *n, double rows[][MAX_DIMENSION]);

/* What users read and set. Stresses are in Voigt's order, and tension is positive. */
typedef enum {
  QUANTITY_PRESSURE,
  QUANTITY_VELOCITY,
  QUANTITY_STRESS = QUANTITY_VELOCITY + MAX_DIMENSION
} quantity;

/* The two axes of an entry in Voigt's order. */
const size_t *equation_voigt(size_t dimension, size_t entry);

/* A quantity is the sum of the fields times these. */
void equation_reading(const equation *physics, quantity which, double *factors);

/* What each field gains from a unit of a quantity. */
void equation_setting(const equation *physics, quantity which, double *factors);

#endif
