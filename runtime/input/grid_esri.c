/* ESRI's grids: the ASCII one, and floats in .flt with the header in .hdr beside them. The values
 * are those of cells' centres, row by row from the north. */
#include "base/text.h"
#include "input/contents.h"
#include "input/grid_file.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\n"
#define USUAL_NODATA (-9999)

enum {
  COLUMNS,
  ROWS,
  X_CORNER,
  Y_CORNER,
  X_CENTRE,
  Y_CENTRE,
  Y_TOP,
  CELL,
  X_CELL,
  Y_CELL,
  NODATA,
  KEYS
};

/* The second names are GDAL's. */
static const char *const KEY_NAMES[KEYS][3] = {{"ncols"},
                                               {"nrows"},
                                               {"xllcorner"},
                                               {"yllcorner"},
                                               {"xllcenter", "ulxmap"},
                                               {"yllcenter"},
                                               {"ulymap"},
                                               {"cellsize"},
                                               {"dx", "xdim"},
                                               {"dy", "ydim"},
                                               {"nodata_value", "nodata"}};

typedef struct {
  scope *owner;
  const char *name;
  char *rest; /* of the text */
  size_t line;
  double keys[KEYS]; /* NaN where there is none */
  bool big_endian;
} reader;

static size_t key_of(const char *word, size_t length) {
  for (size_t key = 0; key < KEYS; key++)
    for (const char *const *name = KEY_NAMES[key]; *name; name++)
      if (strlen(*name) == length && strncasecmp(word, *name, length) == 0) return key;
  return KEYS;
}

/* Returns the length of the next word, which is 0 at the end. */
static size_t find_word(reader *in) {
  for (; *in->rest && strchr(BLANKS, *in->rest); in->rest++) in->line += *in->rest == '\n';
  return strcspn(in->rest, BLANKS);
}

/* ArcGIS writes the decimal mark of the computer's language. */
static double take_number(reader *in) {
  const size_t length = find_word(in);
  char word[64], *end;
  snprintf(word, sizeof word, "%.*s", (int)min_size(length, sizeof word - 1), in->rest);
  char *comma = strchr(word, ',');
  if (comma) *comma = '.';
  const double number = strtod(word, &end);
  if (!length || *end)
    reject(in->owner, "%s:%zu: \"%.*s\" is not a number", in->name, in->line,
           (int)min_size(length, 40), in->rest);
  in->rest += length;
  return number;
}

/* A header of its own may have other keys too. */
static void read_header(reader *in, bool stands_alone) {
  for (size_t key = 0; key < KEYS; key++) in->keys[key] = key == NODATA ? USUAL_NODATA : NAN;
  for (size_t length; (length = find_word(in));) {
    const size_t key = key_of(in->rest, length);
    if (key == KEYS && !stands_alone) return;
    const bool is_order = strncasecmp(in->rest, "byteorder", length) == 0;
    in->rest += length;
    if (key < KEYS) in->keys[key] = take_number(in);
    else if (is_order && find_word(in)) in->big_endian = toupper((unsigned char)*in->rest) == 'M';
    if (key == KEYS) in->rest += strcspn(in->rest, "\n");
  }
}

static size_t extent_of(const reader *in, size_t key) {
  const double count = in->keys[key];
  if (!(count >= 1 && count <= 1 << 24 && count == floor(count)))
    reject(in->owner, "%s: this ESRI grid needs %s, a whole number, and has %g", in->name,
           *KEY_NAMES[key], count);
  return (size_t)count;
}

static const char *path_beside(scope *owner, const char *path, const char *ending) {
  const char *dot = strrchr(path, '.');
  return scope_format(owner, "%.*s%s", (int)(dot ? (size_t)(dot - path) : strlen(path)), path,
                      ending);
}

/* Rising, from the south or the west. */
static double *places_along(const reader *in, size_t axis, size_t count) {
  const double *keys = in->keys,
               cell = isnan(keys[X_CELL + axis]) ? keys[CELL] : keys[X_CELL + axis];
  double first = keys[X_CORNER + axis] + cell / 2, *places = NEW(in->owner, double, count);
  if (isnan(first)) first = keys[X_CENTRE + axis];
  if (isnan(first) && axis == 1) first = keys[Y_TOP] - cell * ((double)count - 1);
  if (!(cell > 0 && isfinite(first + cell)))
    reject(in->owner, "%s: this ESRI grid needs a positive cellsize, and %s or %s", in->name,
           *KEY_NAMES[X_CORNER + axis], *KEY_NAMES[X_CENTRE + axis]);
  for (size_t i = 0; i < count; i++) places[i] = first + cell * (double)i;
  return places;
}

