#ifndef WADG_OUTPUT_TICKS_H
#define WADG_OUTPUT_TICKS_H

#include <stdbool.h>
#include <stddef.h>

enum { MOST_TICKS = 24 };

typedef struct {
  size_t count;
  double values[MOST_TICKS];
  char labels[MOST_TICKS][24];
} ticks;

/* Round numbers between `low` and `high`, about `wanted` of them. */
ticks ticks_linear(double low, double high, double wanted);
ticks ticks_logarithmic(double low, double high);

#endif
