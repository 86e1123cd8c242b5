/* Line plots as SVG. A plot is a JSON tree until it is written. */
#ifndef WADG_OUTPUT_PLOT_H
#define WADG_OUTPUT_PLOT_H

#include "base/json.h"

enum { PLOT_LOG_X = 1, PLOT_LOG_Y = 2, PLOT_WHOLE_X = 4 };

json *plot_create(scope *owner, const char *title, const char *x_label, const char *y_label,
                  unsigned flags);

/* Extends a series' line. A point that the axes cannot show is left out. A series whose name ends
 * in ")" is dashed, in the colour of the one before it: "N = 2", "N = 2 (paper)". */
void plot_point(json *plot, const char *series, double x, double y);

/* A labelled point that is not on the series' line. */
void plot_label(json *plot, const char *series, double x, double y, const char *label);

void plot_write(scope *owner, const json *plot, const char *path);

#endif
