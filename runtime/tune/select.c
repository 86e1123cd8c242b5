#include "tune/select.h"

#include "kernels/folder.h"
#include "solver/levels.h"
#include "tune/store.h"
#include "tune/verify.h"

selection select_kernels(scope *owner, const job *task, device *unit, class_set classes,
                         const char *wishes, const char *demands, bool all_kernels) {
  selection chosen = {.origin = "folder"};
  if (task->chosen->kernels) {
    chosen.set = folder_read(owner, task, unit, task->chosen->kernels, &classes);
    kernels_build(chosen.set, task->real_bytes);
  } else {
    const char *winner = tuning_winner(owner, task, unit);
    chosen.origin = *winner ? "tuned" : json_first(task->spec.variant) ? "pinned" : "default";
    chosen.set = kernels_prepare(
        owner, task, unit,
        &(kernel_request){*winner ? winner : wishes, demands, classes, all_kernels, true});
  }
  verify_kernels_once(owner, task, chosen.set);
  return chosen;
}

class_set select_classes(scope *owner, const job *task) {
  class_set expected = {0};
  expected.has[class_expected(task)] = true;
  if (!task->spec.mesh && !task->given_mesh) return expected;
  scope *work = scope_open(owner);
  const mesh *cells = job_mesh(task, work, task->spec.mesh, 0);
  model *problem =
      job_model(task, work, cells, job_medium(task, work, job_materials(task, work, cells)));
  levels_assign(work, task, problem);
  const class_set classes = classes_present(problem);
  scope_close(work);
  return classes;
}
