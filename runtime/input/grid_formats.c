#include "input/grid_formats.h"

#include "input/contents.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  const char *name, *endings;
  const char *magic; /* or NULL */
  grid_reader *read;
  bool needs_path, has_variables;
} grid_format;

static const grid_format formats[] = {
    {"npy", " .npy ", "\x93NUMPY", grid_read_npy, false, false},
    {"npz", " .npz ", "PK\3\4", grid_read_npz, true, true},
    {"matlab", " .mat ", "MATLAB ", grid_read_matlab, true, true},
    {"hdf5", " .h5 .hdf5 ", "\x89HDF\r\n", grid_read_netcdf, true, true},
    {"netcdf", " .nc ", "CDF\1", grid_read_netcdf, true, true},
    {"netcdf", "", "CDF\2", grid_read_netcdf, true, true},
    {"netcdf", "", "CDF\5", grid_read_netcdf, true, true},
    {"segy", " .sgy .segy ", NULL, grid_read_segy, false, false},
    {"su", " .su ", NULL, grid_read_su, false, false},
    {"rsf", " .rsf ", NULL, grid_read_rsf, false, false},
    {"esri", "", NULL, grid_read_esri, false, false},
    {"text", " .csv .tsv .txt .asc .xyz ", NULL, grid_read_text, false, true},
    {"fortran", "", NULL, grid_read_fortran, false, false},
    {"raw", "", NULL, grid_read_raw, false, false},
};

/* Floats all but never consist of digits and separators alone. */
static bool looks_like_text(bytes content) {
  const size_t length = min_size(content.size, 4096);
  size_t digits = 0, plain = 0, zeros = 0;
  for (size_t i = 0; i < length; i++) {
    const char c = content.data[i];
    digits += c >= '0' && c <= '9';
    plain += (c >= ' ' && c <= '~') || c == '\t' || c == '\n' || c == '\r';
    zeros += c == '\0';
  }
  const bool wide = contents_begin(content, "\xff\xfe", 2) ||
                    contents_begin(content, "\xfe\xff", 2) || (length >= 2 && 2 * zeros == length);
  const size_t characters = length - (wide ? zeros : 0);
  return 10 * plain >= 9 * characters && (4 * digits > characters || plain == length) && digits &&
         (wide || !zeros);
}

static const char *format_by_ending(scope *owner, const char *name, bool gzipped) {
  char *plain = scope_format(owner, "%s", name), *ending = strrchr(plain, '.');
  if (gzipped && ending && strcasecmp(ending, ".gz") == 0) {
    *ending = '\0';
    ending = strrchr(plain, '.');
  }
  for (size_t i = 0; ending && i < COUNT_OF(formats); i++)
    if (strcasestr(formats[i].endings, scope_format(owner, " %s ", ending))) return formats[i].name;
  return NULL;
}

static bool fits_raw(const grid_request *request) {
  double size = (double)grid_sample_bytes(request->type ? request->type : "f32");
  for (size_t i = 0; i < request->dimension; i++) size *= (double)request->extents[i];
  return size == (double)request->content.size;
}

static const char *find_format(scope *owner, const grid_request *request, bool gzipped) {
  const bytes content = request->content;
  const char *by_ending = format_by_ending(owner, request->name, gzipped);
  if (request->offset) return "raw";
  if (grid_is_esri(owner, request)) return "esri";
  for (size_t i = 0; i < COUNT_OF(formats); i++)
    if (formats[i].magic && contents_begin(content, formats[i].magic, strlen(formats[i].magic)) &&
        (by_ending || !fits_raw(request)))
      return formats[i].name;
  const bool is_text = looks_like_text(content);
  /* Raw values are called .su or .rsf too, and were read so before those formats were. */
  if (by_ending && (strstr("npy segy text", by_ending) || is_text || !fits_raw(request)))
    return by_ending;
  if (is_text && memmem(content.data, min_size(content.size, 1 << 16), "n1=", 3)) return "rsf";
  const bool has_cards =
      contents_begin(content, "\xc3\x40\xf1\x40", 4) || contents_begin(content, "C 1 ", 4) ||
      contents_begin(content, "\xc3\xf0\xf1", 3) || contents_begin(content, "C01", 3);
  if (has_cards && !fits_raw(request)) return "segy";
  return is_text && !request->type ? "text" : "raw";
}

/* An absolute one, which no library can take for a URL. */
static const char *path_to(scope *owner, const char *name, contents read) {
  char *path = read.gzipped ? NULL : realpath(name, NULL);
  if (path) {
    scope_defer(owner, free, path);
    return path;
  }
  const char *folder = getenv("TMPDIR");
  draft *copy = draft_open(
      owner, scope_format(owner, "%s/wadggen", folder && *folder == '/' ? folder : "/tmp"));
  if (fwrite(read.content.data, 1, read.content.size, copy->stream) != read.content.size ||
      fflush(copy->stream) != 0)
    draft_fail(copy);
  return copy->temporary;
}

grid_file grid_read(scope *owner, grid_request *request, const char *format) {
  const contents read = contents_read(owner, request->name);
  request->content = read.content;
  if (!format) format = find_format(owner, request, read.gzipped);
  else if (strcmp(format, "text") == 0 && grid_is_esri(owner, request)) format = "esri";
  const grid_format *chosen = formats;
  while (strcmp(chosen->name, format) != 0) chosen++;
  if ((request->variable && !chosen->has_variables) ||
      (request->offset && chosen->read != grid_read_raw))
    reject(owner, "%s: a grid of the format \"%s\" takes no %s", request->name, format,
           request->offset ? "offset" : "variable");
  if (chosen->needs_path) request->path = path_to(owner, request->name, read);
  scope *reading = request->reading = scope_open(owner);
  if (chosen->needs_path) scope_reserve_hdf5(reading);
  grid_file file = chosen->read(owner, request);
  scope_close(reading);
  if (read.gzipped) file.format = scope_format(owner, "%s, gzipped", file.format);
  return file;
}
