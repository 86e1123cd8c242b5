/* A field of values as a PNG, with axes and a colour bar. */
#ifndef WADG_OUTPUT_FIGURE_H
#define WADG_OUTPUT_FIGURE_H

#include "base/scope.h"

typedef struct {
  const char *title, *x_label, *y_label; /* in small letters */
  double left, right, top, bottom;       /* the coordinates at the edges */
  size_t width, height;
  const double *values; /* [row from the top][column]; NaN where there is nothing */
  double clip; /* for a signed field, the share of its values that the colours span; else 0 */
} figure;

void figure_write(scope *owner, const figure *shown, const char *path);

#endif
