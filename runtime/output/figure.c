#include "output/figure.h"

#include "base/text.h"
#include "base/util.h"
#include "output/png.h"
#include "output/ticks.h"

#include <math.h>

enum {
  FONT = 22,
  GAP = 10,
  TICK = 7,
  TOP = 60,
  BELOW = 90,
  BAR_GAP = 28,
  BAR_WIDTH = 26,
  STOPS = 7
};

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
  enum { MOST_RANKED = 100003 };
  const size_t pixels = shown->width * shown->height, stride = pixels / MOST_RANKED + 1;
  double *sizes = NEW(owner, double, MOST_RANKED + 1), least = INFINITY, most = -INFINITY;
  size_t count = 0;
  for (size_t i = 0; i < pixels; i++) {
    const double value = shown->values[i];
    if (!isfinite(value)) continue;
    least = value < least ? value : least;
    most = value > most ? value : most;
  }
  for (size_t i = 0; shown->clip > 0 && i < pixels / stride; i++) {
    const double value = shown->values[i * stride + mix_bits(i) % stride];
    if (isfinite(value)) sizes[count++] = fabs(value);
  }
  if (least > most) least = most = 0;
  const size_t place = (size_t)(shown->clip * (double)(count ? count - 1 : 0));
  *high =
      shown->clip > 0 ? fmax(select_double(sizes, count, place), 1e-3 * fmax(most, -least)) : most;
  *low = shown->clip > 0 ? -*high : least;
  if (*high - *low > 1e-9 * fabs(*high)) return;
  const double spread = *high != 0 ? 0.1 * fabs(*high) : 1;
  *low -= spread, *high += spread;
}

static void destroy_surface(void *surface) { cairo_surface_destroy(surface); }

static void destroy_pen(void *pen) { cairo_destroy(pen); }

static cairo_t *open_pen(scope *owner, double width, double height) {
  cairo_surface_t *surface =
      cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)width, (int)height);
  scope_defer(owner, destroy_surface, surface);
  cairo_t *pen = cairo_create(surface);
  scope_defer(owner, destroy_pen, pen);
  if (cairo_status(pen) != CAIRO_STATUS_SUCCESS) fail(owner, "out of memory for a picture");
  cairo_set_source_rgb(pen, 1, 1, 1);
  cairo_paint(pen);
  cairo_set_source_rgb(pen, 0, 0, 0);
  cairo_select_font_face(pen, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(pen, FONT);
  cairo_set_line_width(pen, 1.5);
  return pen;
}

static double text_width(cairo_t *pen, const char *text) {
  cairo_text_extents_t extents;
  cairo_text_extents(pen, text, &extents);
  return extents.x_advance;
}

/* `y` is the text's middle. `align` is 0 for its start to be at `x`, 0.5 for its centre, 1 for its
 * end. */
static void draw_text(scope *owner, cairo_t *pen, double x, double y, double align, bool upright,
                      const char *given) {
  char *text = scope_format(owner, "%s", given);
  text_mend_utf8(text);
  cairo_save(pen);
  cairo_translate(pen, x, y);
  cairo_rotate(pen, upright ? -M_PI / 2 : 0);
  cairo_move_to(pen, -align * text_width(pen, text), 0.35 * FONT);
  cairo_show_text(pen, text);
  cairo_restore(pen);
}

static double widest_label(cairo_t *pen, const ticks *marks) {
  double widest = 0;
  for (size_t i = 0; i < marks->count; i++)
    widest = fmax(widest, text_width(pen, marks->labels[i]));
  return widest;
}

/* As many as stay clear of each other, but for a vertical axis at least three. */
static ticks fit_ticks(cairo_t *pen, double from, double to, double length, bool vertical,
                       bool whole) {
  const double low = fmin(from, to), high = fmax(from, to);
  double wanted = fmin(fmax(length / (vertical ? 110 : 150), 2), whole ? high - low : INFINITY);
  ticks marks = ticks_linear(low, high, wanted);
  for (int tries = 0; tries < 8; tries++) {
    const double room =
        marks.count > 1 ? length * (marks.values[1] - marks.values[0]) / (high - low) : length;
    if (vertical ? marks.count >= 3 : room > widest_label(pen, &marks) + FONT) break;
    wanted *= vertical ? 1.3 : 0.75;
    marks = ticks_linear(low, high, wanted);
  }
  return marks;
}

