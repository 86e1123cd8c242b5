#include "output/pictures.h"

#include "engine/measure.h"
#include "mesh/locate.h"
#include "output/figure.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SPONGE_SHOWN 0.1 /* of the length that it surrounds */

enum { WIDEST = 1300, TALLEST = 900, NARROWEST = 240 };

static const char *const AXES[] = {"x", "y", "z"};

picture_plane picture_plane_choose(scope *owner, const job *task, const model *problem,
                                   picture_survey marks) {
  const mesh *cells = problem->cells;
  const double *source = marks.sources;
  const json *image = task->spec.image;
  const size_t d = cells->shape->dimension;
  picture_plane plane = {task, problem, marks, 0, d - 1, {0}, false};
  for (size_t axis = 0; axis < d && axis < COUNT_OF(AXES); axis++) {
    const json *slice = json_at(json_at(image, "slice"), AXES[axis]);
    plane.through[axis] =
        json_number(slice, "", source ? source[axis] : (cells->low[axis] + cells->high[axis]) / 2);
    if (!slice) continue;
    plane.across = axis == 0, plane.up = axis == 2 ? 1 : 2;
    if (plane.through[axis] < cells->low[axis] || plane.through[axis] > cells->high[axis])
      reject(owner, "%s: output.image.slice.%s: %g is outside the mesh, which runs from %g to %g",
             task->name, AXES[axis], plane.through[axis], cells->low[axis], cells->high[axis]);
  }
  plane.depth = task->spec.conventions.depth && plane.up == d - 1;
  return plane;
}

/* "depth (m)", if the spec names that unit. */
static const char *labelled(scope *owner, const char *what, const char *unit) {
  return unit ? scope_format(owner, "%s (%s)", what, unit) : what;
}

static const char *speed_label(scope *owner, const job *task, const char *what) {
  const char *length = task->spec.units.length, *time = task->spec.units.time;
  return length && time ? scope_format(owner, "%s (%s/%s)", what, length, time) : what;
}

static const char *label_of(scope *owner, const job *task, const quantity *which) {
  const char *unit = which->of->unit;
  return !unit ? which->name
         : strcmp(unit, "speed") == 0
             ? speed_label(owner, task, which->name)
             : labelled(owner, which->name, json_text(task->spec.units.all, unit, NULL));
}

static const char *title_of(scope *owner, const quantity *which) {
  const output *whole = which->of;
  return whole->rank ? scope_format(owner, whole->rank == 1 ? "%s along %s" : "%s %s", whole->title,
                                    which->suffix)
                     : whole->title;
}

static bool is_last(const quantity *which) {
  return which + 1 == which->of->first + which->of->count;
}

static const char *file_name(scope *owner, const char *stem, const char *kind, bool is_main,
                             json *files) {
  const char *name =
      is_main ? scope_format(owner, "%s.png", stem) : scope_format(owner, "%s_%s.png", stem, kind);
  json_add_text(files, NULL, name);
  return name;
}

typedef struct {
  double low, high;
} span;

static span span_within_layers(const model *problem, size_t axis) {
  const double *thickness = problem->absorber.extent.thickness + 2 * axis;
  return (span){problem->cells->low[axis] + thickness[0],
                problem->cells->high[axis] - thickness[1]};
}

/* The whole of a sponge would dwarf the region that it was added to. */
static span span_shown(const model *problem, size_t axis) {
  const mesh_layers *layers = &problem->absorber.extent;
  const span inner = span_within_layers(problem, axis);
  const double rim =
      layers->sponge && layers->outside ? SPONGE_SHOWN * (inner.high - inner.low) : INFINITY;
  return (span){fmax(problem->cells->low[axis], inner.low - rim),
                fmin(problem->cells->high[axis], inner.high + rim)};
}

static void mark_layers(scope *owner, const picture_plane *plane, figure *shown) {
  const unsigned sides = plane->problem->absorber.extent.sides;
  const span x = span_within_layers(plane->problem, plane->across),
             y = span_within_layers(plane->problem, plane->up);
  for (size_t end = 0; end < 2; end++) {
    const double at_x = end ? x.high : x.low, at_y = end ? y.high : y.low;
    if (sides >> (2 * plane->across + end) & 1)
      *APPEND(owner, shown->marks, 1) = (figure_mark){MARK_DASHED_LINE, at_x, y.low, at_x, y.high};
    if (sides >> (2 * plane->up + end) & 1)
      *APPEND(owner, shown->marks, 1) = (figure_mark){MARK_DASHED_LINE, x.low, at_y, x.high, at_y};
  }
}

