#include "medium/grid.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const char *format_of(const char *name) {
  static const char *const endings[][2] = {{".npy", "npy"},  {".sgy", "segy"}, {".segy", "segy"},
                                           {".csv", "text"}, {".tsv", "text"}, {".txt", "text"},
                                           {".asc", "text"}};
  const char *ending = strrchr(name, '.');
  for (size_t i = 0; ending && i < COUNT_OF(endings); i++)
    if (strcasecmp(ending, endings[i][0]) == 0) return endings[i][1];
  return NULL;
}

/* Floats all but never consist of digits and separators alone. */
static const char *guess_format(bytes content) {
  if (content.size > 6 && memcmp(content.data, "\x93NUMPY", 6) == 0) return "npy";
  const size_t length = min_size(content.size, 4096);
  size_t digits = 0, plain = 0, zeros = 0;
  for (size_t i = 0; i < length; i++) {
    const char c = content.data[i];
    digits += c >= '0' && c <= '9';
    plain += (c >= ' ' && c <= '~') || c == '\t' || c == '\n' || c == '\r';
    zeros += c == '\0';
  }
  const bool wide =
      length >= 2 && (memcmp(content.data, "\xff\xfe", 2) == 0 ||
                      memcmp(content.data, "\xfe\xff", 2) == 0 || 2 * zeros == length);
  const size_t characters = length - (wide ? zeros : 0);
  return 10 * plain >= 9 * characters && 4 * digits > characters && (wide || !zeros) ? "text"
                                                                                     : "raw";
}

static grid_file read_file(scope *owner, const json *described, const grid_request *request) {
  const char *format = json_text(described, "format", format_of(request->name));
  if (format && strcmp(format, "segy") == 0) return grid_read_segy(owner, request);
  const bytes content = file_read(owner, request->name);
  if (!format) format = request->type ? "raw" : guess_format(content);
  if (strcmp(format, "npy") == 0) return grid_parse_npy(owner, content, request);
  return strcmp(format, "text") == 0 ? grid_parse_text(owner, content, request)
                                     : grid_parse_raw(owner, content, request);
}

static const char *show_extents(scope *owner, const size_t *extents, size_t rank) {
  const char *text = "";
  for (size_t i = 0; i < rank; i++)
    text = scope_format(owner, "%s%s%zu", text, i ? " by " : "", extents[i]);
  return text;
}

/* Holds the spec's shape against the file's, and returns the extents, slowest first. */
static const size_t *agree_on_shape(scope *owner, const grid_request *request,
                                    const grid_file *file, const char *axes) {
  const size_t d = request->dimension, *asked = request->extents;
  if (!asked[0] && file->rank != d)
    reject(owner, "%s: the file does not give %zu axes, so the grid needs shape = { ... }",
           request->name, d);
  if (!asked[0]) return file->extents;
  double count = 1;
  for (size_t i = 0; i < d; i++) count *= (double)asked[i];
  const bool differs = file->rank == d && memcmp(asked, file->extents, d * sizeof *asked) != 0;
  const bool transposed = d == 2 && asked[0] == file->extents[1] && asked[0] > 1 && asked[1] > 1;
  if (count != (double)file->count || (differs && (!file->flexible || transposed)))
    reject(owner,
           "%s: the file holds %s values, but shape with axes = \"%s\" (slowest first) needs %s",
           request->name, show_extents(owner, file->extents, file->rank), axes,
           show_extents(owner, asked, d));
  return asked;
}

const grid *grid_load(scope *owner, const json *described, size_t dimension) {
  grid *new = NEW(owner, grid, 1);
  *new = (grid){.name = json_text(described, "file", ""),
                .dimension = dimension,
                .scale = json_number(described, "scale", 1),
                .nearest = json_is(described, "interpolation", "nearest")};
  json_flatten(described, "origin", new->origin, MAX_DIMENSION);
  json_flatten(described, "spacing", new->spacing, MAX_DIMENSION);
  const char *axes = json_text(described, "axes", dimension == 2 ? "xy" : "xyz");
  double shape[MAX_DIMENSION] = {0};
  json_flatten(described, "shape", shape, MAX_DIMENSION);
  grid_request request = {new->name,
                          dimension,
                          {0},
                          json_text(described, "type", NULL),
                          json_text(described, "endian", NULL)};
  for (size_t i = 0; i < dimension; i++) request.extents[i] = (size_t)shape[axes[i] - 'x'];

  new->file = read_file(owner, described, &request);
  const size_t *extents = agree_on_shape(owner, &request, &new->file, axes);
  for (size_t step = 0, stride = 1; step < dimension; step++) {
    const size_t i = new->file.first_fastest ? step : dimension - 1 - step;
    new->shape[axes[i] - 'x'] = extents[i];
    new->strides[axes[i] - 'x'] = stride;
    stride *= extents[i];
  }
  return new;
}

/* In this form equal values interpolate to exactly that value, so a constant medium stays so. */
static double interpolate(const grid *values, size_t axes, size_t offset, const double *fractions) {
  if (axes-- == 0) return real_get(values->file.values, values->file.real_bytes, offset);
  const double low = interpolate(values, axes, offset, fractions);
  return fractions[axes] > 0
             ? low +
                   fractions[axes] *
                       (interpolate(values, axes, offset + values->strides[axes], fractions) - low)
             : low;
}

double grid_sample(const grid *values, const double *points, size_t count, double *samples) {
  const size_t d = values->dimension;
  double outside = 0;
#pragma omp parallel for reduction(max : outside) if (count > 256)
  for (size_t i = 0; i < count; i++) {
    double fractions[MAX_DIMENSION] = {0};
    size_t offset = 0;
    for (size_t axis = 0; axis < d; axis++) {
      const double place = (points[i * d + axis] - values->origin[axis]) / values->spacing[axis];
      const double last = (double)(values->shape[axis] - 1),
                   inside = place > 0 ? place < last ? place : last : 0;
      const size_t index = (size_t)(values->nearest ? inside + 0.5 : inside);
      if (last > 0 && fabs(place - inside) > outside) outside = fabs(place - inside);
      fractions[axis] = values->nearest ? 0 : inside - (double)index;
      offset += index * values->strides[axis];
    }
    samples[i] = values->scale * interpolate(values, d, offset, fractions);
  }
  return outside;
}
