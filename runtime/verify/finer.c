/* An automatic mesh is made again, with smaller cells and layers for a better accuracy. Any other
 * has its edges halved, and a box grows outwards too. Both cost under ten times the shot in 2D. */
#include "verify/finer.h"

#include "accuracy/journey.h"
#include "job/choices.h"

#include <math.h>

#define SHRINK 0.7   /* of an automatic mesh's cells */
#define STRICTER 4.0 /* times the accuracy, for its other choices */
#define THICKER 1.5  /* a layer whose thickness is given */
#define BEST_ACCURACY 1e-4
#define NEW_REFLECTION 1e-8

enum { NEW_STRIPS = 2 };

/* The kernels' mechanisms are settled when a spec is loaded. */
static job *with_accuracy(scope *owner, const job *task, double accuracy) {
  job *finer = NEW(owner, job, 1);
  *finer = *task;
  if (task->reference->mechanisms) {
    json *settings = json_own(owner, cJSON_CreateArray());
    json_add_text(settings, NULL,
                  scope_format(owner, "accuracy=%.17g", fmax(accuracy, BEST_ACCURACY)));
    finer = job_reload(owner, task, task->ranks, settings);
    finer->instead = task->instead;
  }
  finer->spec.accuracy = accuracy;
  finer->spec.layer.sponge_reflection = task->spec.layer.sponge_reflection / STRICTER;
  return finer;
}

/* `thickness` is by side, and 0 where there is no layer; or NULL, to leave that to the mesher. */
static void set_layers(scope *owner, job *finer, const mesh_layers *before, unsigned sides,
                       const double *thickness) {
  json *pml = json_object(owner), *names = json_add_list(pml, "sides"),
       *by_side = thickness ? json_add_object(pml, "thickness") : NULL;
  const layer_form form = finer->reference->physics->layer;
  const bool sponge = before->sides
                          ? before->sponge
                          : form == NO_MATCHED_LAYER || (form == LAYER_STRETCHES && !thickness);
  for (size_t side = 0; side < MAX_FACES; side++) {
    if (!(sides >> side & 1)) continue;
    json_add_text(names, NULL, side_names[side]);
    if (by_side) json_add_number(by_side, side_names[side], thickness[side]);
  }
  const double reflection = before->sides ? before->reflection : sponge ? 1e-3 : NEW_REFLECTION;
  json_add_number(pml, "reflection", fmax(pow(reflection, THICKER), 1e-100));
  json_add_number(pml, "shift", before->shift);
  finer->spec.pml = sides ? pml : NULL;
  finer->spec.layer = (layer_spec){.sponge = sponge,
                                   .sponge_reflection = reflection / STRICTER,
                                   .thickness = sides ? by_side : NULL};
}

static finer_job remeshed(scope *owner, const simulation *sim, unsigned open) {
  const mesh_layers *layers = &sim->op->problem->cells->layers;
  job *finer = with_accuracy(owner, sim->task, sim->task->spec.accuracy / STRICTER);
  finer->instead.shrink = SHRINK;
  finer->instead.sized_for = sim->task->spec.accuracy;
  double thickness[MAX_FACES];
  for (size_t side = 0; side < MAX_FACES; side++)
    thickness[side] = THICKER * layers->thickness[side];
  if (!layers->sponge || !sim->task->spec.layer.is_open || open != layers->sides)
    set_layers(owner, finer, layers, open, layers->sponge || !layers->sides ? NULL : thickness);
  return (finer_job){finer, 0, pow(SHRINK, -2 * (double)finer->spec.order), false};
}

/* By whole cells, so that faces stay where they were. */
static void grow_box(scope *owner, job *finer, const mesh *cells, unsigned open) {
  const size_t d = cells->shape->dimension;
  double counts[MAX_DIMENSION], ends[2][MAX_DIMENSION], thickness[MAX_FACES] = {0};
  json_flatten(finer->spec.mesh, "box.cells", counts, d);
  for (size_t axis = 0; axis < d; axis++) {
    const double width = (cells->high[axis] - cells->low[axis]) / counts[axis];
    for (size_t end = 0; end < 2; end++) {
      const size_t side = 2 * axis + end;
      const double before = cells->layers.thickness[side],
                   more = !(open >> side & 1)    ? 0
                          : before == 0          ? NEW_STRIPS
                          : cells->layers.sponge ? ceil((THICKER - 1) * before / width)
                                                 : 0;
      thickness[side] = before + more * width;
      ends[end][axis] = end ? cells->high[axis] + more * width : cells->low[axis] - more * width;
      counts[axis] += more;
    }
  }
  json *described = json_object(owner), *box = json_add_object(described, "box");
  json_add_size(described, "refine", json_size(finer->spec.mesh, "refine"));
  json_add_numbers(box, "cells", counts, d);
  json_add_numbers(box, "min", ends[0], d);
  json_add_numbers(box, "max", ends[1], d);
  finer->spec.mesh = described;
  finer->instead.layers_outside = open != cells->layers.sides;
  set_layers(owner, finer, &cells->layers, open, thickness);
}

static finer_job halved(scope *owner, const simulation *sim, unsigned open) {
  const mesh *cells = sim->op->problem->cells;
  job *finer = NEW(owner, job, 1);
  *finer = *sim->task;
  const bool is_box = json_at(finer->spec.mesh, "box") && !finer->given_mesh;
  if (is_box) {
    grow_box(owner, finer, cells, open);
  } else if (job_is_automatic(finer)) {
    finer->instead.kept =
        json_parse(owner, choices_print(owner, json_at(sim->op->facts, "choices")));
    finer->instead.kept_mesh = cells->file_text ? cells->file_text : "";
    finer->instead.kept_in = "the first run";
  } else if (!cells->layers.sponge) {
    set_layers(owner, finer, &cells->layers, cells->layers.sides, cells->layers.thickness);
  }
  const bool tries_layers =
      !job_is_automatic(finer) && !cells->layers.sponge && open == cells->layers.sides;
  return (finer_job){finer, 1, exp2(2 * (double)finer->spec.order), !is_box && !tries_layers};
}

finer_job finer_than(scope *owner, const simulation *sim, bool keeps_mesh) {
  const unsigned open = model_open_sides(sim->op->problem);
  const finer_job found = job_is_automatic(sim->task) && !keeps_mesh ? remeshed(owner, sim, open)
                                                                     : halved(owner, sim, open);
  time_spec *time = &found.task->spec.time;
  time->final = timeline_end(&sim->line);
  time->steps = 0;
  time->dt /= 2;
  return found;
}
