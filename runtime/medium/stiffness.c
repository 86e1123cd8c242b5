#include "medium/stiffness.h"

#include "base/linear.h"

#include <math.h>
#include <string.h>

#define BACKWARD 2e-3 /* of a wave's modulus: less is held by the layer's sponge */

size_t stiffness_index(const equation *solid, size_t i, size_t j) {
  const size_t row = min_size(i, j);
  return row * solid->stresses - row * (row + 1) / 2 + max_size(i, j);
}

void stiffness_from_voigt(const equation *solid, double *entries) {
  const size_t n = solid->stresses;
  double strains[MAX_STRESSES][MAX_FIELDS], pulls[MAX_STRESSES][MAX_STRESSES] = {{0}};
  for (size_t i = 0; i < n; i++)
    equation_setting(solid, (quantity)(QUANTITY_STRESS + i), strains[i]);
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      for (size_t f = 0; f < n; f++)
        pulls[i][f] += entries[stiffness_index(solid, i, j)] * strains[j][f];
  for (size_t f = 0; f < n; f++)
    for (size_t g = f; g < n; g++) {
      double sum = 0;
      for (size_t i = 0; i < n; i++) sum += strains[i][g] * pulls[i][f];
      entries[stiffness_index(solid, f, g)] = sum;
    }
}

bool stiffness_invert(const equation *solid, double *entries) {
  const size_t n = solid->stresses;
  double factor[MAX_STRESSES * MAX_STRESSES];
  for (size_t i = 0; i < n * n; i++) factor[i] = entries[stiffness_index(solid, i / n, i % n)];
  if (!linear_factorise(n, factor)) return false;
  for (size_t i = 0; i < n; i++) {
    if (factor[i * n + i] < 1e-6 * factor[0]) return false;
    double column[MAX_STRESSES] = {0};
    column[i] = 1;
    linear_solve(n, factor, column);
    for (size_t j = i; j < n; j++) entries[stiffness_index(solid, i, j)] = column[j];
  }
  return true;
}

void stiffness_isotropic(const equation *solid, const double *entries, double *bulk,
                         double *shear) {
  *bulk = entries[0];
  *shear = 0;
  for (size_t f = 1; f < solid->stresses; f++)
    *shear += entries[stiffness_index(solid, f, f)] / (double)(solid->stresses - 1);
}

/* B(a)' C B(b) */
static void christoffel(const equation *solid, const double *entries, const double *a,
                        const double *b, double matrix[][MAX_DIMENSION]) {
  double left[MAX_STRESSES][MAX_DIMENSION], right[MAX_STRESSES][MAX_DIMENSION];
  equation_coupling(solid, a, left);
  equation_coupling(solid, b, right);
  memset(matrix, 0, MAX_DIMENSION * sizeof *matrix);
  for (size_t f = 0; f < solid->stresses; f++)
    for (size_t j = 0; j < solid->dimension; j++) {
      double stress = 0;
      for (size_t g = 0; g < solid->stresses; g++)
        stress += entries[stiffness_index(solid, f, g)] * right[g][j];
      for (size_t i = 0; i < solid->dimension; i++) matrix[i][j] += left[f][i] * stress;
    }
}

static double quadratic(size_t d, double matrix[][MAX_DIMENSION], const double *x) {
  double sum = 0;
  for (size_t i = 0; i < d; i++) sum += x[i] * linear_dot(d, matrix[i], x);
  return sum;
}

void stiffness_on_face(const equation *solid, const double *entries, const double *normal,
                       double *moduli) {
  double matrix[MAX_DIMENSION][MAX_DIMENSION];
  christoffel(solid, entries, normal, normal, matrix);
  moduli[0] = quadratic(solid->dimension, matrix, normal);
  moduli[1] =
      (matrix[0][0] + matrix[1][1] + matrix[2][2] - moduli[0]) / (double)(solid->dimension - 1);
}

/* Jacobi's rotations. The rows of `vectors` become the eigenvectors. */
static void diagonalise(size_t d, double matrix[][MAX_DIMENSION], double vectors[][MAX_DIMENSION]) {
  for (size_t i = 0; i < MAX_DIMENSION; i++)
    for (size_t j = 0; j < MAX_DIMENSION; j++) vectors[i][j] = i == j;
  for (size_t turn = 0; d > 1 && turn < (d == 2 ? 1U : 12U); turn++) {
    double *a = vectors[turn % d], *b = vectors[(turn + 1) % d], across = 0;
    for (size_t i = 0; i < d; i++) across += a[i] * linear_dot(d, matrix[i], b);
    const double angle = atan2(2 * across, quadratic(d, matrix, a) - quadratic(d, matrix, b)) / 2;
    const double cosine = cos(angle), sine = sin(angle);
    for (size_t i = 0; i < d; i++) {
      const double turned = cosine * a[i] + sine * b[i];
      b[i] = cosine * b[i] - sine * a[i];
      a[i] = turned;
    }
  }
}

/* One of `count` directions that cover a half circle or a hemisphere evenly. */
static void direction(size_t d, size_t i, size_t count, double *n) {
  const double angle = d == 2 ? M_PI * (double)i / (double)count : M_PI * (3 - sqrt(5)) * (double)i;
  n[2] = d == 2 ? 0 : (double)i / (double)(count - 1);
  n[0] = sqrt(1 - n[2] * n[2]) * cos(angle);
  n[1] = sqrt(1 - n[2] * n[2]) * sin(angle);
}

void stiffness_range(const equation *solid, const double *entries, double *range) {
  const size_t d = solid->dimension, count = d == 2 ? 8 : 16;
  range[0] = INFINITY;
  range[1] = 0;
  for (size_t i = 0; i < count; i++) {
    double n[MAX_DIMENSION], matrix[MAX_DIMENSION][MAX_DIMENSION],
        waves[MAX_DIMENSION][MAX_DIMENSION];
    direction(d, i, count, n);
    christoffel(solid, entries, n, n, matrix);
    diagonalise(d, matrix, waves);
    for (size_t wave = 0; wave < d; wave++) {
      range[0] = fmin(range[0], quadratic(d, matrix, waves[wave]));
      range[1] = fmax(range[1], quadratic(d, matrix, waves[wave]));
    }
  }
}

unsigned stiffness_backward_axes(const equation *solid, const double *entries) {
  const size_t d = solid->dimension, count = d == 2 ? 180 : 1000;
  unsigned axes = 0;
  for (size_t i = 0; i < count; i++) {
    double n[MAX_DIMENSION], matrix[MAX_DIMENSION][MAX_DIMENSION],
        waves[MAX_DIMENSION][MAX_DIMENSION];
    direction(d, i, count, n);
    christoffel(solid, entries, n, n, matrix);
    diagonalise(d, matrix, waves);
    for (size_t axis = 0; axis < d; axis++) {
      double part[MAX_DIMENSION] = {0}, flow[MAX_DIMENSION][MAX_DIMENSION];
      part[axis] = n[axis];
      christoffel(solid, entries, part, n, flow);
      for (size_t wave = 0; wave < d; wave++)
        if (quadratic(d, flow, waves[wave]) < -BACKWARD * quadratic(d, matrix, waves[wave]))
          axes |= 1U << axis;
    }
  }
  return axes;
}
