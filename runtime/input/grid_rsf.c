/* Madagascar's RSF: a header of key=value words, of which the last one counts, and a file of
 * values. n1 runs fastest, and by custom down. */
#include "input/contents.h"
#include "input/grid_file.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define END_OF_HEADER "\f\f\4" /* where the values follow in the same file */

enum { MOST_AXES = 9 };

typedef struct {
  scope *owner;
  const char *name, *text;
} header;

static const char *value_of(const header *in, const char *key) {
  const char *found = NULL;
  const size_t length = strlen(key);
  for (const char *at = in->text; (at = strstr(at, key)); at += length)
    if (at[length] == '=' && (at == in->text || isspace((unsigned char)at[-1])))
      found = at + length + 1;
  if (!found) return NULL;
  const bool quoted = *found == '"';
  return scope_format(in->owner, "%.*s",
                      (int)min_size(strcspn(found + quoted, quoted ? "\"\n" : " \t\r\n"), 4096),
                      found + quoted);
}

static const char *axis_value(const header *in, const char *key, size_t axis) {
  return value_of(in, scope_format(in->owner, "%s%zu", key, axis + 1));
}

static double axis_number(const header *in, const char *key, size_t axis, double fallback) {
  const char *text = axis_value(in, key, axis);
  char *end;
  const double number = text ? strtod(text, &end) : fallback;
  if (text && (end == text || *end || !isfinite(number) ||
               (*key == 'n' && (number < 1 || number > 1 << 24 || number != floor(number)))))
    reject(in->owner, "%s: %s%zu is \"%.40s\", which it cannot be", in->name, key, axis + 1, text);
  return number;
}

/* Headers name their values by an absolute path, which is lost when the two are copied. */
static bytes read_values(const header *in, bytes content) {
  const char *path = value_of(in, "in"), *slash = strrchr(in->name, '/');
  char *attached = memmem(content.data, content.size, END_OF_HEADER, 3);
  if (attached) return (bytes){attached + 3, content.size - (size_t)(attached + 3 - content.data)};
  if (!path) reject(in->owner, "%s: this RSF header has no in=", in->name);
  const int folder = slash ? (int)(slash + 1 - in->name) : 0;
  const char *stated =
      *path == '/' ? path : scope_format(in->owner, "%.*s%s", folder, in->name, path);
  const char *beside = scope_format(in->owner, "%.*s%s", folder, in->name,
                                    strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
  if (!file_exists(stated) && file_exists(beside))
    notice(in->owner, "%s: %s is not there, so its values are read from %s", in->name, stated,
           beside);
  return contents_read(in->owner, !file_exists(stated) && file_exists(beside) ? beside : stated)
      .content;
}

static grid_file decode(const header *in, const grid_request *request, size_t count) {
  static const char *const types[][2] = {{"_float", "f32"}, {"_double", "f64"}, {"_int", "i32"},
                                         {"_short", "i16"}, {"_uchar", "u8"},   {"_char", "i8"}};
  const char *format = value_of(in, "data_format"), *type = request->type;
  if (!format) format = "native_float";
  for (size_t i = 0; !type && strncmp(format, "ascii", 5) != 0 && i < COUNT_OF(types); i++)
    if (strstr(format, types[i][0])) type = types[i][1];
  if (!type)
    reject(in->owner, "%s: data_format=%s is not read; convert it with sfdd form=native type=float",
           in->name, format);
  const bytes values = read_values(in, request->content);
  if (values.size != count * grid_sample_bytes(type))
    reject(in->owner, "%s: the header gives %zu values of %s, but there are %zu bytes", in->name,
           count, format, values.size);
  return grid_decode(in->owner, values.data, count, type,
                     request->endian ? strcmp(request->endian, "big") == 0
                                     : strncmp(format, "xdr", 3) == 0);
}

grid_file grid_read_rsf(scope *owner, const grid_request *request) {
  const header in = {owner, request->name,
                     scope_format(owner, "%.*s",
                                  (int)min_size(strcspn(request->content.data, "\f"), 1 << 24),
                                  request->content.data)};
  if (!value_of(&in, "n1")) reject(owner, "%s: this is not an RSF header: it has no n1=", in.name);
  size_t extents[MOST_AXES], kept[MAX_DIMENSION];
  for (size_t i = 0; i < MOST_AXES; i++)
    extents[i] = (size_t)axis_number(&in, "n", MOST_AXES - 1 - i, 1);
  grid_file file = decode(&in, request, grid_count(owner, in.name, extents, MOST_AXES));
  grid_set_extents(owner, request, &file, extents, MOST_AXES, kept);
  const char *labels[MAX_DIMENSION];
  for (size_t i = 0; i < file.rank; i++) {
    const size_t axis = MOST_AXES - 1 - kept[i];
    const char *unit = axis_value(&in, "unit", axis);
    labels[i] = axis_value(&in, "label", axis);
    if (!axis_value(&in, "d", axis)) continue;
    const double factor =
        unit ? heading_factor(owner, in.name, scope_format(owner, "d%zu (%s)", axis + 1, unit),
                              false, &request->spec)
             : 1;
    const double origin = axis_number(&in, "o", axis, 0), step = axis_number(&in, "d", axis, 1);
    file.along[i].places = NEW(owner, double, file.extents[i]);
    for (size_t n = 0; n < file.extents[i]; n++)
      file.along[i].places[n] = factor * (origin + step * (double)n);
  }
  if (file.rank == 3) memcpy(file.axes, "yxz", sizeof file.axes);
  grid_name_axes(&file, labels);
  file.format = "Madagascar RSF";
  return file;
}