/* In three dimensions the points are projected onto the slice. */
static void mark_points(scope *owner, const picture_plane *plane, const double *points,
                        size_t count, mark_kind kind, figure *shown) {
  const size_t d = plane->problem->reference->dimension;
  for (size_t i = 0; i < count; i++)
    *APPEND(owner, shown->marks, 1) =
        (figure_mark){kind, points[i * d + plane->across], points[i * d + plane->up], 0, 0};
}

/* Sets up a figure of the plane, and returns where its pixels lie. */
static double *frame_plane(scope *owner, const picture_plane *plane, const char *what,
                           figure *shown) {
  const mesh *cells = plane->problem->cells;
  const size_t d = cells->shape->dimension, normal = 3 - plane->across - plane->up;
  const span across = span_shown(plane->problem, plane->across),
             up = span_shown(plane->problem, plane->up);
  const double wide = across.high - across.low, tall = up.high - up.low;
  const double scale = fmin(WIDEST / wide, TALLEST / tall);
  *shown = (figure){.title = d == 2 ? what
                                    : scope_format(owner, "%s, %s = %.8g", what, AXES[normal],
                                                   plane->through[normal]),
                    .x_label = labelled(owner, AXES[plane->across], plane->task->spec.units.length),
                    .y_label = labelled(owner, plane->depth ? "depth" : AXES[plane->up],
                                        plane->task->spec.units.length),
                    .left = across.low,
                    .right = across.high,
                    .top = plane->depth ? up.low : up.high,
                    .bottom = plane->depth ? up.high : up.low,
                    .width = (size_t)fmax(round(scale * wide), 2 * NARROWEST),
                    .height = (size_t)fmax(round(scale * tall), NARROWEST)};
  mark_layers(owner, plane, shown);
  mark_points(owner, plane, plane->survey.receivers, plane->survey.receiver_count, MARK_RECEIVER,
              shown);
  mark_points(owner, plane, plane->survey.sources, plane->survey.source_count, MARK_SOURCE, shown);
  double *points = NEW(owner, double, shown->width * shown->height * d), *point = points;
  for (size_t y = 0; y < shown->height; y++)
    for (size_t x = 0; x < shown->width; x++, point += d) {
      memcpy(point, plane->through, d * sizeof *point);
      point[plane->across] = shown->left + wide * ((double)x + 0.5) / (double)shown->width;
      point[plane->up] =
          shown->top + (shown->bottom - shown->top) * ((double)y + 0.5) / (double)shown->height;
    }
  return points;
}

static void publish(scope *owner, const job *task, const figure *shown, const char *name) {
  if (task->ranks->rank == 0) figure_write(owner, shown, job_output(task, owner, name));
}

typedef void (*property)(const materials *given, const substance *matter, const double *points,
                         size_t count, double *values);

/* Sets the pixels that lie in one substance. */
static void colour_substance(scope *owner, const materials *given, const substance *matter,
                             const locations *places, const double *points, property shown,
                             double *values) {
  enum { AT_ONCE = 1 << 14 };
  const size_t d = given->reference->dimension;
  size_t *pixels = NEW(owner, size_t, AT_ONCE);
  double *x = NEW(owner, double, AT_ONCE *d), *found = NEW(owner, double, AT_ONCE);
  for (size_t i = 0; i < places->found.count;) {
    size_t count = 0;
    for (; i < places->found.count && count < AT_ONCE; i++) {
      if (materials_of(given, places->found.items[i].cell) != matter) continue;
      pixels[count] = places->found.items[i].point;
      memcpy(x + count * d, points + pixels[count] * d, d * sizeof *x);
      count++;
    }
    if (count) shown(given, matter, x, count, found);
    for (size_t j = 0; j < count; j++) values[pixels[j]] = found[j];
  }
}

/* What each pixel shows of the medium. Where no cell holds it, all are 0. */
typedef struct {
  double *speeds, *ids, *holders;
  double *rates; /* of damping; or NULL */
} medium_pixels;

static void colour_band(scope *owner, const model *problem, const materials *given,
                        const double *points, size_t first, size_t count, medium_pixels all) {
  scope *work = scope_open(owner);
  points += first * problem->reference->dimension;
  const locations places = mesh_locate(work, problem->cells, points, count, true);
  memcpy(all.holders + first, places.holders, count * sizeof *places.holders);
  for (const location *at = places.found.items; at < places.found.items + places.found.count;
       at++) {
    all.speeds[first + at->point] = problem->material->cells[at->cell].fastest;
    all.ids[first + at->point] = (double)problem->cells->cells[at->cell].id;
  }
  for (size_t m = 0; given && m < given->count; m++) {
    colour_substance(work, given, &given->all[m], &places, points, materials_picture,
                     all.speeds + first);
    if (all.rates)
      colour_substance(work, given, &given->all[m], &places, points, materials_picture_damping,
                       all.rates + first);
  }
  scope_close(work);
}

