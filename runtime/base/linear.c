#include "base/linear.h"

#include "base/util.h"

#include <math.h>
#include <string.h>

linear_map linear_from_json(scope *owner, const json *factors, size_t size) {
  linear_map map = {.size = size, .factors = NEW(owner, linear_factor, json_count(factors, ""))};
  JSON_EACH(item, factors) {
    map.factors[map.count++] = (linear_factor){
        .rows = json_size(item, "rows"),
        .cols = json_size(item, "cols"),
        .starts = json_sizes(owner, item, "starts"),
        .columns = json_at(item, "columns") ? json_sizes(owner, item, "columns") : NULL,
        .values = json_numbers(owner, item, "values"),
    };
  }
  return map;
}

linear_map linear_dense(scope *owner, size_t rows, size_t cols, const double *values) {
  const linear_map map = {.count = 1, .factors = NEW(owner, linear_factor, 1)};
  map.factors[0] = (linear_factor){.rows = rows, .cols = cols, .values = values};
  return map;
}

double linear_dot(size_t n, const double *x, const double *y) {
  double sums[8] = {0}; /* independent, so that they vectorise without reordering */
  size_t i = 0;
  for (; i + 8 <= n; i += 8) {
#pragma GCC unroll 8
    for (size_t k = 0; k < 8; k++) sums[k] += x[i + k] * y[i + k];
  }
  double total =
      ((sums[0] + sums[2]) + (sums[4] + sums[6])) + ((sums[1] + sums[3]) + (sums[5] + sums[7]));
  for (; i < n; i++) total += x[i] * y[i];
  return total;
}

static void add_multiple(size_t n, double factor, const double *restrict x, double *restrict y) {
#pragma omp simd
  for (size_t i = 0; i < n; i++) y[i] += factor * x[i];
}

/* Dense rows go four at a time, to share the loads and stores of the vector. */
static void multiply(const linear_factor *a, const double *x, double *y) {
  const size_t n = a->cols;
  size_t i = 0;
  for (; !a->columns && i + 4 <= a->rows; i += 4) {
    const double *row = a->values + i * n;
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
    for (size_t j = 0; j < n; j++)
      s0 += row[j] * x[j], s1 += row[n + j] * x[j], s2 += row[2 * n + j] * x[j],
          s3 += row[3 * n + j] * x[j];
    y[i] = s0, y[i + 1] = s1, y[i + 2] = s2, y[i + 3] = s3;
  }
  for (; i < a->rows; i++) {
    double sum = a->columns ? 0 : linear_dot(n, a->values + i * n, x);
    if (a->columns)
      for (size_t k = a->starts[i]; k < a->starts[i + 1]; k++)
        sum += a->values[k] * x[a->columns[k]];
    y[i] = sum;
  }
}

WIDELY static void multiply_transposed(const linear_factor *a, const double *restrict x,
                                       double *restrict y) {
  const size_t n = a->cols;
  size_t i = 0;
  memset(y, 0, n * sizeof *y);
  for (; !a->columns && i + 4 <= a->rows; i += 4) {
    const double *row = a->values + i * n;
#pragma omp simd
    for (size_t j = 0; j < n; j++)
      y[j] += (row[j] * x[i] + row[n + j] * x[i + 1]) +
              (row[2 * n + j] * x[i + 2] + row[3 * n + j] * x[i + 3]);
  }
  for (; i < a->rows; i++) {
    if (!a->columns) add_multiple(n, x[i], a->values + i * n, y);
    else
      for (size_t k = a->starts[i]; k < a->starts[i + 1]; k++)
        y[a->columns[k]] += a->values[k] * x[i];
  }
}

static void apply_all(const linear_map *map, bool transposed, const double *x, double *y) {
  double between[2][LINEAR_WIDEST];
  if (map->count == 0) memcpy(y, x, map->size * sizeof *y);
  for (size_t step = 0; step < map->count; step++) {
    double *to = step + 1 == map->count ? y : between[step % 2];
    if (transposed) multiply_transposed(&map->factors[map->count - 1 - step], x, to);
    else multiply(&map->factors[step], x, to);
    x = to;
  }
}

void linear_apply(const linear_map *map, const double *x, double *y) {
  apply_all(map, false, x, y);
}

void linear_apply_transposed(const linear_map *map, const double *x, double *y) {
  apply_all(map, true, x, y);
}

double linear_distance(size_t n, const double *x, const double *y) {
  double square = 0;
  for (size_t i = 0; i < n; i++) square += (x[i] - y[i]) * (x[i] - y[i]);
  return sqrt(square);
}

bool linear_factorise(size_t n, double *matrix) {
  for (size_t i = 0; i < n; i++) {
    double *row = matrix + i * n;
    for (size_t j = 0; j < i; j++)
      row[j] = (row[j] - linear_dot(j, row, matrix + j * n)) / matrix[j * n + j];
    const double pivot = row[i] - linear_dot(i, row, row);
    if (!(pivot > 0)) return false;
    row[i] = sqrt(pivot);
  }
  return true;
}

void linear_solve(size_t n, const double *factor, double *x) {
  for (size_t i = 0; i < n; i++)
    x[i] = (x[i] - linear_dot(i, factor + i * n, x)) / factor[i * n + i];
  for (size_t i = n; i-- > 0;) {
    x[i] /= factor[i * n + i];
    add_multiple(i, -x[i], factor + i * n, x);
  }
}

const double linear_gauss[3][2] = {
    {0.1127016653792583, 5.0 / 18}, {0.5, 8.0 / 18}, {0.8872983346207417, 5.0 / 18}};

void linear_lagrange(size_t count, const double *points, double x, double *weights) {
  for (size_t i = 0; i < count; i++) {
    double above = 1, below = 1;
    for (size_t j = 0; j < count; j++)
      if (j != i) above *= x - points[j], below *= points[i] - points[j];
    weights[i] = above / below;
  }
}

double linear_invert_small(size_t n, const double *matrix, double *inverse) {
  const double *m = matrix;
  if (n == 2) {
    const double determinant = m[0] * m[3] - m[1] * m[2], scale = 1 / determinant;
    inverse[0] = scale * m[3], inverse[1] = -scale * m[1], inverse[2] = -scale * m[2],
    inverse[3] = scale * m[0];
    return determinant;
  }
  const double adjugate[] = {
      m[4] * m[8] - m[5] * m[7], m[2] * m[7] - m[1] * m[8], m[1] * m[5] - m[2] * m[4],
      m[5] * m[6] - m[3] * m[8], m[0] * m[8] - m[2] * m[6], m[2] * m[3] - m[0] * m[5],
      m[3] * m[7] - m[4] * m[6], m[1] * m[6] - m[0] * m[7], m[0] * m[4] - m[1] * m[3]};
  const double determinant = m[0] * adjugate[0] + m[1] * adjugate[3] + m[2] * adjugate[6],
               scale = 1 / determinant;
  for (size_t i = 0; i < COUNT_OF(adjugate); i++) inverse[i] = scale * adjugate[i];
  return determinant;
}
