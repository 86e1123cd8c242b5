/* libhdf5's handles and settings, tied to scopes. */
#ifndef WADG_BASE_HDF5_SCOPE_H
#define WADG_BASE_HDF5_SCOPE_H

#include "base/scope.h"

#include <hdf5.h>

/* Reserves the library, and keeps it from printing, until `owner` closes. */
void hdf5_enter(scope *owner);

/* Releases the id when `owner` closes. One that is not valid passes through, and makes the calls
 * that get it fail in turn. */
hid_t hdf5_hold(scope *owner, hid_t id);

#endif
