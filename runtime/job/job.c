#include "job/job.h"

#include "base/file.h"
#include "job/choices.h"
#include "job/shot.h"

#include <string.h>

static const char *default_folder(scope *owner, const char *name) {
  const char *slash = strrchr(name, '/'), *stem = slash ? slash + 1 : name,
             *dot = strrchr(stem, '.');
  return scope_format(owner, "out/%.*s",
                      (int)(dot && dot > stem ? (size_t)(dot - stem) : strlen(stem)), stem);
}

job *job_load(scope *owner, const options *chosen, team *ranks, const char *name,
              const char *source, const json *settings) {
  const double start = clock_seconds();
  job *task = NEW(owner, job, 1);
  *task = (job){.chosen = chosen,
                .ranks = ranks,
                .name = scope_format(owner, "%s", name),
                .source = scope_format(owner, "%s", source),
                .settings = json_own(owner, settings ? cJSON_Duplicate(settings, true)
                                                     : cJSON_CreateArray())};
  task->out = default_folder(owner, name);
  task->notes = wavelet_notes_open(owner);
  task->lua = script_open(owner, task->name);
  if (chosen->trust_template) script_call(task->lua, owner, "trust", "");
  task->spec = spec_read(script_load(task->lua, owner, source, settings));
  if (task->spec.template_path && !chosen->trust_template)
    reject(owner,
           "%s: template: %s would run with your rights, and so would the kernels that it writes. "
           "If you trust it, add "
           "--trust-template",
           name, task->spec.template_path);
  if (task->spec.template_path) script_call(task->lua, owner, "load_template", "");
  task->reference = element_load(owner, task->lua);
  task->stepping = integrator_load(owner, task->lua);
  task->real_bytes = task->spec.method.real_bytes;
  task->spec.method.lagged = task->stepping->staggered;
  task->has_old_kernels = job_is_automatic(task) && choices_folder_is_old(owner, task);
  task->shots = task->spec.shots ? shot_list(owner, task) : NULL;
  *task = job_for_shot(task, 0);
  task->shot = 0;
  task->load_seconds = clock_seconds() - start;
  return task;
}

job *job_reload(scope *owner, const job *task, team *ranks, const json *more) {
  json *settings = json_own(owner, cJSON_Duplicate(task->settings, true));
  if (task->spec.open) {
    json_add_text(settings, NULL, scope_format(owner, "element=%s", task->spec.element));
    json_add_text(settings, NULL, scope_format(owner, "N=%zu", task->spec.order));
  }
  JSON_EACH(setting, more) json_add_copy(settings, NULL, setting);
  job *again = job_load(owner, task->chosen, ranks, task->name, task->source, settings);
  again->spec.open = task->spec.open;
  return again;
}

static const json *part_of_shot(const job *task, const json *shot, const given_points *given,
                                const char *name) {
  return given && given->described ? given->described
                                   : json_at(json_at(shot, name) ? shot : task->spec.tree, name);
}

job job_for_shot(const job *task, size_t index) {
  job own = *task;
  const json *shot = cJSON_GetArrayItem(task->shots, (int)index);
  const given_shot *given = task->given_shots ? &task->given_shots[index] : NULL;
  own.spec.sources = part_of_shot(task, shot, given ? &given->sources : NULL, "sources");
  own.spec.receivers =
      spec_read_receivers(part_of_shot(task, shot, given ? &given->receivers : NULL, "receivers"));
  own.index = index;
  own.shot = task->shots ? index + 1 : 0;
  return own;
}

void job_describe(const job *task, json *report) {
  static const char *const keys[] = {"element",         "N",    "precision", "quadrature_degree",
                                     "quadrature_rule", "mass", "flux"};
  for (size_t i = 0; i < COUNT_OF(keys); i++)
    json_add_copy(report, keys[i], json_at(task->spec.tree, keys[i]));
  /* Stored files are matched by these keys, so the rest appear only where they differ from their
   * defaults. */
  const element *reference = task->reference;
  const equation *physics = reference->physics;
  if (!physics->is_default)
    json_add_text(report, "equation", physics->name ? physics->name : "file");
  if (!physics->name) json_add_text(report, "equation_text", physics->text.hex);
  if (json_first(physics->options)) json_add_copy(report, "options", physics->options);
  if (physics->is_like_sound && reference->extended) json_add_bool(report, "forces", true);
  json *damped = physics->is_damped ? json_add_list(report, "damped") : NULL;
  for (size_t w = 0; w < physics->weight_count; w++)
    if (physics->weights[w].is_damped) json_add_text(damped, NULL, physics->weights[w].name);
  if (reference->weight_terms)
    json_add_copy(report, "weight_degree", json_at(task->spec.tree, "weight_degree"));
  if (reference->mechanisms) json_add_size(report, "mechanisms", reference->mechanisms);
  if (task->stepping->staggered) json_add_text(report, "method", task->stepping->name);
  else if (task->spec.method.flux != FLUX_CENTRAL && task->spec.method.penalty != 1)
    json_add_number(report, "penalty", task->spec.method.penalty);
}

const char *job_output(const job *task, scope *owner, const char *name) {
  const char *folder = task->chosen->out ? task->chosen->out : task->out;
  if (task->shot) folder = scope_format(owner, "%s/" SHOT_FOLDER, folder, task->shot);
  folder_make(owner, folder);
  return scope_format(owner, "%s/%s", folder, name);
}

device *job_device(const job *task, scope *owner) {
  if (strcmp(task->chosen->device, "all") == 0)
    reject(owner, "--device all is for check, tune, bench and report; name one device");
  return devices_open(owner, task->chosen->device, task->ranks, task->real_bytes == sizeof(double))
      .items[0];
}

device_list job_devices(const job *task, scope *owner) {
  const device_list all =
      devices_open(owner, task->chosen->device, task->ranks, task->real_bytes == sizeof(double));
  device_list usable = {all.items, 0};
  for (size_t i = 0; i < all.count; i++) {
    if (all.count == 1 || all.items[i]->has_double || task->real_bytes == sizeof(float) ||
        json_first(task->chosen->sweeps))
      usable.items[usable.count++] = all.items[i];
    else notice(owner, "leaving out %s, which has no double precision", all.items[i]->id);
  }
  return usable;
}

materials *job_materials(const job *task, scope *owner, const mesh *cells) {
  materials *given = materials_load(owner, task->reference, cells, task->spec.medium, task->name);
  given->pulsation = shot_pulsation(owner, task);
  for (size_t i = 0; i < given->fields.count; i++) {
    field *each = given->fields.items[i];
    const given_grid *newest = task->given_grids;
    if (each->grid && task->spec.conventions.depth) grid_warn_of_upward_axis(owner, each->grid);
    while (newest && strcmp(newest->key, each->key) != 0) newest = newest->next;
    if (newest) each->grid = grid_with_values(owner, each->grid, newest->values);
  }
  return given;
}
