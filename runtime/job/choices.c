#include "job/choices.h"

#include "accuracy/laws.h"
#include "job/shot.h"
#include "mesher/region.h"

#include <math.h>
#include <string.h>

#define SHORTENING 0.8

const json *choices_manifest(scope *owner, const job *task) {
  return json_try_read(owner, scope_format(owner, "%s/manifest.json", task->chosen->kernels));
}

/* A folder serves only the layer that it was generated for. */
static bool folder_is_matched(scope *owner, const job *task) {
  scope *work = scope_open(owner);
  bool matched = false;
  JSON_EACH(entry, json_at(choices_manifest(work, task), "programs"))
    matched |= strstr(json_text(entry, "class", ""), "_steps_") != NULL;
  scope_close(work);
  return matched;
}

bool choices_folder_is_old(scope *owner, const job *task) {
  if (!task->chosen->kernels || task->spec.accuracy != USUAL_ACCURACY) return false;
  scope *work = scope_open(owner);
  const json *manifest = choices_manifest(work, task);
  const bool is_old = manifest && !json_at(manifest, "accuracy");
  scope_close(work);
  return is_old;
}

static bool takes_sponge(scope *owner, const job *task) {
  if (!task->spec.layer.is_open) return task->spec.layer.sponge;
  if (task->instead.kept) return json_is(task->instead.kept, "layer.kind", "sponge");
  if (task->chosen->kernels && folder_is_matched(owner, task)) return false;
  return task->spec.layer.sponge || task->instead.sponge;
}

mesh_layers choices_layers(scope *owner, const job *task) {
  const json *kept = json_at(task->instead.kept, "layer");
  mesh_layers layers = layer_extent(task->spec.pml, takes_sponge(owner, task));
  if (layers.sponge) layers.reflection = task->spec.layer.sponge_reflection;
  layers.outside = task->instead.layers_outside;
  if (task->spec.layer.is_open)
    layers.reflection = json_number(kept, "reflection", layers.reflection);
  if (!task->instead.kept_mesh) return layers;
  if (!task->spec.layer.thickness) json_flatten(kept, "thickness", layers.thickness, MAX_FACES);
  double strips[MAX_FACES];
  for (size_t side = 0; side < MAX_FACES; side++) strips[side] = json_number(kept, "strips", 0);
  json_flatten(kept, "side_strips", strips, MAX_FACES);
  for (size_t side = 0; side < MAX_FACES; side++)
    layers.strips[side] = (size_t)fmin(fmax(strips[side], 0), MOST_STRIPS);
  if (task->spec.layer.is_open) json_flatten(kept, "easings", layers.easings, MAX_FACES);
  return layers;
}

bool choices_spare_stress(scope *owner, const job *task, const mesh *cells,
                          const medium *material) {
  if (!cells->layers.sponge) return false;
  if (task->instead.kept) return json_true(task->instead.kept, "layer.spares_stress");
  scope *work = scope_open(owner);
  const double crossing = layer_inner_diagonal(cells) / material->slowest;
  const bool lasts = shot_outline(work, task, NULL, crossing).lasts;
  scope_close(work);
  return lasts;
}

bool choices_are_old(const job *task) {
  return task->instead.kept ? !json_at(task->instead.kept, "accuracy") : task->has_old_kernels;
}

/* The one that errs least, in a wave that has lost about two thirds on its way. */
static loss_plan best_losses(const job *task, const wave_band *heard) {
  static const double tops[] = {0.8, 1, 1.3, 1.8}, widths[] = {10, 16, 25, 45, 80, 160, 400};
  const double inverse_q = 0.02, time = 1 / (M_PI * heard->usual * inverse_q);
  loss_plan best = {0};
  double least = INFINITY;
  for (size_t i = 0; i < COUNT_OF(tops) * COUNT_OF(widths); i++) {
    const loss_band tried = {tops[i % COUNT_OF(tops)] * heard->highest, widths[i / COUNT_OF(tops)],
                             spectrum_mean(&heard->lines, 2)};
    const loss_plan plan = losses_plan(task->spec.medium, task->reference->mechanisms, tried);
    const double error = laws_losses(&plan, heard, inverse_q, time);
    if (i == 0 || error < least) best = plan, least = error;
  }
  return best;
}

