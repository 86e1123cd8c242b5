#include "job/meshing.h"

#include "job/choices.h"
#include "job/shot.h"

/* What a side of an automatic mesh is, unless it has a layer. */
static bool side_is(const job *task, size_t side, int code) {
  const json *usual = NULL, *own = NULL;
  JSON_EACH(entry, task->spec.boundary) {
    if (json_is(entry, "name", "default")) usual = json_at(entry, "value");
    if (json_is(entry, "name", side_names[side])) own = json_at(entry, "value");
  }
  const json *given = own ? own : usual;
  return !(task->spec.periodic >> side / 2 & 1) && !cJSON_IsObject(given) &&
         boundary_code(task->reference->physics, json_text(given, "", NULL)) == code;
}

static demands demands_on_mesh(scope *owner, const void *context, double crossing) {
  const job *task = context;
  const outline found = shot_outline(owner, task, NULL, crossing);
  demands wanted = {.accuracy = task->spec.accuracy,
                    .sized_for =
                        task->instead.shrink > 0 ? task->instead.sized_for : task->spec.accuracy,
                    .shrink = task->instead.shrink > 0 ? task->instead.shrink : 1,
                    .heard = found.heard,
                    .typical = found.lowest,
                    .lasts = found.lasts,
                    .displaces = shot_outputs(task).integrals > 0,
                    .paths = found.paths,
                    .open = layer_extent(task->spec.pml, false).sides,
                    .final = task->spec.time.final,
                    .may_strengthen = task->spec.layer.is_open && !task->instead.kept};
  for (size_t side = 0; side < 2 * task->reference->dimension; side++) {
    wanted.free |= (unsigned)(!(wanted.open >> side & 1) && side_is(task, side, FREE_SURFACE))
                   << side;
    wanted.open |= (unsigned)side_is(task, side, ABSORBING) << side;
  }
  if (choices_are_old(task))
    wanted.released_highest = task->spec.meshing.frequency > 0 ? task->spec.meshing.frequency
                                                               : HIGHEST_OVER_RMS * found.frequency;
  return wanted;
}

mesh_request meshing_request(const job *task, scope *owner, const json *described,
                             size_t refinements) {
  const element *reference = task->reference;
  const size_t values = 2 * (reference->physics->fields * reference->nodes +
                             reference->shape->faces * reference->face_nodes);
  return (mesh_request){.reference = reference,
                        .ranks = task->ranks,
                        .spec_name = task->name,
                        .described = described,
                        .given = task->given_mesh,
                        .refinements = refinements,
                        .layers = choices_layers(owner, task),
                        .periodic = task->spec.periodic,
                        .bytes_per_cell = (double)(values * task->real_bytes) + 300};
}

mesher_request meshing_automatic_request(const job *task, scope *owner,
                                         const mesh_request *request) {
  const kept_mesh kept = {task->instead.kept_mesh, task->instead.kept_in,
                          json_at(task->instead.kept, "mesh")};
  return (mesher_request){request,
                          task->spec.medium,
                          task->spec.conventions.depth,
                          task->spec.accuracy,
                          shot_pulsation(owner, task),
                          demands_on_mesh,
                          task,
                          kept};
}

mesh *job_mesh(const job *task, scope *owner, const json *described, size_t refinements) {
  if (task->given_mesh && task->spec.pml && !task->spec.layer.thickness)
    reject(owner, "%s: pml.thickness: is missing, and only an automatic mesh chooses its own",
           task->name);
  const mesh_request request = meshing_request(task, owner, described, refinements);
  if (task->given_mesh || !json_at(described, "auto")) return mesh_load(owner, &request);
  const mesher_request asked = meshing_automatic_request(task, owner, &request);
  return automatic_mesh(owner, &asked);
}
