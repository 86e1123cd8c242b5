/* `wadggen SPEC` */
#include "kernels/folder.h"
#include "kernels/store.h"
#include "operator/assemble.h"
#include "tune/commands.h"

#include <string.h>

/* With no device named, the OpenCL kernels keep to limits that every GPU meets. */
static device *common_gpu(scope *owner) {
  device *unit = NEW(owner, device, 1);
  *unit = (device){.id = "a common GPU",
                   .target = "opencl",
                   .traits = json_object(owner),
                   .has_double = true,
                   .group_items = 256,
                   .local_bytes = 32 << 10,
                   .constant_bytes = 64 << 10};
  json_add_text(unit->traits, "target", unit->target);
  json_add_size(unit->traits, "group_items", unit->group_items);
  json_add_size(unit->traits, "vector_bytes", 16);
  return unit;
}

void command_generate(scope *owner, const job *task, json *report) {
  device *cpu = devices_open(owner, "cpu", task->ranks, false).items[0],
         *named = job_device(task, owner);
  const bool for_driver = strcmp(named->target, "opencl") == 0;
  /* The WADG kernel is what people come for, so it is written even where the medium is constant. */
  class_set classes = operator_classes(owner, task);
  classes.has[class_expected(task)] = true;
  /* A folder serves any mesh, and callers that know of no weave. */
  classes.are_aligned = classes.may_share = false;
  const char *winner = tuning_winner(owner, task, cpu);
  const bool compiles = strcmp(cpu->toolchain, "none") != 0;
  if (!compiles) warning(owner, "no C compiler runs here, so the folder gets source alone");
  kernel_set *sets[] = {
      kernels_prepare(
          owner, task, cpu,
          &(kernel_request){*winner ? winner : "passes=2", "", classes, true, compiles}),
      kernels_prepare(owner, task, for_driver ? named : common_gpu(owner),
                      &(kernel_request){for_driver ? tuning_winner(owner, task, named) : "", "",
                                        classes, true, false})};
  const char *path = job_output(task, owner, "kernels");
  job_describe(task, report);
  json_add_size(report, "nodes_per_element", task->reference->nodes);
  json_add_size(report, "points_per_element", task->reference->rule.count);
  json_add_text(report, "folder", path);
  json_add_bool(report, "runnable", task->spec.mesh && task->spec.time.has_end);
  folder_write(owner, task, path, sets, COUNT_OF(sets), report);
}
