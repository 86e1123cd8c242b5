#include "output/pictures.h"

#include "engine/measure.h"
#include "mesh/locate.h"
#include "output/figure.h"

#include <math.h>
#include <string.h>

enum { WIDEST = 900, TALLEST = 640, NARROWEST = 160 };

static const char *const AXES[] = {"x", "y", "z"};

picture_plane picture_plane_choose(scope *owner, const job *task, const mesh *cells,
                                   const double *source) {
  const json *image = json_at(task->spec, "output.image");
  const size_t d = cells->shape->dimension;
  picture_plane plane = {task, cells, 0, d - 1, {0}, false};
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
  plane.depth = json_true(image, "depth") && plane.up == d - 1;
  return plane;
}

/* Sets up a figure of the plane, and returns where its pixels lie. */
static double *frame_plane(scope *owner, const picture_plane *plane, const char *what,
                           figure *shown) {
  const mesh *cells = plane->cells;
  const size_t d = cells->shape->dimension, normal = 3 - plane->across - plane->up;
  const double wide = cells->high[plane->across] - cells->low[plane->across],
               tall = cells->high[plane->up] - cells->low[plane->up];
  const double scale = fmin(WIDEST / wide, TALLEST / tall);
  *shown = (figure){.title = d == 2 ? what
                                    : scope_format(owner, "%s, %s = %.8g", what, AXES[normal],
                                                   plane->through[normal]),
                    .x_label = AXES[plane->across],
                    .y_label = plane->depth ? "depth" : AXES[plane->up],
                    .left = cells->low[plane->across],
                    .right = cells->high[plane->across],
                    .top = (plane->depth ? cells->low : cells->high)[plane->up],
                    .bottom = (plane->depth ? cells->high : cells->low)[plane->up],
                    .width = (size_t)fmax(round(scale * wide), 2 * NARROWEST),
                    .height = (size_t)fmax(round(scale * tall), NARROWEST)};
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

void picture_medium(scope *owner, const picture_plane *plane, const model *problem,
                    materials *given) {
  scope *work = scope_open(owner);
  figure shown;
  const double *points = frame_plane(work, plane, "wave speed", &shown);
  const size_t count = shown.width * shown.height;
  const locations places = mesh_locate(work, plane->cells, points, count, true);
  double *speeds = NEW(work, double, count);
  for (const location *at = places.found.items; at < places.found.items + places.found.count; at++)
    speeds[at->point] =
        given ? materials_speed(given, at->cell, points + at->point * problem->reference->dimension)
              : problem->material->cells[at->cell].fastest;
  team_combine(plane->cells->ranks, TEAM_SUM, speeds, count);
  for (size_t i = 0; i < count; i++) speeds[i] = places.holders[i] > 0 ? speeds[i] : NAN;
  shown.values = speeds;
  publish(work, plane->task, &shown, "medium.png");
  scope_close(work);
}

void picture_wavefield(scope *owner, const picture_plane *plane, const engine *machine,
                       double time) {
  scope *work = scope_open(owner);
  figure shown;
  const double *points =
      frame_plane(work, plane, scope_format(work, "pressure at t = %.6g", time), &shown);
  double *pressures = NEW(work, double, shown.width *shown.height);
  measure_points(work, machine, points, shown.width * shown.height, 1, pressures);
  shown.values = pressures, shown.clip = 0.998;
  publish(work, plane->task, &shown, "wavefield.png");
  scope_close(work);
}

void picture_gather(scope *owner, const job *task, const traces *recorded) {
  if (recorded->samples < 2) return;
  scope *work = scope_open(owner);
  const size_t channels = recorded->components * recorded->receivers, last = recorded->samples - 1;
  double *values = NEW(work, double, (size_t)WIDEST *TALLEST);
  for (size_t y = 0; y < TALLEST; y++) {
    const double place = ((double)y + 0.5) / TALLEST * (double)last;
    const double *before = recorded->values + (size_t)place * channels, *after = before + channels;
    for (size_t x = 0; x < WIDEST; x++) {
      const size_t r = x * recorded->receivers / WIDEST;
      values[y * WIDEST + x] = before[r] + (place - floor(place)) * (after[r] - before[r]);
    }
  }
  const figure shown = {"pressure at the receivers",
                        "receiver",
                        "time",
                        0.5,
                        (double)recorded->receivers + 0.5,
                        0,
                        (double)last * recorded->interval,
                        WIDEST,
                        TALLEST,
                        values,
                        0.98};
  publish(work, task, &shown, "gather.png");
  scope_close(work);
}
