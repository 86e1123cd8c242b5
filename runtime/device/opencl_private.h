/* Shared by the files of the OpenCL back end. */
#ifndef WADG_DEVICE_OPENCL_PRIVATE_H
#define WADG_DEVICE_OPENCL_PRIVATE_H

#define CL_TARGET_OPENCL_VERSION 120

#include "device/device.h"

#include <CL/cl.h>

typedef struct {
  device base;
  cl_platform_id platform;
  cl_device_id id;
  cl_context context;
  cl_command_queue queue;
  cl_command_queue side_queue; /* for transfers that overlap its launches */
  device_kernel gathers[2];    /* in single and in double precision */
  cl_int error;                /* the first since the last `finish` */
  const char *failed_call;
} opencl_device;

extern const device_ops opencl_ops;

/* Makes the context and the queue, if they are not there yet. */
opencl_device *opencl_ready(device *self);
void opencl_require(const opencl_device *self, cl_int error, const char *call);

void *opencl_start_build(device *self, scope *owner, device_source *source);
void opencl_finish_build(device *self, void *started);
void opencl_find_kernel(device *self, void *built, const char *symbol, device_kernel *kernel);

#endif
