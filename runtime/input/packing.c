#include "input/packing.h"

#include <math.h>
#include <netcdf.h>
#include <stdlib.h>
#include <strings.h>

typedef struct {
  const packed_array *array;
  double scale, offset;
  bool is_packed; /* whole numbers with a scale or an offset */
  double turn;    /* what a value gains whose sign bit is meant the other way; or 0 */
} rules;

double packing_default_fill(stored_kind kind, size_t bytes) {
  static const double whole[2][4] = {
      {NC_FILL_BYTE, NC_FILL_SHORT, NC_FILL_INT, (double)NC_FILL_INT64},
      {NC_FILL_UBYTE, NC_FILL_USHORT, NC_FILL_UINT, (double)NC_FILL_UINT64}};
  return kind == STORED_FLOAT
             ? NC_FILL_DOUBLE
             : whole[kind == STORED_UNSIGNED][(bytes > 1) + (bytes > 2) + (bytes > 4)];
}

/* Some writers give a number as text. Unless `wanted` is 0, it must have that many. */
static attribute numbers_of(const packed_array *array, const char *name, size_t wanted) {
  attribute found = array->get(array, name);
  if (found.text) {
    char *end;
    double *number = NEW(array->owner, double, 1);
    *number = strtod(found.text, &end);
    if (end == found.text || *end)
      reject(array->owner, "%s has %s = \"%.40s\", which is not a number", array->name, name,
             found.text);
    found = (attribute){number, 1, false, NULL};
  }
  if (wanted && found.count && found.count != wanted)
    reject(array->owner, "%s has %zu values in %s, which takes %zu", array->name, found.count, name,
           wanted);
  return found;
}

static double number_of(const packed_array *array, const char *name, double fallback) {
  const attribute found = numbers_of(array, name, 1);
  return found.count ? found.numbers[0] : fallback;
}

static bool says(const packed_array *array, const char *name, const char *word) {
  const char *text = array->get(array, name).text;
  return text && strcasecmp(text, word) == 0;
}

/* The classic format has no unsigned types. Bytes may show that they are by their valid range. */
static double turn_of(const packed_array *array, const attribute *greatest) {
  const double span = ldexp(1, 8 * (int)array->bytes);
  const bool by_range = array->bytes == 1 && greatest->count && !greatest->is_float &&
                        greatest->numbers[0] >= span / 2;
  if (array->kind == STORED_UNSIGNED) return says(array, "_Unsigned", "false") ? -span : 0;
  return array->kind == STORED_SIGNED && (says(array, "_Unsigned", "true") ||
                                          says(array, "signedness", "unsigned") || by_range)
             ? span
             : 0;
}

/* A stored value, or an attribute that is to be compared with those. */
static double as_meant(const rules *how, double value) {
  if (how->array->kind == STORED_FLOAT) return how->array->bytes == 4 ? (float)value : value;
  return (how->turn > 0 ? value < 0 : value >= -how->turn / 2) ? value + how->turn : value;
}

static size_t count_outside(const double *values, size_t count, const double *range) {
  size_t outside = 0;
  for (size_t i = 0; i < count; i++) outside += values[i] < range[0] || values[i] > range[1];
  return outside;
}

/* The range should have the packed type. Many files give it as floats, for the unpacked values. */
static void drop_invalid(const rules *how, const attribute *ends, double *values, size_t count) {
  double range[] = {-INFINITY, INFINITY}, unpacked[] = {-INFINITY, INFINITY};
  for (size_t end = 0; end < 2; end++) {
    if (ends[end].count) range[end] = as_meant(how, ends[end].numbers[0]);
    if (ends[end].count)
      unpacked[end ^ (how->scale < 0)] = round((ends[end].numbers[0] - how->offset) / how->scale);
  }
  const bool is_unpacked =
      how->is_packed && (ends[0].is_float || ends[1].is_float) &&
      count_outside(values, count, unpacked) < count_outside(values, count, range);
  if (is_unpacked)
    notice(how->array->owner,
           "%s gives its valid range as floats, which are taken to bound the unpacked values",
           how->array->name);
  for (size_t i = 0; i < count; i++)
    if (count_outside(values + i, 1, is_unpacked ? unpacked : range)) values[i] = NAN;
}

static void drop_listed(const rules *how, attribute listed, double *values, size_t count) {
  for (size_t m = 0; m < listed.count; m++) {
    const double given = listed.numbers[m], stored = as_meant(how, given);
    const bool cannot_be_stored =
        how->is_packed &&
        (given != round(given) || fabs(given) >= ldexp(1, 8 * (int)how->array->bytes));
    const double wanted = cannot_be_stored ? round((given - how->offset) / how->scale) : stored;
    for (size_t i = 0; i < count; i++)
      if (values[i] == wanted) values[i] = NAN;
  }
}

/* The guide takes values beyond the fill for missing, and netCDF4-python a byte's default fill.
 * Each is data to the other, so neither is dropped unasked. */
static void warn_of_doubt(const rules *how, double fill, bool is_dropped, const double *values,
                          size_t count) {
  size_t doubtful = 0;
  for (size_t i = 0; i < count; i++)
    doubtful += !is_dropped ? values[i] == fill : fill > 0 ? values[i] > fill : values[i] < fill;
  if (doubtful)
    warning(how->array->owner,
            "%s has %zu values %s %g. They are taken as data, though some programs take them as "
            "missing; nodata, or a valid_range in the file, settles it",
            how->array->name, doubtful,
            is_dropped ? "beyond its fill value,"
                       : "that equal NetCDF's default fill, and stand for",
            is_dropped ? fill : how->scale * fill + how->offset);
}

void packing_undo(const packed_array *array, double *values, size_t count) {
  const attribute range = numbers_of(array, "valid_range", 2);
  attribute ends[] = {numbers_of(array, "valid_min", 1), numbers_of(array, "valid_max", 1)};
  for (size_t end = 0; range.count && end < 2; end++)
    ends[end] = (attribute){range.numbers + end, 1, range.is_float, NULL};
  rules how = {array, number_of(array, "scale_factor", 1), number_of(array, "add_offset", 0), false,
               turn_of(array, &ends[1])};
  how.is_packed = array->kind != STORED_FLOAT && (how.scale != 1 || how.offset != 0);
  for (size_t i = 0; how.turn != 0 && i < count; i++) values[i] = as_meant(&how, values[i]);

  const double usual = packing_default_fill(array->kind, array->bytes);
  attribute fill = numbers_of(array, "_FillValue", 1);
  const bool has_usual = !fill.count && (array->is_netcdf || array->kind == STORED_FLOAT);
  if (has_usual && array->bytes > 1 && how.turn == 0) fill = (attribute){&usual, 1, false, NULL};
  drop_listed(&how, fill, values, count);
  drop_listed(&how, numbers_of(array, "missing_value", 0), values, count);
  if (ends[0].count || ends[1].count) drop_invalid(&how, ends, values, count);
  else if (fill.count || has_usual)
    warn_of_doubt(&how, as_meant(&how, fill.count ? fill.numbers[0] : usual), fill.count, values,
                  count);
  for (size_t i = 0; i < count; i++) values[i] = how.scale * values[i] + how.offset;
}
