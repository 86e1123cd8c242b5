#ifndef WADG_DEVICE_CPU_H
#define WADG_DEVICE_CPU_H

#include "device/device.h"

/* Generated C, on OpenMP threads. */
device *cpu_open(scope *owner);

#endif
