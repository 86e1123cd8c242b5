/* PNG files, packed for speed: cairo's own writer takes longer than many a shot. */
#ifndef WADG_OUTPUT_PNG_H
#define WADG_OUTPUT_PNG_H

#include "base/scope.h"

#include <cairo.h>

/* The surface has the format RGB24. */
void png_save(scope *owner, cairo_surface_t *surface, const char *path);

#endif
