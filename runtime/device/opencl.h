#ifndef WADG_DEVICE_OPENCL_H
#define WADG_DEVICE_OPENCL_H

#include "device/device.h"

/* Every device of every platform; none without a driver. Each makes its context on first use.
 * Joins to `idle` a clause on each platform that gave none. */
device_list opencl_devices(scope *owner, const char **idle);

#endif
