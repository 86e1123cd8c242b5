/* The folder of compiled kernels and tuning results. Nothing here fails: trouble is a miss. */
#ifndef WADG_DEVICE_CACHE_H
#define WADG_DEVICE_CACHE_H

#include "base/file.h"

/* $WADG_CACHE/section, by default under $XDG_CACHE_HOME or ~/.cache. NULL, with a warning, if it
 * cannot be made or if another user could put code there. */
const char *cache_folder(scope *owner, const char *section);

/* Entries end with a checksum. `data` is NULL for one that is missing or damaged. */
bytes cache_load(scope *owner, const char *path);
bool cache_store(scope *owner, const char *path, bytes content);

/* Lets one process make an entry while others wait for it, and say so. The lock goes with the
 * scope. Returns false if another still holds it after `patience` seconds. */
bool cache_lock(scope *owner, const char *path, double patience);

#endif
