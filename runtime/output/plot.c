#include "output/plot.h"

#include "base/file.h"
#include "base/text.h"
#include "output/ticks.h"

#include <math.h>
#include <string.h>

enum { WIDTH = 820, HEIGHT = 480, LEFT = 80, RIGHT = 590, TOP = 44, BOTTOM = 420 };
enum { LETTER_WIDTH = 8, LINE_HEIGHT = 14 };

/* Okabe and Ito's colours, which stay apart for the colour-blind. */
static const char *const COLOURS[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#000000", "#999999"};

typedef struct {
  bool logarithmic;
  double low, high, from, to; /* in data, and on the page */
} axis;

json *plot_create(scope *owner, const char *title, const char *x_label, const char *y_label,
                  unsigned flags) {
  json *plot = json_object(owner);
  json_add_text(plot, "title", title);
  json_add_text(plot, "x_label", x_label);
  json_add_text(plot, "y_label", y_label);
  json_add_bool(plot, "log_x", flags & PLOT_LOG_X);
  json_add_bool(plot, "log_y", flags & PLOT_LOG_Y);
  json_add_bool(plot, "whole_x", flags & PLOT_WHOLE_X);
  json_add_object(plot, "series");
  return plot;
}

void plot_label(json *plot, const char *series, double x, double y, const char *label) {
  if (!isfinite(x + y) || (json_true(plot, "log_x") && x <= 0) ||
      (json_true(plot, "log_y") && y <= 0))
    return;
  json *all = cJSON_GetObjectItem(plot, "series"),
       *points = cJSON_GetObjectItemCaseSensitive(all, series);
  json *point = json_add_object(points ? points : json_add_list(all, series), NULL);
  json_add_number(point, "x", x);
  json_add_number(point, "y", y);
  if (label) json_add_text(point, "label", label);
}

void plot_point(json *plot, const char *series, double x, double y) {
  plot_label(plot, series, x, y, NULL);
}

static double warped(const axis *along, double value) {
  return along->logarithmic ? log(value) : value;
}

static double place(const axis *along, double value) {
  const double low = warped(along, along->low), high = warped(along, along->high);
  return along->from + (along->to - along->from) * (warped(along, value) - low) / (high - low);
}

static axis fit_axis(const json *plot, const char *name, bool logarithmic, double from, double to) {
  axis along = {logarithmic, INFINITY, -INFINITY, from, to};
  JSON_EACH(series, json_at(plot, "series")) {
    JSON_EACH(point, series) {
      along.low = fmin(along.low, warped(&along, json_number(point, name, 1)));
      along.high = fmax(along.high, warped(&along, json_number(point, name, 1)));
    }
  }
  if (along.low > along.high) along.low = along.high = 0;
  const double margin = along.high > along.low ? 0.06 * (along.high - along.low) : 1;
  along.low = logarithmic ? exp(along.low - margin) : along.low - margin;
  along.high = logarithmic ? exp(along.high + margin) : along.high + margin;
  return along;
}

static void write_text(const draft *file, double x, double y, const char *attributes,
                       const char *text) {
  char *plain = scope_format(file->owner, "%s", text);
  text_mend_utf8(plain);
  fprintf(file->stream, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
  for (; *plain; plain++) {
    if (strchr("<>&", *plain)) fprintf(file->stream, "&#%d;", *plain);
    else fputc((unsigned char)*plain < ' ' ? ' ' : *plain, file->stream);
  }
  fputs("</text>\n", file->stream);
}

static void write_frame(const draft *file, const json *plot, const axis *axes) {
  for (size_t a = 0; a < 2; a++) {
    const double low = axes[a].low, high = axes[a].high;
    const double wanted = a == 0 && json_true(plot, "whole_x") ? fmin(high - low, 6) : 6;
    const ticks marks =
        axes[a].logarithmic ? ticks_logarithmic(low, high) : ticks_linear(low, high, wanted);
    for (size_t i = 0; i < marks.count; i++) {
      const double at = place(&axes[a], marks.values[i]);
      if (a == 0)
        fprintf(file->stream, "<path d=\"M%.1f %dV%d\" stroke=\"#e4e4e4\"/>\n", at, TOP, BOTTOM);
      else fprintf(file->stream, "<path d=\"M%d %.1fH%d\" stroke=\"#e4e4e4\"/>\n", LEFT, at, RIGHT);
      write_text(file, a ? LEFT - 6 : at, a ? at + 4 : BOTTOM + 18,
                 a ? "text-anchor=\"end\"" : "text-anchor=\"middle\"", marks.labels[i]);
    }
  }
  fprintf(file->stream, "<path d=\"M%d %dH%dV%dH%dz\" fill=\"none\" stroke=\"#444\"/>\n", LEFT, TOP,
          RIGHT, BOTTOM, LEFT);
  write_text(file, LEFT, TOP - 16, "font-size=\"16\"", json_text(plot, "title", ""));
  write_text(file, (LEFT + RIGHT) / 2.0, BOTTOM + 42, "text-anchor=\"middle\"",
             json_text(plot, "x_label", ""));
  write_text(file, -(TOP + BOTTOM) / 2.0, 20, "text-anchor=\"middle\" transform=\"rotate(-90)\"",
             json_text(plot, "y_label", ""));
}

/* Moves down by lines until it is clear of the labels in `taken`, and joins them. */
static void write_label(const draft *file, json *taken, double x, double y, const char *colour,
                        const char *label) {
  const double end = x + LETTER_WIDTH * (double)strlen(label);
  for (const json *other = json_first(taken); other;) {
    const bool overlaps = x < json_number(other, "end", 0) && json_number(other, "x", 0) < end &&
                          fabs(y - json_number(other, "y", 0)) < LINE_HEIGHT;
    if (overlaps) y = ceil(json_number(other, "y", 0)) + LINE_HEIGHT;
    other = overlaps ? json_first(taken) : other->next;
  }
  json *box = json_add_object(taken, NULL);
  json_add_number(box, "x", x);
  json_add_number(box, "end", end);
  json_add_number(box, "y", y);
  write_text(file, x, y, scope_format(file->owner, "fill=\"%s\"", colour), label);
}

enum { MOST_MARKS = 60 }; /* more would hide the line */

static void write_series(const draft *file, const json *series, const axis *axes, json *taken,
                         const char *colour, bool dashed, double legend_y) {
  fprintf(file->stream, "<path fill=\"none\" stroke=\"%s\" stroke-width=\"1.8\"%s d=\"M%d %.1fh24",
          colour, dashed ? " stroke-dasharray=\"5 4\"" : "", RIGHT + 14, legend_y);
  char pen = 'M';
  JSON_EACH(point, series) {
    if (json_at(point, "label")) continue;
    fprintf(file->stream, "%c%.1f %.1f", pen, place(&axes[0], json_number(point, "x", 0)),
            place(&axes[1], json_number(point, "y", 0)));
    pen = 'L';
  }
  fputs("\"/>\n", file->stream);
  write_text(file, RIGHT + 44, legend_y + 4, "", series->string);
  const bool has_labels = json_at(json_first(series), "label") != NULL;
  if (!has_labels && cJSON_GetArraySize(series) > MOST_MARKS) return;
  JSON_EACH(point, series) {
    const double x = place(&axes[0], json_number(point, "x", 0)),
                 y = place(&axes[1], json_number(point, "y", 0));
    if (has_labels && !json_at(point, "label")) continue;
    fprintf(file->stream, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%d\" stroke=\"%s\" fill=\"%s\"/>\n",
            x, y, dashed ? 5 : 3, colour, dashed ? "none" : colour);
    if (has_labels) write_label(file, taken, x + 6, y + 12, colour, json_text(point, "label", ""));
  }
}

void plot_write(scope *owner, const json *plot, const char *path) {
  scope *work = scope_open(owner);
  const axis axes[] = {fit_axis(plot, "x", json_true(plot, "log_x"), LEFT, RIGHT),
                       fit_axis(plot, "y", json_true(plot, "log_y"), BOTTOM, TOP)};
  draft *file = draft_open(work, path);
  fprintf(file->stream,
          "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
          "font-family=\"sans-serif\" font-size=\"13\">\n"
          "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
          WIDTH, HEIGHT);
  write_frame(file, plot, axes);
  json *taken = json_add_list(json_object(work), "labels");
  size_t row = 0, colours = 0;
  JSON_EACH(series, json_at(plot, "series")) {
    const bool dashed =
        colours > 0 && *series->string && series->string[strlen(series->string) - 1] == ')';
    colours += !dashed;
    write_series(file, series, axes, taken, COLOURS[(colours - 1) % COUNT_OF(COLOURS)], dashed,
                 TOP + 10 + 20 * (double)row++);
  }
  fputs("</svg>\n", file->stream);
  draft_commit(file);
  scope_close(work);
}
