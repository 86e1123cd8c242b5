#ifndef WADG_TUNE_ROOFLINE_H
#define WADG_TUNE_ROOFLINE_H

#include "device/device.h"

typedef struct {
  double gflops, gigabytes; /* per second */
} roofline;

/* Times chains of multiply-adds, and two arrays updated in place as a stage updates its own. */
roofline roofline_measure(scope *owner, device *unit, size_t real_bytes);

#endif
