/* An RGB picture with lines and a little text, written through libpng. */
#ifndef WADG_OUTPUT_CANVAS_H
#define WADG_OUTPUT_CANVAS_H

#include "base/scope.h"

typedef struct {
  size_t width, height;
  uint8_t *pixels;
} canvas;

canvas canvas_make(scope *owner, size_t width, size_t height); /* white */
void canvas_set(const canvas *picture, size_t x, size_t y, const double *rgb);

/* In black, smoothed. */
void canvas_line(const canvas *picture, double x0, double y0, double x1, double y1);

/* Digits, small letters and some punctuation. `y` is the text's middle, and `align` is 0 for its
 * left end to be at `x`, 0.5 for its centre and 1 for its right end. */
void canvas_text(const canvas *picture, double x, double y, double align, const char *text);

void canvas_write(scope *owner, const canvas *picture, const char *path);

#endif
