#include "device/device.h"

#include "base/text.h"
#include "device/cpu.h"
#include "device/opencl.h"

#include <stdlib.h>
#include <string.h>

static device *choose_opencl(scope *owner, device_list found, const char *choice,
                             const team *ranks) {
  if (found.count == 0)
    fail(owner,
         "--device %s: no OpenCL device was found. Install a driver, such as pocl-opencl-icd, or "
         "use --device cpu",
         choice);
  const char *known = "";
  size_t accelerators = 0;
  for (size_t i = 0; i < found.count; i++) {
    if (strcmp(found.items[i]->id, choice) == 0) return found.items[i];
    known = text_join(owner, known,
                      scope_format(owner, "%s (%s)", found.items[i]->id, found.items[i]->name));
    accelerators += !found.items[i]->is_cpu;
  }
  if (strcmp(choice, "opencl") != 0)
    reject(owner, "--device %s: there is no such device; there are %s", choice, known);
  size_t skip = ranks->node_rank % (accelerators ? accelerators : found.count), i = 0;
  while ((accelerators && found.items[i]->is_cpu) || skip-- > 0) i++;
  return found.items[i];
}

device_list devices_open(scope *owner, const char *choice, const team *ranks) {
  const bool all = strcmp(choice, "all") == 0, cpu = strcmp(choice, "cpu") == 0;
  if (!all && !cpu && strcmp(choice, "opencl") != 0 && strncmp(choice, "opencl:", 7) != 0)
    reject(owner, "--device must be cpu, opencl, opencl:INDEX or all, not \"%s\"", choice);
  const device_list found = cpu ? (device_list){0} : opencl_devices(owner);
  device_list chosen = {NEW(owner, device *, found.count + 1), 1};
  chosen.items[0] = all || cpu ? cpu_open(owner) : choose_opencl(owner, found, choice, ranks);
  for (size_t i = 0; all && i < found.count; i++) chosen.items[chosen.count++] = found.items[i];
  return chosen;
}

void device_describe(const device *unit, json *report) {
  json_add_text(report, "device", unit->id);
  json_add_text(report, "hardware", unit->name);
  json_add_text(report, "toolchain", unit->toolchain);
}
