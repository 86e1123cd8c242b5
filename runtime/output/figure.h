/* A field of values as a PNG, with axes, a colour bar and marks, drawn by Cairo. */
#ifndef WADG_OUTPUT_FIGURE_H
#define WADG_OUTPUT_FIGURE_H

#include "base/scope.h"

typedef enum { MARK_RECEIVER, MARK_SOURCE, MARK_DASHED_LINE } mark_kind;

typedef struct {
  mark_kind kind;
  double x, y, end_x, end_y; /* in the figure's coordinates; only a line has an end */
} figure_mark;

typedef struct {
  const char *title, *x_label, *y_label, *bar_label;
  double left, right, top, bottom; /* the coordinates at the edges */
  bool whole_x;                    /* only whole numbers are marked along x */
  size_t width, height;
  const double *values; /* [row from the top][column]; NaN where there is nothing */
  const double *cells;  /* likewise, or NULL: lines are drawn where these change */
  double clip; /* for a signed field, the share of its values that the colours span; else 0 */
  LIST(figure_mark) marks;
} figure;

void figure_write(scope *owner, const figure *shown, const char *path);

#endif
