#include "job/settle.h"

#include "job/choices.h"
#include "job/meshing.h"
#include "mesher/cheapest.h"

#include <string.h>

static job *with_element(scope *owner, job *task, element_choice wanted) {
  const typed_spec *spec = &task->spec;
  const char *name = json_text(spec->open, wanted.simplex ? "simplex" : "cube", spec->element);
  const size_t order = json_true(spec->open, "N") ? wanted.order : spec->order;
  if (strcmp(name, spec->element) == 0 && order == spec->order) return task;
  json *more = json_own(owner, cJSON_CreateArray());
  json_add_text(more, NULL, scope_format(owner, "element=%s", name));
  json_add_text(more, NULL, scope_format(owner, "N=%zu", order));
  scope *hushed = scope_hush(owner); /* the first reading has said it all */
  job *other = job_reload(owner, task, task->ranks, more);
  scope_close(hushed);
  other->load_seconds += task->load_seconds;
  return other;
}

static job *as_described(scope *owner, job *task, const json *described) {
  if (!task->spec.open || !json_at(described, "N")) return task;
  const bool is_cube = json_is(described, "element", json_text(task->spec.open, "cube", ""));
  return with_element(owner, task, (element_choice){!is_cube, json_size(described, "N")});
}

typedef struct {
  const job *task;
  element_choice best;
} contest;

static void find_cheapest(scope *work, void *data) {
  contest *own = data;
  const typed_spec *spec = &own->task->spec;
  const mesh_request request = meshing_request(own->task, work, spec->mesh, 0);
  const mesher_request asked = meshing_automatic_request(own->task, work, &request);
  own->best =
      cheapest_element(work, &asked, json_true(spec->open, "element"), json_true(spec->open, "N"));
}

job *settle_element(scope *owner, job *task) {
  if (!task->spec.open) return task;
  if (task->chosen->kernels)
    return as_described(owner, task, json_at(choices_manifest(owner, task), "problem"));
  const double start = clock_seconds();
  contest own = {task, {task->reference->shape->simplex, task->spec.order}};
  /* A spec that cannot be planned yet keeps the usual ones. Its caller may still give the sources,
   * and any fault is named when the mesh is made. */
  scope *work = scope_open(owner);
  if (task->ranks->rank == 0) scope_try(work, find_cheapest, &own);
  scope_close(work);
  team_broadcast(task->ranks, &own.best, sizeof own.best);
  task->load_seconds += clock_seconds() - start;
  return with_element(owner, task, own.best);
}

job *settle_as_kept(scope *owner, job *task) {
  job *other = as_described(owner, task, task->instead.kept), amended = *task;
  if (other == task) return task;
  amended.settings = other->settings, amended.lua = other->lua, amended.spec = other->spec;
  amended.reference = other->reference, amended.stepping = other->stepping,
  amended.shots = other->shots;
  *other = job_for_shot(&amended, task->index);
  other->shot = task->shot;
  return other;
}