/* A metal is a billion times a soil, so the scale is logarithmic. Where there is none it is blank.
 */
static void draw_damping(scope *work, const picture_plane *plane, double *rates, figure shown) {
  const size_t count = shown.width * shown.height;
  team_combine(plane->task->ranks, TEAM_SUM, rates, count);
  for (size_t i = 0; i < count; i++) rates[i] = rates[i] > 0 ? log10(rates[i]) : NAN;
  shown.title = "Damping over mass";
  shown.bar_label = "log10 of the rate";
  shown.values = rates;
  publish(work, plane->task, &shown, "damping.png");
}

void picture_medium(scope *owner, const picture_plane *plane, materials *given, bool with_mesh) {
  const model *problem = plane->problem;
  scope *work = scope_open(owner);
  figure shown;
  const double *points = frame_plane(work, plane, "Wave speed", &shown);
  const size_t count = shown.width * shown.height;
  double *speeds = NEW(work, double, 2 * count), *ids = speeds + count;
  const medium_pixels pixels = {
      speeds, ids, NEW(work, double, count),
      given && problem->reference->physics->is_damped ? NEW(work, double, count) : NULL};
  for (size_t first = 0, band = mesh_locate_band(problem->cells); first < count; first += band)
    colour_band(work, problem, given, points, first, min_size(band, count - first), pixels);
  team_combine(problem->cells->ranks, TEAM_SUM, speeds, 2 * count);
  size_t edges = 0;
  for (size_t i = 0; i < count; i++) {
    speeds[i] = pixels.holders[i] > 0 ? speeds[i] : NAN;
    edges += i > 0 && ids[i] != ids[i - 1];
  }
  shown.values = speeds;
  shown.cells = with_mesh && edges < count / 3 ? ids : NULL; /* a finer mesh would be a haze */
  const equation *physics = problem->reference->physics;
  shown.bar_label = speed_label(
      work, plane->task,
      physics->speed_parameters[0] == NO_INDEX ? "speed" : equation_speed_name(physics, 0));
  publish(work, plane->task, &shown, "medium.png");
  if (pixels.rates) draw_damping(work, plane, pixels.rates, shown);
  scope_close(work);
}

void picture_list_medium(const materials *given, json *files) {
  json_add_text(files, NULL, "medium.png");
  if (given && given->reference->physics->is_damped) json_add_text(files, NULL, "damping.png");
}

void picture_wavefields(scope *owner, const picture_plane *plane, const engine *machine,
                        double time, json *files) {
  const equation *physics = plane->problem->reference->physics;
  for (const quantity *which = physics->quantities;
       which < physics->quantities + physics->quantity_count; which++) {
    if (!which->of->is_pictured) continue;
    scope *work = scope_open(owner);
    figure shown;
    const char *unit = plane->task->spec.units.time,
               *title = scope_format(work, "%s at t = %.6g %s", title_of(work, which), time,
                                     unit ? unit : "");
    const double *points = frame_plane(work, plane, title, &shown);
    double *values = NEW(work, double, shown.width *shown.height);
    measure_points(work, machine, points, shown.width * shown.height, &which, 1, values);
    shown.values = values;
    shown.clip = 0.998;
    shown.bar_label = label_of(work, plane->task, which);
    publish(
        work, plane->task, &shown,
        file_name(work, "wavefield", which->name, which->of->is_chief && is_last(which), files));
    scope_close(work);
  }
}

void picture_grid(scope *owner, const picture_plane *plane, const grid *values, const char *title,
                  const char *name) {
  scope *work = scope_open(owner);
  figure shown;
  const double *points = frame_plane(work, plane, title, &shown);
  double *samples = NEW(work, double, shown.width *shown.height);
  grid_sample(values, points, shown.width * shown.height, samples);
  for (size_t i = 0; i < shown.width * shown.height * values->dimension; i++) {
    const size_t axis = i % values->dimension, last = values->shape[axis] - 1;
    if (last &&
        (points[i] - values->origin[axis]) * (points[i] - grid_coordinate(values, axis, last)) > 0)
      samples[i / values->dimension] = NAN;
  }
  shown.values = samples;
  shown.clip = 0.98;
  shown.bar_label = name;
  publish(work, plane->task, &shown, scope_format(work, "%s.png", name));
  scope_close(work);
}

/* Where a trace stands along the gather. */
typedef struct {
  double place;
  size_t receiver;
} column;

