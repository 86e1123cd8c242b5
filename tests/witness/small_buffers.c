/* Preloaded over an OpenCL driver, this lets no buffer be larger than LARGEST_BUFFER bytes. It
 * also maps copies, as a device with memory of its own does. */
#define CL_TARGET_OPENCL_VERSION 120

#include <CL/cl.h>
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_BUFFER = 200000 };

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info param_name, size_t param_value_size,
                       void *param_value, size_t *param_value_size_ret) {
  __typeof__(clGetDeviceInfo) *driver;
  const void *symbol = dlsym(RTLD_NEXT, "clGetDeviceInfo");
  memcpy(&driver, &symbol, sizeof driver);
  const cl_int error =
      driver(device, param_name, param_value_size, param_value, param_value_size_ret);
  if (param_value && param_name == CL_DEVICE_MAX_MEM_ALLOC_SIZE)
    *(cl_ulong *)param_value = LARGEST_BUFFER;
  return error;
}

cl_mem clCreateBuffer(cl_context context, cl_mem_flags flags, size_t size, void *host_ptr,
                      cl_int *errcode_ret) {
  __typeof__(clCreateBuffer) *driver;
  const void *symbol = dlsym(RTLD_NEXT, "clCreateBuffer");
  memcpy(&driver, &symbol, sizeof driver);
  return driver(context, flags, size > LARGEST_BUFFER ? 0 : size, host_ptr, errcode_ret);
}

typedef struct {
  size_t offset, size;
  cl_map_flags flags;
  _Alignas(64) char data[];
} mapping;

void *clEnqueueMapBuffer(cl_command_queue command_queue, cl_mem buffer, cl_bool blocking_map,
                         cl_map_flags map_flags, size_t offset, size_t size,
                         cl_uint num_events_in_wait_list, const cl_event *event_wait_list,
                         cl_event *event, cl_int *errcode_ret) {
  mapping *copy = aligned_alloc(64, sizeof *copy + (size + 63) / 64 * 64);
  *copy = (mapping){offset, size, map_flags};
  *errcode_ret = clEnqueueReadBuffer(command_queue, buffer, blocking_map, offset, size, copy->data,
                                     num_events_in_wait_list, event_wait_list, event);
  return copy->data;
}

cl_int clEnqueueUnmapMemObject(cl_command_queue command_queue, cl_mem memobj, void *mapped_ptr,
                               cl_uint num_events_in_wait_list, const cl_event *event_wait_list,
                               cl_event *event) {
  mapping *copy = (mapping *)mapped_ptr - 1;
  const cl_int error =
      copy->flags & CL_MAP_WRITE
          ? clEnqueueWriteBuffer(command_queue, memobj, CL_TRUE, copy->offset, copy->size,
                                 copy->data, num_events_in_wait_list, event_wait_list, event)
          : CL_SUCCESS;
  free(copy);
  return error;
}
