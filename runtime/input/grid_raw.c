/* Binary files that do not describe themselves: plain ones, and Fortran's records. */
#include "input/contents.h"
#include "input/grid_file.h"

#include <string.h>

/* A record stands between two copies of its length. */
typedef struct {
  size_t width;
  bool big_endian;
} markers;

static size_t marker_at(const char *at, markers kind) {
  size_t length = 0;
  for (size_t b = 0; b < kind.width; b++)
    length = length << 8 | (unsigned char)at[kind.big_endian ? b : kind.width - 1 - b];
  return length;
}

/* A width of 0 means that there are none. */
static markers find_markers(bytes content) {
  static const markers kinds[] = {{4, false}, {4, true}, {8, false}, {8, true}};
  for (size_t i = 0; i < COUNT_OF(kinds); i++) {
    const size_t width = kinds[i].width;
    size_t at = 0;
    while (content.size - at > 2 * width) {
      const size_t length = marker_at(content.data + at, kinds[i]);
      if (!length || length > content.size - at - 2 * width ||
          marker_at(content.data + at + width + length, kinds[i]) != length)
        break;
      at += length + 2 * width;
    }
    if (at == content.size && at > 0) return kinds[i];
  }
  return (markers){0};
}

bool grid_is_fortran(bytes content) { return find_markers(content).width > 0; }

static const char *type_of(const grid_request *request) {
  return request->type ? request->type : "f32";
}

static double count_asked(scope *owner, const grid_request *request, const char *what) {
  double count = 1;
  for (size_t i = 0; i < request->dimension; i++) count *= (double)request->extents[i];
  if (count == 0)
    reject(owner, "%s: %s does not say its shape, so the grid needs shape = { ... }", request->name,
           what);
  return count;
}

grid_file grid_read_fortran(scope *owner, const grid_request *request) {
  const bytes content = request->content;
  const markers kind = find_markers(content);
  if (!kind.width) reject(owner, "%s: this is not whole Fortran records", request->name);
  const double count = count_asked(owner, request, "a file of Fortran records");
  const char *type = type_of(request);
  const double needed = count * (double)grid_sample_bytes(type);
  size_t filled = 0, records = 0, skipped = 0;
  for (; filled + 2 * kind.width * records < content.size; records++)
    filled += marker_at(content.data + filled + 2 * kind.width * records, kind);
  size_t at = 0, left = filled;
  for (; (double)left > needed; skipped++) { /* records before the values, such as their shape */
    const size_t length = marker_at(content.data + at, kind);
    left -= length;
    at += length + 2 * kind.width;
  }
  if ((double)left != needed || 2 * left <= filled)
    reject(
        owner,
        "%s: its %zu Fortran records hold %zu bytes, but shape gives %.0f values of type \"%s\", "
        "which take %.0f; check type, or pick one array with format = \"raw\" and offset",
        request->name, records, filled, count, type, needed);
  for (size_t to = 0; at < content.size;) {
    const size_t length = marker_at(content.data + at, kind);
    memmove(content.data + to, content.data + at + kind.width, length);
    to += length;
    at += length + 2 * kind.width;
  }
  grid_file file =
      grid_decode(owner, content.data, (size_t)count, type,
                  request->endian ? strcmp(request->endian, "big") == 0 : kind.big_endian);
  file.format = scope_format(owner, "Fortran records of %s", type);
  if (skipped)
    warning(owner, "%s: its first %zu records, of %zu bytes in all, are not used", request->name,
            skipped, filled - left);
  return file;
}

grid_file grid_read_raw(scope *owner, const grid_request *request) {
  const bytes content = request->content;
  const char *type = type_of(request);
  double needed = (double)grid_sample_bytes(type);
  for (size_t i = 0; i < request->dimension; i++) needed *= (double)request->extents[i];
  const double spare = (double)content.size - (double)request->offset - needed;
  if (spare != 0 && !request->offset) {
    contents_reject_known(owner, content, request->name);
    if (grid_is_fortran(content)) return grid_read_fortran(owner, request);
  }
  const double count = count_asked(owner, request, "a raw file");
  if (spare < 0 || (spare > 0 && !request->offset))
    reject(owner,
           "%s: the file has %zu bytes%s, but shape gives %.0f values of type \"%s\", which take "
           "%.0f%s",
           request->name, content.size,
           request->offset ? scope_format(owner, ", of which offset skips %zu", request->offset)
                           : "",
           count, type, needed,
           spare > 0 ? scope_format(owner, "; to skip a header, give offset = %.0f", spare) : "");
  if (spare > 0) warning(owner, "%s: its last %.0f bytes are not used", request->name, spare);
  const bool big_endian = request->endian && strcmp(request->endian, "big") == 0;
  grid_file file =
      grid_decode(owner, content.data + request->offset, (size_t)count, type, big_endian);
  file.format = scope_format(owner, "raw %s-endian %s", big_endian ? "big" : "little", type);
  return file;
}