static int by_place(const void *left, const void *right) {
  const column *a = left, *b = right;
  return a->place != b->place ? (a->place > b->place) - (a->place < b->place)
                              : (a->receiver > b->receiver) - (a->receiver < b->receiver);
}

/* In 3D an offset counts as negative behind the source, as seen along the line of receivers. */
static double signed_offset(const traces *recorded, size_t r) {
  const size_t d = recorded->dimension;
  const double *first = recorded->positions, *last = first + (recorded->receivers - 1) * d,
               *at = first + r * d;
  double along = 0;
  for (size_t axis = 0; axis < 2; axis++)
    along += (at[axis] - recorded->source[axis]) * (last[axis] - first[axis]);
  return d == 3 && along < 0 ? -traces_offset(recorded, r) : traces_offset(recorded, r);
}

/* By offset, or down a well by the last axis, if that tells the receivers apart; or else by number.
 */
static column *arrange(scope *owner, const job *task, const traces *recorded, figure *shown) {
  const size_t count = recorded->receivers, d = recorded->dimension;
  const char *const labels[] = {recorded->is_section ? "midpoint" : "offset",
                                recorded->spec.depth ? "depth" : AXES[d - 1],
                                recorded->is_section ? "shot" : "receiver"};
  column *columns = NEW(owner, column, count);
  for (size_t way = recorded->source ? 0 : 1;; way++) {
    for (size_t r = 0; r < count; r++)
      columns[r] = (column){way == 0   ? signed_offset(recorded, r)
                            : way == 1 ? recorded->positions[r * d + d - 1]
                                       : (double)r + 1,
                            r};
    qsort(columns, count, sizeof *columns, by_place);
    const double step =
        count > 1 ? (columns[count - 1].place - columns[0].place) / (double)(count - 1) : 1;
    bool apart = count > 1;
    for (size_t r = 1; r < count; r++)
      apart &= columns[r].place - columns[r - 1].place > 0.05 * step;
    if (!apart && way < 2) continue;
    shown->x_label = way < 2 ? labelled(owner, labels[way], task->spec.units.length) : labels[way];
    shown->whole_x = way == 2;
    shown->left = columns[0].place - step / 2;
    shown->right = columns[count - 1].place + step / 2;
    return columns;
  }
}

static void draw_gather(scope *owner, const job *task, const traces *recorded, size_t component,
                        const char *title, const char *bar_label, const char *name) {
  scope *work = scope_open(owner);
  const size_t channels = recorded->components * recorded->receivers, last = recorded->samples - 1;
  double *values = NEW(work, double, (size_t)WIDEST *TALLEST);
  figure shown = {.title = title,
                  .y_label = labelled(work, "time", task->spec.units.time),
                  .bar_label = bar_label,
                  .bottom = (double)last * recorded->interval,
                  .width = WIDEST,
                  .height = TALLEST,
                  .values = values,
                  .clip = 0.98};
  const column *nearest = arrange(work, task, recorded, &shown),
               *end = nearest + recorded->receivers;
  for (size_t x = 0; x < WIDEST; x++) {
    const double at = shown.left + (shown.right - shown.left) * ((double)x + 0.5) / WIDEST;
    while (nearest + 1 < end && nearest[1].place - at < at - nearest->place) nearest++;
    for (size_t y = 0; y < TALLEST; y++) {
      const double place = ((double)y + 0.5) / TALLEST * (double)last;
      const double *before = recorded->values + (size_t)place * channels +
                             component * recorded->receivers + nearest->receiver;
      values[y * WIDEST + x] = *before + (place - floor(place)) * (before[channels] - *before);
    }
  }
  publish(work, task, &shown, name);
  scope_close(work);
}

void picture_gathers(scope *owner, const job *task, const traces *recorded, json *files) {
  const size_t chief = recorded->quantities[0]->of->count - 1;
  for (size_t c = 0; c < (recorded->by_receiver ? recorded->components : 1); c++)
    draw_gather(
        owner, task, recorded, c,
        scope_format(owner,
                     recorded->is_section ? "%s, a trace for each shot" : "%s at the receivers",
                     title_of(owner, recorded->quantities[c])),
        label_of(owner, task, recorded->quantities[c]),
        file_name(owner, recorded->is_section ? "section" : "gather", recorded->quantities[c]->name,
                  c == chief, files));
}

void picture_difference(scope *owner, const job *task, const traces *gap, size_t component,
                        const char *name) {
  draw_gather(owner, task, gap, component,
              scope_format(owner, "%s: this run less a finer one",
                           title_of(owner, gap->quantities[component])),
              "% of each trace's peak", name);
}