/* `side` is -1 for labels to the left of `x`, and 1 for the right. */
static void draw_vertical_axis(scope *owner, cairo_t *pen, const ticks *marks, double x,
                               double side, double height, const double *ends, const char *label) {
  for (size_t i = 0; i < marks->count; i++) {
    const double y = TOP + height * (marks->values[i] - ends[0]) / (ends[1] - ends[0]);
    cairo_move_to(pen, x, y);
    cairo_rel_line_to(pen, TICK * side, 0);
    cairo_stroke(pen);
    draw_text(owner, pen, x + (TICK + GAP / 2.0) * side, y, side < 0, false, marks->labels[i]);
  }
  draw_text(owner, pen, x + side * (TICK + GAP + widest_label(pen, marks) + FONT), TOP + height / 2,
            0.5, true, label);
}

static double page_x(const figure *shown, double left, double x) {
  return left + (double)shown->width * (x - shown->left) / (shown->right - shown->left);
}

static double page_y(const figure *shown, double y) {
  return TOP + (double)shown->height * (y - shown->top) / (shown->bottom - shown->top);
}

static void draw_horizontal_axis(scope *owner, cairo_t *pen, const figure *shown, double left) {
  const double width = (double)shown->width, bottom = TOP + (double)shown->height;
  const ticks marks = fit_ticks(pen, shown->left, shown->right, width, false, shown->whole_x);
  for (size_t i = 0; i < marks.count; i++) {
    const double x = page_x(shown, left, marks.values[i]);
    cairo_move_to(pen, x, bottom);
    cairo_rel_line_to(pen, 0, TICK);
    cairo_stroke(pen);
    draw_text(owner, pen, x, bottom + TICK + 0.9 * FONT, 0.5, false, marks.labels[i]);
  }
  draw_text(owner, pen, left + width / 2, bottom + TICK + 2.4 * FONT, 0.5, false, shown->x_label);
}

static uint32_t pixel_of(const figure *shown, double share, double light) {
  double rgb[3];
  uint32_t pixel = 0;
  colour_of(shown, share, rgb);
  for (size_t c = 0; c < 3; c++)
    pixel = pixel << 8 | (uint32_t)lround(rgb[c] + light * (255 - rgb[c]));
  return pixel;
}

static void draw_values(cairo_t *pen, const figure *shown, size_t left, const double *range) {
  enum { SHADES = 513 };
  uint32_t palette[2][SHADES + 1]; /* also for the cells' edges; the last is for no value */
  for (size_t i = 0; i < 2 * (SHADES + 1UL); i++) {
    const size_t shade = i / 2;
    palette[i % 2][shade] =
        pixel_of(shown, shade < SHADES ? (double)shade / (SHADES - 1) : NAN, i % 2 ? 0.4 : 0);
  }
  cairo_surface_t *surface = cairo_get_target(pen);
  const size_t width = shown->width, stride = (size_t)cairo_image_surface_get_stride(surface);
  const double scale = (SHADES - 1) / (range[0] - range[1]);
  cairo_surface_flush(surface);
  for (size_t y = 0; y < shown->height; y++) {
    uint32_t *row =
        (uint32_t *)(void *)(cairo_image_surface_get_data(surface) + (TOP + y) * stride) + left;
    for (size_t x = 0, i = y * width; x < width; x++, i++) {
      const bool on_edge =
          shown->cells && x && y &&
          (shown->cells[i] != shown->cells[i - 1] || shown->cells[i] != shown->cells[i - width]);
      const double shade = (shown->values[i] - range[1]) * scale + 0.5;
      row[x] = palette[on_edge][isnan(shade)     ? SHADES
                                : shade < 0      ? 0
                                : shade < SHADES ? (int)shade
                                                 : SHADES - 1];
    }
    const uint32_t in_bar = pixel_of(shown, 1 - ((double)y + 0.5) / (double)shown->height, 0);
    for (size_t x = 0; x < BAR_WIDTH; x++) row[width + BAR_GAP + x] = in_bar;
  }
  cairo_surface_mark_dirty(surface);
}

