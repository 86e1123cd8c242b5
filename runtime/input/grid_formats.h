/* Which reader a grid's file needs. */
#ifndef WADG_INPUT_GRID_FORMATS_H
#define WADG_INPUT_GRID_FORMATS_H

#include "input/grid_file.h"

/* `format` is the spec's, or NULL to go by the content and the name. Sets the request's content. */
grid_file grid_read(scope *owner, grid_request *request, const char *format);

#endif
