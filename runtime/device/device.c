#include "device/device.h"

#include "base/text.h"
#include "base/util.h"
#include "device/cpu.h"
#include "device/opencl.h"

#include <stdlib.h>
#include <string.h>

/* First the precision, and then a GPU before a CPU. */
static int merit(const device *unit, bool needs_double) {
  return 2 * (unit->has_double || !needs_double) + !unit->is_cpu;
}

static device *choose_opencl(scope *owner, device_list found, const char *choice, const team *ranks,
                             bool needs_double) {
  if (found.count == 0)
    fail(owner,
         "--device %s: no OpenCL device was found. Install a driver, such as pocl-opencl-icd, or "
         "use --device cpu",
         choice);
  const char *known = "";
  int best = 0;
  for (size_t i = 0; i < found.count; i++) {
    if (strcmp(found.items[i]->id, choice) == 0) return found.items[i];
    known = text_join(owner, known,
                      scope_format(owner, "%s (%s)", found.items[i]->id, found.items[i]->name));
    best = merit(found.items[i], needs_double) > best ? merit(found.items[i], needs_double) : best;
  }
  if (strcmp(choice, "opencl") != 0)
    reject(owner, "--device %s: there is no such device; there are %s", choice, known);
  size_t suitable = 0;
  for (size_t i = 0; i < found.count; i++)
    if (merit(found.items[i], needs_double) == best) found.items[suitable++] = found.items[i];
  return found.items[ranks->node_rank % max_size(suitable, 1)];
}

device_list devices_open(scope *owner, const char *choice, const team *ranks, bool needs_double) {
  const bool all = strcmp(choice, "all") == 0, cpu = strcmp(choice, "cpu") == 0;
  if (!all && !cpu && strcmp(choice, "opencl") != 0 && strncmp(choice, "opencl:", 7) != 0)
    reject(owner, "--device must be cpu, opencl, opencl:INDEX or all, not \"%s\"", choice);
  const char *idle = "";
  const device_list found = cpu ? (device_list){0} : opencl_devices(owner, &idle);
  if (*idle && !all && !found.count) fail(owner, "--device %s: %s", choice, idle);
  if (*idle) notice(owner, "%s", idle);
  device_list chosen = {NEW(owner, device *, found.count + 1), 1};
  chosen.items[0] =
      all || cpu ? cpu_open(owner) : choose_opencl(owner, found, choice, ranks, needs_double);
  for (size_t i = 0; all && i < found.count; i++) chosen.items[chosen.count++] = found.items[i];
  return chosen;
}

void device_describe(const device *unit, json *report) {
  json_add_text(report, "device", unit->id);
  json_add_text(report, "hardware", unit->name);
  json_add_text(report, "toolchain", unit->toolchain);
}