static void reverse(double *values, size_t rows, size_t width) {
  for (size_t i = 0; i < rows / 2 * width; i++) {
    double *other = values + (rows - 1 - i / width) * width + i % width, kept = values[i];
    values[i] = *other;
    *other = kept;
  }
}

static double *read_floats(const reader *in, const grid_request *request, size_t count) {
  if (request->content.size != count * sizeof(float))
    reject(in->owner, "%s has %zu bytes, but %s promises %zu floats", request->name,
           request->content.size, in->name, count);
  const float *read = grid_decode(in->owner, request->content.data, count, "f32",
                                  request->endian ? *request->endian == 'b' : in->big_endian)
                          .values;
  double *values = NEW(in->owner, double, count);
  for (size_t i = 0; i < count; i++) values[i] = read[i];
  return values;
}

static double *read_numbers(reader *in, size_t count) {
  LIST(double) values = {0};
  while (find_word(in)) {
    const double value = take_number(in);
    *APPEND(in->owner, values, 1) = value;
  }
  if (values.count != count)
    reject(in->owner, "%s: this ESRI grid promises %g rows of %g, and has %zu values", in->name,
           in->keys[ROWS], in->keys[COLUMNS], values.count);
  return values.items;
}

static bool is_flt(const char *path) {
  const char *ending = strrchr(path, '.');
  return ending && strcasecmp(ending, ".flt") == 0;
}

bool grid_is_esri(scope *owner, const grid_request *request) {
  if (is_flt(request->name)) {
    const char *header = file_try_read(owner, path_beside(owner, request->name, ".hdr")).data;
    return header && strcasestr(header, "ncols"); /* ENVI's has the same ending */
  }
  char start[256]; /* its ASCII letters, in whatever encoding */
  size_t length = 0;
  for (size_t i = 0; i < request->content.size && i < sizeof start - 1; i++)
    if ((signed char)request->content.data[i] > 0) start[length++] = request->content.data[i];
  start[length] = '\0';
  const char *first = start + strspn(start, BLANKS "\r");
  return key_of(first, strcspn(first, BLANKS)) < KEYS && strcasestr(start, "ncols");
}

grid_file grid_read_esri(scope *owner, const grid_request *request) {
  const bool is_binary = is_flt(request->name);
  if (request->dimension != 2)
    reject(owner, "%s: an ESRI grid has two axes, but this grid is to have %zu", request->name,
           request->dimension);
  scope *work = request->reading;
  reader in = {.owner = owner,
               .line = 1,
               .name = is_binary ? path_beside(owner, request->name, ".hdr") : request->name};
  in.rest = is_binary ? text_read(work, in.name) : text_decode(work, request->content, in.name);
  read_header(&in, is_binary);
  grid_file file = {.format = is_binary ? "ESRI's binary grid" : "ESRI's ASCII grid",
                    .real_bytes = sizeof(double),
                    .rank = 2,
                    .extents = {extent_of(&in, ROWS), extent_of(&in, COLUMNS)},
                    .axes = "yx",
                    .is_terrain = true};
  const size_t rows = file.extents[0], width = file.extents[1];
  file.count = grid_count(owner, request->name, file.extents, 2);
  double *values = file.values =
      is_binary ? read_floats(&in, request, file.count) : read_numbers(&in, file.count);
  for (size_t i = 0; i < file.count; i++)
    if ((float)values[i] == (float)in.keys[NODATA]) values[i] = NAN;
  file.along[0].places = places_along(&in, 1, rows);
  file.along[1].places = places_along(&in, 0, width);
  /* Either sign of a spacing in the spec then leaves north where it is. */
  if (request->y_falls) reverse(file.along[0].places, rows, 1);
  else reverse(values, rows, width);
  const char *projection = path_beside(work, request->name, ".prj");
  if (contents_begin(file_try_read(work, projection), "GEOG", 4)) {
    warning(owner,
            "%s is in degrees, by %s, and the mesh is Cartesian, so its coordinates are not used. "
            "Project it first, as gdalwarp does, or give spacing and origin",
            request->name, projection);
    file.along[0].places = file.along[1].places = NULL;
  }
  return file;
}
