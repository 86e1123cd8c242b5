/* Finding OpenCL devices and their limits. */
#include "device/opencl.h"

#include "base/text.h"
#include "base/util.h"
#include "device/cache.h"
#include "device/opencl_private.h"

#include <string.h>
#include <unistd.h>

enum { MOST_PLATFORMS = 16, MOST_DEVICES = 64 };

void opencl_require(const opencl_device *self, cl_int error, const char *call) {
  const char *cause = "";
  if (error == CL_MEM_OBJECT_ALLOCATION_FAILURE || error == CL_OUT_OF_HOST_MEMORY)
    cause = ": the device is out of memory or resources";
  if (error == CL_OUT_OF_RESOURCES)
    cause = ": the device is out of memory or resources, a kernel has faulted, or a display's "
            "watchdog has stopped it";
  if (error != CL_SUCCESS)
    fail(self->base.owner, "%s (%s): %s failed with OpenCL error %d%s", self->base.id,
         self->base.name, call, error, cause);
}

static void release_device(void *resource) {
  opencl_device *self = resource;
  if (self->side_queue) clFinish(self->side_queue), clReleaseCommandQueue(self->side_queue);
  if (self->queue) clFinish(self->queue), clReleaseCommandQueue(self->queue);
  if (self->context) clReleaseContext(self->context);
}

opencl_device *opencl_ready(device *self) {
  opencl_device *unit = (opencl_device *)self;
  const cl_context_properties properties[] = {CL_CONTEXT_PLATFORM,
                                              (cl_context_properties)unit->platform, 0};
  cl_int error = CL_SUCCESS;
  if (unit->queue) return unit;
  if (!unit->context) unit->context = clCreateContext(properties, 1, &unit->id, NULL, NULL, &error);
  opencl_require(unit, error, "clCreateContext");
  if (!unit->side_queue)
    unit->side_queue = clCreateCommandQueue(unit->context, unit->id, 0, &error);
  opencl_require(unit, error, "clCreateCommandQueue");
  unit->queue = clCreateCommandQueue(unit->context, unit->id, 0, &error);
  opencl_require(unit, error, "clCreateCommandQueue");
  unit->base.cache = cache_folder(self->owner, "kernels");
  return unit;
}

static const char *text_of(scope *owner, cl_device_id id, cl_device_info what) {
  size_t size = 0;
  clGetDeviceInfo(id, what, 0, NULL, &size);
  char *text = NEW(owner, char, size + 1);
  clGetDeviceInfo(id, what, size, text, NULL);
  return text + strspn(text, " ");
}

/* For queries of type cl_uint, cl_bool, cl_ulong, size_t and the bit fields; 0 where one fails. */
static uint64_t number_of(cl_device_id id, cl_device_info what) {
  union {
    uint32_t narrow;
    uint64_t wide;
  } value = {.wide = 0};
  size_t size = 0;
  clGetDeviceInfo(id, what, sizeof value, &value, &size);
  return size == sizeof value.narrow ? value.narrow : value.wide;
}

