/* Kernel folders: sources, a header, compiled objects and manifest.json. */
#ifndef WADG_KERNELS_FOLDER_H
#define WADG_KERNELS_FOLDER_H

#include "kernels/kernels.h"

enum { FOLDER_FORMAT = 1 };

/* `sets` has the C target's first. Refuses to replace a file that was edited, unless told to. */
void folder_write(scope *owner, const job *task, const char *path, kernel_set *const *sets,
                  size_t count, json *report);

/* The folder's programs for a device, not yet built. With no `classes`, all that it has. */
kernel_set *folder_read(scope *owner, const job *task, device *unit, const char *path,
                        const class_set *classes);

#endif