loss_plan choices_losses(scope *owner, const job *task) {
  const json *kept = task->instead.kept;
  const double reference = json_number(task->spec.medium, "reference_frequency", 0);
  scope *work = scope_open(owner);
  const outline shot = reference > 0 ? shot_outline(work, task, NULL, 4 / reference) : (outline){0};
  scope_close(work);
  if (!kept && shot.heard.lines.count && task->reference->mechanisms > 1 && job_is_automatic(task))
    return best_losses(task, &shot.heard);
  const loss_band wanted = {json_number(kept, "loss_frequency", HIGHEST_OVER_RMS * shot.frequency),
                            json_number(kept, "loss_width", 0),
                            json_number(kept, "loss_anchor", kept ? 0 : shot.heard.usual)};
  return losses_plan(task->spec.medium, task->reference->mechanisms, wanted);
}

double choices_step_share(const job *task) {
  return task->stepping->cfl * pow(SHORTENING, (double)task->instead.shortenings);
}

/* Local steps can resonate at any length, so a second shortening does without them. */
size_t choices_levels(const job *task) {
  return task->instead.shortenings > 1 && !task->spec.time.names_levels ? 1
                                                                        : task->spec.time.levels;
}

/* Rows of cubes need all their penalty for a source's spurious wave. A retry keeps to the plain
 * method. */
bool choices_grade_penalties(const job *task) {
  if (task->instead.kept) return json_true(task->instead.kept, "grades_penalties");
  return job_is_automatic(task) && task->stepping->staggered && task->reference->shape->simplex &&
         task->spec.method.penalty > 0 && !task->spec.names_penalty && !choices_are_old(task) &&
         !task->instead.shortenings;
}

/* cJSON's own printing may lose the last bit, and a restart is exact to the bit. */
static json *with_exact_numbers(scope *owner, json *tree) {
  for (json *item = tree->child, *next; item; item = next) {
    next = item->next;
    if (!cJSON_IsNumber(item)) {
      with_exact_numbers(owner, item);
      continue;
    }
    json *exact = cJSON_CreateRaw(scope_format(owner, "%.17g", item->valuedouble));
    if (item->string) cJSON_ReplaceItemInObjectCaseSensitive(tree, item->string, exact);
    else cJSON_ReplaceItemViaPointer(tree, item, exact);
  }
  return tree;
}

const char *choices_print(scope *owner, const json *choices) {
  return json_print(owner,
                    with_exact_numbers(owner, json_own(owner, cJSON_Duplicate(choices, true))));
}

json *choices_describe(scope *owner, const job *task, const model *problem, size_t level_base) {
  const mesh *cells = problem->cells;
  json *all = json_object(owner);
  if (task->spec.open) {
    json_add_text(all, "element", task->spec.element);
    json_add_size(all, "N", task->spec.order);
  }
  if (cells->terms) json_add_copy(all, "mesh", json_parse(owner, cells->terms));
  if (cells->layers.sides) {
    json *layers = json_add_object(all, "layer");
    json_add_text(layers, "kind", cells->layers.sponge ? "sponge" : "matched");
    json_add_number(layers, "reflection", cells->layers.reflection);
    double strips[MAX_FACES], most = 0;
    for (size_t side = 0; side < MAX_FACES; side++)
      most = fmax(most, strips[side] = (double)cells->layers.strips[side]);
    json_add_number(layers, "strips", most);
    json_add_numbers(layers, "side_strips", strips, 2 * cells->shape->dimension);
    json_add_numbers(layers, "easings", cells->layers.easings, 2 * cells->shape->dimension);
    json_add_bool(layers, "spares_stress", problem->absorber.spares_stress);
    json_add_numbers(layers, "thickness", cells->layers.thickness, 2 * cells->shape->dimension);
  }
  json_add_number(all, "penalty", problem->method.penalty);
  if (problem->penalties) json_add_bool(all, "grades_penalties", true);
  json_add_text(all, "sampling", problem->method.averaged ? "average" : "point");
  if (!choices_are_old(task)) json_add_number(all, "accuracy", task->spec.accuracy);
  json_add_size(all, "level_base", level_base);
  if (task->reference->mechanisms) {
    json_add_number(all, "loss_frequency", problem->material->losses.wanted.highest);
    json_add_number(all, "loss_width", problem->material->losses.wanted.width);
    json_add_number(all, "loss_anchor", problem->material->losses.wanted.anchor);
  }
  return with_exact_numbers(owner, all);
}

json *choices_of_old(scope *owner) {
  json *all = json_object(owner);
  json_add_text(json_add_object(all, "layer"), "kind", "matched");
  return all;
}
