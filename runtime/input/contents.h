/* An input file's bytes, and what they say that it is. */
#ifndef WADG_INPUT_CONTENTS_H
#define WADG_INPUT_CONTENTS_H

#include "base/file.h"

typedef struct {
  bytes content;
  bool gzipped;
} contents;

/* Unpacks a gzipped file. */
contents contents_read(scope *owner, const char *path);

bool contents_begin(bytes content, const char *magic, size_t length);

/* What a file of a known format is, such as "a GeoTIFF image"; or NULL. `advice` gets how to make a
 * grid or a table of it. */
const char *contents_name(bytes content, const char **advice);

/* Rejects such a file. */
void contents_reject_known(scope *owner, bytes content, const char *path);

#endif