static device *describe(scope *owner, cl_platform_id platform, cl_device_id id, size_t index) {
  char platform_name[256] = "";
  size_t item_sizes[16] = {0};
  clGetPlatformInfo(platform, CL_PLATFORM_NAME, sizeof platform_name - 1, platform_name, NULL);
  clGetDeviceInfo(id, CL_DEVICE_MAX_WORK_ITEM_SIZES, sizeof item_sizes, item_sizes, NULL);
  const uint64_t type = number_of(id, CL_DEVICE_TYPE);
  opencl_device *new = NEW(owner, opencl_device, 1);
  *new = (opencl_device){.platform = platform, .id = id};
  new->base = (device){
      .ops = &opencl_ops,
      .owner = owner,
      .id = scope_format(owner, "opencl:%zu", index),
      .target = "opencl",
      .name = text_of(owner, id, CL_DEVICE_NAME),
      .toolchain =
          scope_format(owner, "%s %s", platform_name, text_of(owner, id, CL_DRIVER_VERSION)),
      .traits = json_object(owner),
      .has_double = strstr(text_of(owner, id, CL_DEVICE_EXTENSIONS), "cl_khr_fp64") != NULL,
      .is_cpu = (type & CL_DEVICE_TYPE_CPU) && !(type & CL_DEVICE_TYPE_GPU),
      .compute_units = number_of(id, CL_DEVICE_MAX_COMPUTE_UNITS),
      .memory = (double)number_of(id, CL_DEVICE_GLOBAL_MEM_SIZE),
      .largest_buffer = (double)number_of(id, CL_DEVICE_MAX_MEM_ALLOC_SIZE),
      .group_items = min_size(number_of(id, CL_DEVICE_MAX_WORK_GROUP_SIZE), item_sizes[0]),
      .local_bytes = number_of(id, CL_DEVICE_LOCAL_MEM_SIZE),
      .constant_bytes = number_of(id, CL_DEVICE_MAX_CONSTANT_BUFFER_SIZE),
      .compile_seconds = DEVICE_COMPILE_SECONDS};
  const size_t floats = number_of(id, CL_DEVICE_NATIVE_VECTOR_WIDTH_FLOAT);
  new->base.is_queued = true;
  json_add_text(new->base.traits, "target", "opencl");
  json_add_bool(new->base.traits, "is_cpu", new->base.is_cpu);
  json_add_size(new->base.traits, "group_items", new->base.group_items);
  json_add_size(new->base.traits, "local_bytes", new->base.local_bytes);
  json_add_size(new->base.traits, "vector_bytes", floats >= 16 ? 64 : floats >= 8 ? 32 : 16);
  scope_defer(owner, release_device, new);
  return &new->base;
}

static const char *explain_platform(scope *owner, cl_platform_id platform, cl_int error) {
  char name[256] = "";
  clGetPlatformInfo(platform, CL_PLATFORM_NAME, sizeof name - 1, name, NULL);
  return scope_format(
      owner, "the OpenCL platform \"%s\" is installed, but gave no device%s%s", name,
      error == CL_SUCCESS ? " that is available and has a compiler"
                          : scope_format(owner, " (OpenCL error %d)", error),
      strstr(name, "Portable Computing Language")
          ? "; PoCL needs a cache folder that it can write to, which POCL_CACHE_DIR names"
          : "");
}

static void require_own_drivers(scope *owner) {
  static _Atomic pid_t loader;
  pid_t first = 0;
  if (!atomic_compare_exchange_strong(&loader, &first, getpid()) && first != getpid())
    fail(owner, "OpenCL was used before this process was forked, and its drivers do not survive "
                "that; start the process anew, or use it only after the fork");
}

device_list opencl_devices(scope *owner, const char **idle) {
  cl_platform_id platforms[MOST_PLATFORMS];
  cl_uint platform_count = 0;
  require_own_drivers(owner);
  if (clGetPlatformIDs(MOST_PLATFORMS, platforms, &platform_count) != CL_SUCCESS)
    platform_count = 0;
  LIST(device *) found = {0};
  for (size_t p = 0; p < min_size(platform_count, MOST_PLATFORMS); p++) {
    cl_device_id ids[MOST_DEVICES];
    cl_uint count = 0;
    const cl_int error =
        clGetDeviceIDs(platforms[p], CL_DEVICE_TYPE_ALL, MOST_DEVICES, ids, &count);
    const size_t before = found.count;
    for (size_t i = 0; error == CL_SUCCESS && i < min_size(count, MOST_DEVICES); i++) {
      if (!number_of(ids[i], CL_DEVICE_AVAILABLE) ||
          !number_of(ids[i], CL_DEVICE_COMPILER_AVAILABLE))
        continue;
      device *new = describe(owner, platforms[p], ids[i], found.count);
      *APPEND(owner, found, 1) = new;
    }
    if (found.count == before)
      *idle = text_join(owner, *idle, explain_platform(owner, platforms[p], error));
  }
  return (device_list){found.items, found.count};
}
