/* The files that a grid may come in. */
#ifndef WADG_MEDIUM_GRID_FILE_H
#define WADG_MEDIUM_GRID_FILE_H

#include "base/file.h"
#include "base/util.h"

typedef struct {
  const char *name;
  size_t dimension;
  size_t extents[MAX_DIMENSION]; /* slowest first; zero where the spec gives no shape */
  const char *type, *endian;     /* NULL where the spec does not say */
} grid_request;

typedef struct {
  void *values;
  size_t real_bytes, count;
  size_t rank, extents[MAX_DIMENSION]; /* as far as the file says */
  bool first_fastest;                  /* Fortran order */
  bool flexible;                       /* the extents are only how the lines happen to wrap */
} grid_file;

/* These may reuse the content's memory. */
grid_file grid_parse_raw(scope *owner, bytes content, const grid_request *request);
grid_file grid_parse_npy(scope *owner, bytes content, const grid_request *request);
grid_file grid_parse_text(scope *owner, bytes content, const grid_request *request);

grid_file grid_read_segy(scope *owner, const grid_request *request);

/* The size of a sample of a type such as "f32", "i16" or "ibm". */
size_t grid_sample_bytes(const char *type);

/* Samples become floats where those hold them exactly, and doubles otherwise. */
grid_file grid_decode(scope *owner, char *samples, size_t count, const char *type, bool big_endian);

#endif
