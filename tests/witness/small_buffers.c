/* Preloaded over an OpenCL driver, this lets no buffer be larger than LARGEST_BUFFER bytes. */
#define CL_TARGET_OPENCL_VERSION 120

#include <CL/cl.h>
#include <dlfcn.h>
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
