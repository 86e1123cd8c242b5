#include "reference/orthonormal.h"

#include <math.h>

gram_factor gram_factorise(scope *owner, size_t points, size_t count, const double *values,
                           const double *weights) {
  long double *lower = NEW(owner, long double, count *count);
  bool diagonal = true;
  for (size_t i = 0; i < count; i++) {
    long double *row = lower + i * count;
    for (size_t q = 0; q < points; q++) {
      const long double term = (long double)weights[q] * values[q * count + i];
      for (size_t j = 0; term != 0 && j <= i; j++) row[j] += term * values[q * count + j];
    }
    size_t first = 0; /* a collocated basis is orthogonal already, and large */
    while (first < i && row[first] == 0) first++;
    diagonal &= first == i;
    for (size_t j = first; j <= i; j++) {
      long double sum = row[j];
      for (size_t k = first; k < j; k++) sum -= row[k] * lower[j * count + k];
      row[j] = i == j ? sqrtl(sum) : sum / lower[j * count + j];
    }
  }
  return (gram_factor){count, lower, diagonal};
}

void gram_solve_lower(const gram_factor *gram, double *x, size_t stride) {
  const size_t n = gram->count;
  for (size_t i = 0; i < n; i++) {
    long double sum = x[i * stride];
    for (size_t j = 0; !gram->diagonal && j < i; j++) sum -= gram->lower[i * n + j] * x[j * stride];
    x[i * stride] = (double)(sum / gram->lower[i * n + i]);
  }
}

void gram_solve_upper(const gram_factor *gram, double *x) {
  const size_t n = gram->count;
  for (size_t i = n; i-- > 0;) {
    long double sum = x[i];
    for (size_t j = i + 1; !gram->diagonal && j < n; j++) sum -= gram->lower[j * n + i] * x[j];
    x[i] = (double)(sum / gram->lower[i * n + i]);
  }
}

void gram_multiply_upper(const gram_factor *gram, double *x) {
  const size_t n = gram->count;
  for (size_t i = 0; i < n; i++) {
    long double sum = 0;
    for (size_t j = i; j < (gram->diagonal ? i + 1 : n); j++) sum += gram->lower[j * n + i] * x[j];
    x[i] = (double)sum;
  }
}
