/* Buffers and launches on one in-order OpenCL queue, and halo transfers on a second. */
#include "base/util.h"
#include "device/opencl_private.h"

static const char GATHER_SOURCE[] =
    "__kernel void gather(__global const real *from, __global const long *offsets,\n"
    "                     __global const real *rows, __global real *to, const long count,\n"
    "                     const long terms, const long stride, const long first) {\n"
    "  const long r = get_global_id(0);\n"
    "  if (r >= count) return;\n"
    "  real sum = terms ? 0 : from[offsets[r]];\n"
    "  for (long i = 0; i < terms; i++) sum += rows[r * terms + i] * from[offsets[r] + i * "
    "stride];\n"
    "  to[first + r] = sum;\n"
    "}\n";

static void note(opencl_device *unit, cl_int error, const char *call) {
  if (error != CL_SUCCESS && unit->error == CL_SUCCESS)
    unit->error = error, unit->failed_call = call;
}

static void release_buffer(void *buffer) { clReleaseMemObject(buffer); }

/* Copied from the host's zero pages: Oclgrind does not count a filled buffer as initialised. */
static void *allocate(device *self, scope *owner, size_t size) {
  opencl_device *unit = opencl_ready(self);
  scope *work = scope_open(owner);
  cl_int error;
  size = max_size(size, 1);
  cl_mem buffer = clCreateBuffer(unit->context, CL_MEM_READ_WRITE | CL_MEM_COPY_HOST_PTR, size,
                                 scope_alloc(work, size, 1), &error);
  scope_close(work);
  opencl_require(unit, error, "clCreateBuffer");
  scope_defer(owner, release_buffer, buffer);
  return buffer;
}

static void *map(device *self, void *buffer, size_t size, access_kind access) {
  const cl_map_flags flags = access == FOR_READING ? CL_MAP_READ : CL_MAP_READ | CL_MAP_WRITE;
  opencl_device *unit = (opencl_device *)self;
  cl_int error;
  void *mapped = clEnqueueMapBuffer(unit->queue, buffer, CL_TRUE, flags, 0, max_size(size, 1), 0,
                                    NULL, NULL, &error);
  opencl_require(unit, error, "clEnqueueMapBuffer");
  return mapped;
}

static void unmap(device *self, void *buffer, void *mapped) {
  opencl_device *unit = (opencl_device *)self;
  note(unit, clEnqueueUnmapMemObject(unit->queue, buffer, mapped, 0, NULL, NULL),
       "clEnqueueUnmapMemObject");
}

static void write_buffer(device *self, void *buffer, size_t offset, size_t size, const void *from) {
  opencl_device *unit = (opencl_device *)self;
  if (size)
    note(unit,
         clEnqueueWriteBuffer(unit->queue, buffer, CL_TRUE, offset, size, from, 0, NULL, NULL),
         "clEnqueueWriteBuffer");
}

static void read_buffer(device *self, void *buffer, size_t offset, size_t size, void *to) {
  opencl_device *unit = (opencl_device *)self;
  if (size)
    note(unit, clEnqueueReadBuffer(unit->queue, buffer, CL_TRUE, offset, size, to, 0, NULL, NULL),
         "clEnqueueReadBuffer");
}

static void start_download(device *self, device_transfer *transfer) {
  opencl_device *unit = (opencl_device *)self;
  cl_event packed = NULL, arrived = NULL;
  note(unit, clEnqueueMarkerWithWaitList(unit->queue, 0, NULL, &packed),
       "clEnqueueMarkerWithWaitList");
  note(unit, clFlush(unit->queue), "clFlush");
  if (packed) {
    note(unit,
         clEnqueueReadBuffer(unit->side_queue, transfer->staging, CL_FALSE, 0, transfer->size,
                             transfer->host, 1, &packed, &arrived),
         "clEnqueueReadBuffer");
    note(unit, clFlush(unit->side_queue), "clFlush");
    clReleaseEvent(packed);
  }
  transfer->pending = arrived;
}

static void finish_download(device *self, device_transfer *transfer) {
  cl_event arrived = transfer->pending;
  if (!arrived) return;
  note((opencl_device *)self, clWaitForEvents(1, &arrived), "clWaitForEvents");
  clReleaseEvent(arrived);
  transfer->pending = NULL;
}

