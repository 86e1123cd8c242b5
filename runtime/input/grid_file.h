/* The files that a grid may come in. Each reader turns one into an array. */
#ifndef WADG_INPUT_GRID_FILE_H
#define WADG_INPUT_GRID_FILE_H

#include "base/file.h"
#include "base/util.h"
#include "input/headings.h"

/* What the spec says. Texts are NULL, and extents zero, where it does not. */
typedef struct {
  const char *name;
  size_t dimension;
  size_t extents[MAX_DIMENSION]; /* slowest first */
  const char *type, *endian, *axes, *variable;
  size_t offset;
  role meaning; /* of the values: a speed, a density or unknown */
  double scale;
  bool fills;   /* missing values */
  bool y_falls; /* its spacing is negative */
  conventions spec;
  bytes content;
  const char *path; /* where a library can read that content */
  scope *reading;   /* closes once the file is read, and a library's handles with it */
} grid_request;

typedef struct {
  double *places; /* of its points, or NULL */
  bool in_steps;  /* they count spacings from the first, and are no coordinates */
  double step;    /* for those, the spacing that the file suggests, or 0 */
} grid_axis;

typedef struct {
  const char *format, *remarks; /* for the account; the latter may be NULL */
  void *values;                 /* NaN where the file has none */
  size_t real_bytes, count;
  size_t rank, extents[MAX_DIMENSION]; /* as far as the file says */
  grid_axis along[MAX_DIMENSION];
  char axes[MAX_DIMENSION + 1]; /* as the spec's key, if the file says */
  bool first_fastest;           /* Fortran order */
  bool flexible;                /* the extents are only how the lines happen to wrap */
  const char *value_name;       /* the heading of the values, or NULL */
  const char *upward_axis;      /* the name of one whose coordinates are elevations, or NULL */
  bool is_terrain;              /* the format mostly holds elevations */
} grid_file;

/* These may reuse the content's memory. */
typedef grid_file grid_reader(scope *owner, const grid_request *request);
grid_reader grid_read_raw, grid_read_fortran, grid_read_npy, grid_read_npz, grid_read_text,
    grid_read_segy, grid_read_su, grid_read_rsf, grid_read_netcdf, grid_read_hdf5, grid_read_matlab,
    grid_read_matlab_hdf5, grid_read_esri;

bool grid_is_esri(scope *owner, const grid_request *request);

/* Whether the content is whole records of Fortran's unformatted output. */
bool grid_is_fortran(bytes content);

/* An IBM float's first hexadecimal digit is not 0, unless all of it is. */
static inline bool grid_is_unnormalised_ibm(const char *sample, bool little_endian) {
  return !(sample[little_endian ? 2 : 1] & 0xf0) && (sample[little_endian ? 3 : 0] & 0x7f);
}

/* The size of a sample of a type such as "f32", "i16" or "ibm". */
size_t grid_sample_bytes(const char *type);
/* Samples become floats where those hold them exactly, and doubles otherwise. */
grid_file grid_decode(scope *owner, char *samples, size_t count, const char *type, bool big_endian);

/* Takes an array's extents, less those of 1 that the mesh has no axis for. `kept` gets their
 * places. */
void grid_set_extents(scope *owner, const grid_request *request, grid_file *file,
                      const size_t *extents, size_t rank, size_t *kept);
/* Sets `axes` from a name for each of the file's, if those tell them apart. */
void grid_name_axes(grid_file *file, const char *const *names);
/* The product, after rejecting one that would not fit in memory. */
size_t grid_count(scope *owner, const char *name, const size_t *extents, size_t rank);

#endif
