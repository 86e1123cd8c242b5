#include "output/figure.h"

#include "base/util.h"
#include "output/canvas.h"
#include "output/ticks.h"

#include <math.h>

enum { LEFT = 96, TOP = 48, BELOW = 60, BAR_GAP = 24, BAR_WIDTH = 18, BAR_LABELS = 104, STOPS = 7 };

/* Both run evenly in lightness: from blue through white to red, and from dark blue to yellow. */
static const double SIGNED[STOPS][3] = {{16, 52, 110},   {52, 120, 185},  {160, 200, 228},
                                        {250, 250, 250}, {244, 175, 145}, {205, 80, 65},
                                        {115, 10, 35}};
static const double RISING[STOPS][3] = {{40, 20, 85},   {55, 65, 140},  {45, 110, 150},
                                        {35, 150, 140}, {85, 190, 110}, {175, 220, 65},
                                        {252, 235, 90}};

static void colour_of(const figure *shown, double share, double *rgb) {
  const double(*stops)[3] = shown->clip > 0 ? SIGNED : RISING;
  const double place = fmin(fmax(share, 0), 1) * (STOPS - 1);
  const size_t stop = (size_t)fmin(place, STOPS - 2);
  for (size_t c = 0; c < 3; c++)
    rgb[c] = isnan(share)
                 ? 205
                 : stops[stop][c] + (place - (double)stop) * (stops[stop + 1][c] - stops[stop][c]);
}

static void find_range(scope *owner, const figure *shown, double *low, double *high) {
  double *sorted = NEW(owner, double, shown->width * shown->height + 1);
  size_t count = 0;
  for (size_t i = 0; i < shown->width * shown->height; i++)
    if (isfinite(shown->values[i]))
      sorted[count++] = shown->clip > 0 ? fabs(shown->values[i]) : shown->values[i];
  sort_doubles(sorted, count);
  const size_t last = count ? count - 1 : 0;
  *high = shown->clip > 0 ? fmax(sorted[(size_t)(shown->clip * (double)last)], 1e-3 * sorted[last])
                          : sorted[last];
  *low = shown->clip > 0 ? -*high : sorted[0];
  if (*high - *low > 1e-9 * fabs(*high)) return;
  const double spread = *high != 0 ? 0.1 * fabs(*high) : 1;
  *low -= spread, *high += spread;
}

static void draw_box(const canvas *picture, double left, double right, double bottom) {
  canvas_line(picture, left - 1, TOP - 1, right, TOP - 1);
  canvas_line(picture, left - 1, bottom, right, bottom);
  canvas_line(picture, left - 1, TOP - 1, left - 1, bottom);
  canvas_line(picture, right, TOP - 1, right, bottom);
}

/* `side` is -1 for labels to the left of `x`, and 1 for the right. */
static void draw_vertical_axis(const canvas *picture, double x, double side, double height,
                               double top, double bottom) {
  const ticks marks = ticks_linear(fmin(top, bottom), fmax(top, bottom), fmax(height / 90, 2.5));
  for (size_t i = 0; i < marks.count; i++) {
    const double y = round(TOP - 0.5 + height * (marks.values[i] - top) / (bottom - top));
    canvas_line(picture, x, y, x + 5 * side, y);
    canvas_text(picture, x + 10 * side, y, side < 0, marks.labels[i]);
  }
}

static void draw_axes(const canvas *picture, const figure *shown) {
  const double width = (double)shown->width, height = (double)shown->height;
  const ticks marks = ticks_linear(shown->left, shown->right, fmax(width / 130, 1.5));
  for (size_t i = 0; i < marks.count; i++) {
    const double x =
        round(LEFT - 0.5 + width * (marks.values[i] - shown->left) / (shown->right - shown->left));
    canvas_line(picture, x, TOP + height, x, TOP + height + 5);
    canvas_text(picture, x, TOP + height + 18, 0.5, marks.labels[i]);
  }
  draw_vertical_axis(picture, LEFT - 1, -1, height, shown->top, shown->bottom);
  draw_box(picture, LEFT, LEFT + width, TOP + height);
  canvas_text(picture, LEFT + width / 2, TOP + height + 42, 0.5, shown->x_label);
  canvas_text(picture, LEFT - 10, TOP - 24, 1, shown->y_label);
  canvas_text(picture, LEFT + 20, TOP - 24, 0, shown->title);
}

void figure_write(scope *owner, const figure *shown, const char *path) {
  scope *work = scope_open(owner);
  const size_t bar = LEFT + shown->width + BAR_GAP;
  const canvas picture =
      canvas_make(work, bar + BAR_WIDTH + BAR_LABELS, TOP + shown->height + BELOW);
  double low, high, rgb[3];
  find_range(work, shown, &low, &high);
  for (size_t y = 0; y < shown->height; y++) {
    for (size_t x = 0; x < shown->width; x++) {
      colour_of(shown, (shown->values[y * shown->width + x] - low) / (high - low), rgb);
      canvas_set(&picture, LEFT + x, TOP + y, rgb);
    }
    colour_of(shown, 1 - ((double)y + 0.5) / (double)shown->height, rgb);
    for (size_t x = 0; x < BAR_WIDTH; x++) canvas_set(&picture, bar + x, TOP + y, rgb);
  }
  draw_axes(&picture, shown);
  draw_box(&picture, (double)bar, (double)(bar + BAR_WIDTH), (double)(TOP + shown->height));
  draw_vertical_axis(&picture, (double)(bar + BAR_WIDTH), 1, (double)shown->height, high, low);
  canvas_write(work, &picture, path);
  scope_close(work);
}