/* Two queues must not write to one buffer at once, even to different parts. Hence the staging. */
static void upload(device *self, const device_transfer *transfer, void *buffer, size_t offset) {
  opencl_device *unit = (opencl_device *)self;
  note(unit,
       clEnqueueWriteBuffer(unit->side_queue, transfer->staging, CL_TRUE, 0, transfer->size,
                            transfer->host, 0, NULL, NULL),
       "clEnqueueWriteBuffer");
  note(unit, clFinish(unit->side_queue), "clFinish");
  note(unit,
       clEnqueueCopyBuffer(unit->queue, transfer->staging, buffer, 0, offset, transfer->size, 0,
                           NULL, NULL),
       "clEnqueueCopyBuffer");
}

typedef struct {
  void *const *buffers;
  const cl_long *integers;
  const double *reals;
  size_t buffer_count, integer_count, real_count;
} argument_set;

static void enqueue(opencl_device *unit, const device_kernel *kernel, const argument_set *set,
                    size_t groups) {
  const size_t items = groups * kernel->group_items;
  cl_uint at = 0;
  for (size_t i = 0; i < set->buffer_count; i++)
    note(unit, clSetKernelArg(kernel->handle, at++, sizeof(cl_mem), &set->buffers[i]),
         "clSetKernelArg");
  for (size_t i = 0; i < set->integer_count; i++)
    note(unit, clSetKernelArg(kernel->handle, at++, sizeof(cl_long), &set->integers[i]),
         "clSetKernelArg");
  for (size_t i = 0; i < set->real_count; i++) {
    const float single = (float)set->reals[i];
    const void *value =
        kernel->real_bytes == sizeof single ? (const void *)&single : &set->reals[i];
    note(unit, clSetKernelArg(kernel->handle, at++, kernel->real_bytes, value), "clSetKernelArg");
  }
  if (groups && unit->error == CL_SUCCESS)
    note(unit,
         clEnqueueNDRangeKernel(unit->queue, kernel->handle, 1, NULL, &items, &kernel->group_items,
                                0, NULL, NULL),
         "clEnqueueNDRangeKernel");
  note(unit, clFlush(unit->queue), "clFlush");
}

static void launch_one(device *self, const device_kernel *kernel,
                       const kernel_arguments *arguments) {
  const cl_long integers[] = {arguments->first_block, arguments->last_block, arguments->first_face,
                              arguments->first_amplitude};
  const double reals[] = {arguments->a, arguments->b, arguments->dt};
  const argument_set set = {arguments->buffers, integers,           reals,
                            BUFFER_COUNT,       COUNT_OF(integers), COUNT_OF(reals)};
  enqueue(
      (opencl_device *)self, kernel, &set,
      divide_up((size_t)(arguments->last_block - arguments->first_block), kernel->group_blocks));
}

static void launch(device *self, const device_launch *list, size_t count) {
  for (size_t i = 0; i < count; i++) launch_one(self, list[i].kernel, &list[i].arguments);
}

static void prepare_gather(device *self, size_t real_bytes) {
  const bool wide = real_bytes == sizeof(double);
  device_kernel *kernel = &((opencl_device *)self)->gathers[wide];
  if (kernel->handle) return;
  device_source *source = NEW(self->owner, device_source, 1);
  source->name = "gather";
  source->source =
      scope_format(self->owner, "%s%s",
                   wide ? "#pragma OPENCL EXTENSION cl_khr_fp64 : enable\ntypedef double real;\n"
                        : "typedef float real;\n",
                   GATHER_SOURCE);
  void *build = opencl_start_build(self, self->owner, source);
  opencl_finish_build(self, build);
  opencl_find_kernel(self, build, "gather", kernel);
}

static void gather(device *self, const device_gather *task) {
  opencl_device *unit = (opencl_device *)self;
  const device_kernel *kernel = &unit->gathers[task->real_bytes == sizeof(double)];
  void *const buffers[] = {task->from, task->offsets, task->rows, task->to};
  const cl_long integers[] = {(cl_long)task->count, task->rows ? (cl_long)task->terms : 0,
                              (cl_long)task->stride, (cl_long)task->first};
  enqueue(unit, kernel,
          &(argument_set){buffers, integers, NULL, COUNT_OF(buffers), COUNT_OF(integers), 0},
          divide_up(task->count, kernel->group_items));
}

static void finish(device *self) {
  opencl_device *unit = opencl_ready(self);
  note(unit, clFinish(unit->queue), "clFinish");
  const cl_int error = unit->error;
  unit->error = CL_SUCCESS;
  opencl_require(unit, error, unit->failed_call);
}

const device_ops opencl_ops = {allocate,
                               map,
                               unmap,
                               write_buffer,
                               read_buffer,
                               opencl_start_build,
                               opencl_finish_build,
                               opencl_find_kernel,
                               launch,
                               NULL,
                               NULL,
                               prepare_gather,
                               gather,
                               finish,
                               start_download,
                               finish_download,
                               upload};
