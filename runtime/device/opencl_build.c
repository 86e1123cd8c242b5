/* Building OpenCL programs, through the cache. */
#include "base/util.h"
#include "device/cache.h"
#include "device/opencl_private.h"

#include <string.h>

typedef struct {
  scope *owner;
  device_source *source;
  cl_program program;
} opencl_build;

static void release_program(void *program) { clReleaseProgram(program); }

static void release_kernel(void *kernel) { clReleaseKernel(kernel); }

void *opencl_start_build(device *self, scope *owner, device_source *source) {
  opencl_ready(self);
  opencl_build *build = NEW(owner, opencl_build, 1);
  *build = (opencl_build){owner, source, NULL};
  return build;
}

static bool build_from_binary(opencl_device *unit, opencl_build *build, bytes binary,
                              const char *flags) {
  const unsigned char *data = (const unsigned char *)binary.data;
  if (!binary.size) return false;
  build->program =
      clCreateProgramWithBinary(unit->context, 1, &unit->id, &binary.size, &data, NULL, NULL);
  if (build->program) scope_defer(build->owner, release_program, build->program);
  return build->program &&
         clBuildProgram(build->program, 1, &unit->id, flags, NULL, NULL) == CL_SUCCESS;
}

/* Drivers compile a nameless string, so #line points their messages into the kept file. */
static void build_from_source(opencl_device *unit, opencl_build *build, scope *work,
                              const char *path, const char *flags) {
  char *shown = scope_format(work, "%s", path);
  for (char *at = shown; *at; at++)
    if (*at == '"' || *at == '\\' || *at == '?' || (unsigned char)*at < ' ') *at = '_';
  const char *parts[] = {scope_format(work, "#line 1 \"%s\"\n", shown), build->source->source};
  cl_int error;
  build->program = clCreateProgramWithSource(unit->context, COUNT_OF(parts), parts, NULL, &error);
  opencl_require(unit, error, "clCreateProgramWithSource");
  scope_defer(build->owner, release_program, build->program);
  error = clBuildProgram(build->program, 1, &unit->id, flags, NULL, NULL);
  if (error == CL_SUCCESS) return;
  size_t size = 0;
  clGetProgramBuildInfo(build->program, unit->id, CL_PROGRAM_BUILD_LOG, 0, NULL, &size);
  char *log = NEW(work, char, size + 1);
  clGetProgramBuildInfo(build->program, unit->id, CL_PROGRAM_BUILD_LOG, size, log, NULL);
  fail(work, "%s did not compile on %s (OpenCL error %d):\n%.3000s", path, unit->base.name, error,
       log);
}

static void store_binary(const opencl_build *build, scope *work, const char *entry) {
  bytes binary = {0};
  if (clGetProgramInfo(build->program, CL_PROGRAM_BINARY_SIZES, sizeof binary.size, &binary.size,
                       NULL) != CL_SUCCESS)
    return;
  binary.data = NEW(work, char, binary.size);
  if (clGetProgramInfo(build->program, CL_PROGRAM_BINARIES, sizeof binary.data, &binary.data,
                       NULL) == CL_SUCCESS)
    cache_store(work, entry, binary);
}

void opencl_finish_build(device *self, void *started) {
  opencl_device *unit = (opencl_device *)self;
  opencl_build *build = started;
  device_source *source = build->source;
  scope *work = scope_open(build->owner);
  const char *flags =
      scope_format(work, "-cl-std=CL1.2 -cl-denorms-are-zero -w -DWADG_ABI=%d", KERNEL_ABI);
  const digest key = hash_text(
      scope_format(work, "%s\n%s\n%s\n%s", self->name, self->toolchain, flags, source->source));
  const char *stem = unit->base.cache
                         ? scope_format(work, "%s/%s-%s", unit->base.cache, source->name, key.hex)
                         : source->name;
  const char *entry = unit->base.cache && !strstr(source->source, "#include")
                          ? scope_format(build->owner, "%s.bin", stem)
                          : NULL;
  source->cached = entry;
  cache_lock(work, entry, self->compile_seconds);
  if (entry && source->is_suspect) remove(entry);
  if (!build_from_binary(unit, build, cache_load(work, entry), flags)) {
    const char *path = source->path ? source->path : scope_format(work, "%s.cl", stem);
    const double start = clock_seconds();
    if (!source->path && entry)
      file_try_write(work, path, (bytes){(char *)source->source, strlen(source->source)});
    build_from_source(unit, build, work, path, flags);
    if (entry) store_binary(build, work, entry);
    if (clock_seconds() - start > self->compile_seconds) /* OpenCL has no way to stop a build */
      fail(work, "%s took more than %g s to compile", source->name, self->compile_seconds);
  }
  scope_close(work);
}

void opencl_find_kernel(device *self, void *built, const char *symbol, device_kernel *kernel) {
  const opencl_device *unit = (opencl_device *)self;
  const opencl_build *build = built;
  kernel->handle = clCreateKernel(build->program, symbol, NULL);
  if (!kernel->handle)
    fail(build->owner, "%s does not define the kernel %s", build->source->name, symbol);
  scope_defer(build->owner, release_kernel, kernel->handle);
  size_t most_items = 0;
  cl_ulong local_bytes = 0;
  opencl_require(unit,
                 clGetKernelWorkGroupInfo(kernel->handle, unit->id, CL_KERNEL_WORK_GROUP_SIZE,
                                          sizeof most_items, &most_items, NULL),
                 "clGetKernelWorkGroupInfo");
  clGetKernelWorkGroupInfo(kernel->handle, unit->id, CL_KERNEL_LOCAL_MEM_SIZE, sizeof local_bytes,
                           &local_bytes, NULL);
  if (kernel->group_items == 0)
    kernel->group_items = min_size(most_items, 64); /* any size will do */
  if (kernel->group_items > most_items || local_bytes > self->local_bytes)
    scope_raise(build->owner, DEVICE_UNFIT,
                "as compiled, %s allows %zu work-items of the %zu that it needs, and takes %zu "
                "bytes of local memory",
                symbol, most_items, kernel->group_items, (size_t)local_bytes);
}