/* Triangles for receivers and stars for sources, outlined so that they show on any colour. */
static void draw_mark(cairo_t *pen, const figure *shown, const figure_mark *mark, double left) {
  const double x = page_x(shown, left, mark->x), y = page_y(shown, mark->y);
  const bool is_source = mark->kind == MARK_SOURCE;
  cairo_save(pen);
  if (mark->kind == MARK_DASHED_LINE) {
    cairo_move_to(pen, x, y);
    cairo_line_to(pen, page_x(shown, left, mark->end_x), page_y(shown, mark->end_y));
    cairo_set_source_rgb(pen, 1, 1, 1);
    cairo_stroke_preserve(pen);
    cairo_set_dash(pen, (double[]){8, 8}, 2, 0);
  } else {
    for (int corner = 0, corners = is_source ? 10 : 3; corner < corners; corner++) {
      const double radius = !is_source   ? -8
                            : corner % 2 ? 6
                                         : 15,
                   angle = 2 * M_PI * corner / corners;
      cairo_line_to(pen, x + radius * sin(angle), y - radius * cos(angle));
    }
    cairo_close_path(pen);
    cairo_set_source_rgb(pen, 1, is_source ? 0.25 : 1, is_source ? 0.15 : 1);
    cairo_fill_preserve(pen);
    cairo_set_line_width(pen, 1);
  }
  cairo_set_source_rgb(pen, 0, 0, 0);
  cairo_stroke(pen);
  cairo_restore(pen);
}

/* A dense line of receivers is thinned until its marks stand apart. */
static void draw_marks(cairo_t *pen, const figure *shown, double left) {
  double last[] = {INFINITY, INFINITY};
  for (size_t i = 0; i < shown->marks.count; i++) {
    const figure_mark *mark = &shown->marks.items[i];
    const double at[] = {page_x(shown, left, mark->x), page_y(shown, mark->y)};
    if (mark->kind == MARK_RECEIVER && hypot(at[0] - last[0], at[1] - last[1]) < 15) continue;
    draw_mark(pen, shown, mark, left);
    if (mark->kind != MARK_RECEIVER) continue;
    last[0] = at[0];
    last[1] = at[1];
  }
}

void figure_write(scope *owner, const figure *shown, const char *path) {
  scope *work = scope_open(owner);
  const double width = (double)shown->width, height = (double)shown->height;
  double range[2]; /* from the top of the bar */
  find_range(work, shown, &range[1], &range[0]);
  cairo_t *ruler = open_pen(work, 1, 1);
  const ticks rows = fit_ticks(ruler, shown->top, shown->bottom, height, true, false),
              levels = fit_ticks(ruler, range[0], range[1], height, true, false);
  const double left = ceil(widest_label(ruler, &rows)) + TICK + 2 * GAP + 2 * FONT,
               bar = left + width + BAR_GAP;
  const double right = bar + BAR_WIDTH + widest_label(ruler, &levels) + TICK + 2 * GAP + 2 * FONT;
  cairo_t *pen = open_pen(work, fmax(right, left + text_width(ruler, shown->title) + GAP),
                          TOP + height + BELOW);
  draw_values(pen, shown, (size_t)left, range);
  cairo_rectangle(pen, left, TOP, width, height);
  cairo_rectangle(pen, bar, TOP, BAR_WIDTH, height);
  cairo_stroke(pen);
  draw_horizontal_axis(work, pen, shown, left);
  draw_vertical_axis(work, pen, &rows, left, -1, height, (double[]){shown->top, shown->bottom},
                     shown->y_label);
  draw_vertical_axis(work, pen, &levels, bar + BAR_WIDTH, 1, height, range, shown->bar_label);
  draw_text(work, pen, left, TOP / 2.0 - 2, 0, false, shown->title);
  draw_marks(pen, shown, left);
  png_save(work, cairo_get_target(pen), path);
  scope_close(work);
}
