#include "input/grid.h"

#include "base/text.h"
#include "input/account.h"
#include "input/grid_formats.h"

#include <float.h>
#include <math.h>
#include <string.h>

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

/* From the file's coordinates, which must run one way. */
static void take_coordinates(scope *owner, grid *new, size_t axis, double *places) {
  const size_t last = new->shape[axis] - 1;
  const double first = places[0], spacing = last ? (places[last] - first) / (double)last : 1;
  bool even = true;
  for (size_t i = 0; i <= last; i++) {
    const double coordinate = places[i];
    places[i] = (coordinate - first) / spacing;
    even &= fabs(places[i] - (double)i) < 2e-3; /* to the precision of a float or of print */
    if (!isfinite(places[i]) || (i > 0 && !(places[i] > places[i - 1])))
      reject(owner,
             "%s: the coordinates along %c must rise or fall throughout, but number %zu is %g",
             new->name, "xyz"[axis], i + 1, coordinate);
  }
  new->origin[axis] = first;
  new->spacing[axis] = spacing;
  new->places[axis] = even ? NULL : places;
}

/* The spec's spacing and origin overrule the file's. */
static void place_axis(scope *owner, grid *new, const json *described, size_t axis,
                       const grid_axis *given) {
  double spacing[MAX_DIMENSION] = {0}, origin[MAX_DIMENSION] = {0};
  const bool has_spacing = json_flatten(described, "spacing", spacing, MAX_DIMENSION),
             has_origin = json_flatten(described, "origin", origin, MAX_DIMENSION),
             has_coordinates = given->places && !given->in_steps;
  if (has_coordinates) take_coordinates(owner, new, axis, given->places);
  else new->places[axis] = given->places;
  if (!has_coordinates && !has_spacing)
    reject(owner, "%s: %s.spacing: is missing, and the file (%s) gives none along %c", new->name,
           new->key, new->file.format, "xyz"[axis]);
  const double own = has_coordinates ? new->spacing[axis] : copysign(given->step, spacing[axis]);
  if (has_spacing && own != 0 && new->shape[axis] > 1 && fabs(spacing[axis] / own - 1) > 0.01)
    warning(owner, "%s: the file's points are %g apart along %c, but %s.spacing makes that %g",
            new->name, own, "xyz"[axis], new->key, spacing[axis]);
  if (has_origin && has_coordinates && fabs(origin[axis] - new->origin[axis]) > 0.01 * fabs(own))
    notice(owner, "%s: the file starts at %c = %g, and %s.origin moves that to %g", new->name,
           "xyz"[axis], new->origin[axis], new->key, origin[axis]);
  if (has_spacing) new->spacing[axis] = spacing[axis];
  if (has_origin) new->origin[axis] = origin[axis];
}

/* The range of a grid that has a meaning, such as a speed, unless it is given one. */
#define LEAST_MEANT 1e-10
#define GREATEST_MEANT 1e10

static double value_at(const grid *values, size_t offset) {
  return real_get(values->file.values, values->file.real_bytes, offset);
}

static bool is_usable(const grid *values, size_t offset) {
  const double value = values->scale * value_at(values, offset);
  if (values->may_vanish && value == 0) return true;
  return value >= values->range[0] && value <= values->range[1];
}

/* Outwards from the sound values, a step at a time. */
static void fill_from_nearest(scope *owner, const grid *values) {
  scope *work = scope_open(owner);
  size_t *queue = NEW(work, size_t, values->file.count), end = 0;
  for (size_t i = 0; i < values->file.count; i++)
    if (is_usable(values, i)) queue[end++] = i;
  for (size_t next = 0; next < end; next++)
    for (size_t way = 0; way < 2 * values->dimension; way++) {
      const size_t from = queue[next], axis = values->dimension - 1 - way / 2,
                   stride = values->strides[axis], index = from / stride % values->shape[axis],
                   to = way % 2 ? from + stride : from - stride;
      if (index == (way % 2 ? values->shape[axis] - 1 : 0) || is_usable(values, to)) continue;
      real_set(values->file.values, values->file.real_bytes, to, value_at(values, from));
      queue[end++] = to;
    }
  scope_close(work);
}

static size_t count_unusable(const grid *values) {
  size_t count = 0;
#pragma omp parallel for reduction(+ : count) if (values->file.count > 1 << 16)
  for (size_t i = 0; i < values->file.count; i++) count += !is_usable(values, i);
  return count;
}

/* Returns how many values it filled. */
static size_t fill_gaps(scope *owner, grid *new, const json *described) {
  const grid_file *file = &new->file;
  double nodata = json_number(described, "nodata", NAN);
  real_set(&nodata, file->real_bytes, 0, nodata); /* as the file would hold it */
  for (size_t i = 0; json_at(described, "nodata") && i < file->count; i++)
    if (value_at(new, i) == real_get(&nodata, file->real_bytes, 0))
      real_set(file->values, file->real_bytes, i, NAN);
  const size_t before = new->unusable = count_unusable(new);
  if (!before || !json_at(described, "fill")) return 0;
  if (json_is(described, "fill", "nearest")) fill_from_nearest(owner, new);
  for (size_t i = 0; !json_is(described, "fill", "nearest") && i < file->count; i++)
    if (!is_usable(new, i))
      real_set(file->values, file->real_bytes, i, json_number(described, "fill", 0) / new->scale);
  new->unusable = count_unusable(new);
  return before - new->unusable;
}

double grid_coordinate(const grid *values, size_t axis, size_t index) {
  return values->origin[axis] +
         values->spacing[axis] *
             (values->places[axis] ? values->places[axis][index] : (double)index);
}

static void give_account(scope *owner, const grid *values, const char *axes, size_t filled) {
  const size_t d = values->dimension;
  double shape[MAX_DIMENSION], end[MAX_DIMENSION], range[] = {INFINITY, -INFINITY};
  for (size_t axis = 0; axis < d; axis++) {
    shape[axis] = (double)values->shape[axis];
    end[axis] = grid_coordinate(values, axis, values->shape[axis] - 1);
  }
  for (size_t i = 0; i < values->file.count; i++) {
    if (values->unusable && !is_usable(values, i)) continue;
    const double value = values->scale * value_at(values, i);
    range[0] = value < range[0] ? value : range[0];
    range[1] = value > range[1] ? value : range[1];
  }
  json *entry = account_open(owner, values->key, values->name, values->file.format);
  json_add_numbers(entry, "shape", shape, d);
  json_add_text(entry, "axes", axes);
  json_add_numbers(entry, "from", values->origin, d);
  json_add_numbers(entry, "to", end, d);
  json_add_numbers(entry, "range", range, 2);
  account_say(owner, entry, "%s points (axes \"%s\") from %s to %s; %s from %.6g to %.6g",
              show_extents(owner, values->shape, d), axes, text_point(owner, values->origin, d),
              text_point(owner, end, d), values->key, range[0], range[1]);
  if (values->file.remarks) account_say(owner, entry, "%s", values->file.remarks);
  if (filled) account_say(owner, entry, "%zu missing values filled", filled);
}

static void order_shape(const json *described, const char *axes, grid_request *request) {
  double shape[MAX_DIMENSION] = {0};
  json_flatten(described, "shape", shape, MAX_DIMENSION);
  for (size_t i = 0; i < request->dimension; i++)
    request->extents[i] = (size_t)shape[axes[i] - 'x'];
}

const grid *grid_load(scope *owner, const json *described, size_t dimension) {
  grid *new = NEW(owner, grid, 1);
  grid_request request = {.name = json_text(described, "file", ""),
                          .dimension = dimension,
                          .type = json_text(described, "type", NULL),
                          .endian = json_text(described, "endian", NULL),
                          .axes = json_text(described, "axes", NULL),
                          .variable = json_text(described, "variable", NULL),
                          .offset = json_size(described, "offset"),
                          .meaning = heading_role(json_text(described, "meaning", "")),
                          .scale = json_number(described, "scale", 1),
                          .fills = json_at(described, "fill") != NULL,
                          .spec = conventions_of(described)};
  const json *y_spacing = cJSON_GetArrayItem(json_at(described, "spacing"), 1);
  request.y_falls = json_number(y_spacing, "", 0) < 0;
  const char *axes =
      request.axes ? request.axes : scope_format(owner, "%.*s", (int)dimension, "xyz");
  order_shape(described, axes, &request);
  *new = (grid){.name = request.name,
                .key = json_text(described, "key", "the grid"),
                .file = grid_read(owner, &request, json_text(described, "format", NULL)),
                .dimension = dimension,
                .scale = request.scale,
                .nearest = json_is(described, "interpolation", "nearest"),
                .may_vanish = json_true(described, "may_vanish"),
                .range = {request.meaning ? LEAST_MEANT : -DBL_MAX,
                          request.meaning ? GREATEST_MEANT : DBL_MAX}};
  json_flatten(described, "range", new->range, COUNT_OF(new->range));
  if (!request.axes && strlen(new->file.axes) == dimension) axes = new->file.axes;
  order_shape(described, axes, &request);
  const size_t *extents = agree_on_shape(owner, &request, &new->file, axes);
  for (size_t step = 0, stride = 1; step < dimension; step++) {
    const size_t i = new->file.first_fastest ? step : dimension - 1 - step,
                 axis = (size_t)(axes[i] - 'x');
    new->shape[axis] = extents[i];
    new->strides[axis] = stride;
    stride *= extents[i];
    place_axis(owner, new, described, axis,
               new->file.rank == dimension ? &new->file.along[i] : &(grid_axis){0});
  }
  if (json_at(described, "spacing")) new->file.upward_axis = NULL; /* the spec has said which way */
  give_account(owner, new, axes, fill_gaps(owner, new, described));
  return new;
}

void grid_warn_of_upward_axis(scope *owner, const grid *values) {
  if (values->file.upward_axis)
    warning(
        owner,
        "%s: the last axis points down, but the coordinates under \"%s\" are elevations, and are "
        "taken as they stand. Turn them over with %s.spacing and origin",
        values->name, values->file.upward_axis, values->key);
}

void grid_warn_of_heights(scope *owner, const grid *values, bool depth, bool is_surface) {
  const char *name = values->file.value_name;
  const role has = name                                    ? heading_role(name)
                   : is_surface && values->file.is_terrain ? ROLE_ELEVATION
                                                           : ROLE_UNKNOWN;
  /* Without `depth`, only a surface says which way is up. */
  if (values->scale > 0 && (depth ? has == ROLE_ELEVATION : has == ROLE_DEPTH && is_surface))
    warning(
        owner,
        "%s: the last axis points %s, but the numbers %s are taken as they stand. To negate them, "
        "give %s the scale -1",
        values->name, depth ? "down" : "up (unless the spec has depth = true)",
        name ? scope_format(owner, "under \"%s\"", name)
             : "of this terrain model, elevations as a rule,",
        values->key);
}

size_t grid_offset(const grid *values, size_t index) {
  size_t offset = 0;
  for (size_t axis = values->dimension; axis-- > 0; index /= values->shape[axis])
    offset += index % values->shape[axis] * values->strides[axis];
  return offset;
}

const grid *grid_with_values(scope *owner, const grid *points, const double *values) {
  grid *new = NEW(owner, grid, 1);
  *new = *points;
  new->name = "the array";
  new->file.values = (void *)values;
  new->file.real_bytes = sizeof *values;
  new->scale = 1;
  for (size_t axis = new->dimension, stride = 1; axis-- > 0; stride *= new->shape[axis])
    new->strides[axis] = stride;
  new->unusable = count_unusable(new);
  return new;
}

/* A coordinate as a fractional index, which may lie outside the grid. */
static double index_of(const grid *values, size_t axis, double x) {
  const double place = (x - values->origin[axis]) / values->spacing[axis],
               *places = values->places[axis];
  if (!places || !(place > 0)) return place;
  size_t low = 0, high = values->shape[axis] - 1;
  if (place >= places[high]) return (double)high + place - places[high];
  while (high - low > 1) *(places[(low + high) / 2] <= place ? &low : &high) = (low + high) / 2;
  return (double)low + (place - places[low]) / (places[high] - places[low]);
}

static double clamped(const grid *values, size_t axis, double index) {
  const double last = (double)(values->shape[axis] - 1);
  return index > 0 ? index < last ? index : last : 0;
}

void grid_require_usable(scope *owner, const grid *values, const double *low, const double *high) {
  const size_t d = values->dimension;
  size_t first[MAX_DIMENSION] = {0}, counts[MAX_DIMENSION] = {1, 1, 1};
  for (size_t axis = 0; axis < d; axis++) {
    const double a = clamped(values, axis, index_of(values, axis, low[axis])),
                 b = clamped(values, axis, index_of(values, axis, high[axis]));
    const double margin = (values->nearest ? 0.5 : 0) + 1e-9;
    first[axis] = (size_t)floor(fmin(a, b) + margin);
    counts[axis] = (size_t)fmax(ceil(fmax(a, b) - margin) - (double)first[axis], 0) + 1;
  }
  for (size_t i = 0; i < counts[0] * counts[1] * counts[2]; i++) {
    double at[MAX_DIMENSION];
    size_t offset = 0;
    for (size_t axis = 0, rest = i; axis < d; rest /= counts[axis++]) {
      offset += (first[axis] + rest % counts[axis]) * values->strides[axis];
      at[axis] = grid_coordinate(values, axis, first[axis] + rest % counts[axis]);
    }
    if (is_usable(values, offset)) continue;
    const double value = values->scale * value_at(values, offset);
    reject(
        owner,
        "%s: %s is %g at %s, and must be %s; %zu of the grid's %zu values are not. If they mean no "
        "data, give fill = \"nearest\" or a number; otherwise check type and endian",
        values->name, values->key, isnan(value) ? NAN : value, text_point(owner, at, d),
        values->range[1] == DBL_MAX
            ? "finite"
            : scope_format(owner, "%sbetween %g and %g", values->range[0] > 0 ? "positive, " : "",
                           values->range[0], values->range[1]),
        values->unusable, values->file.count);
  }
}

/* In this form equal values interpolate to exactly that value, so a constant medium stays so. */
/* A point on a line of the grid reads nothing beside it, where there may be no value. */
static inline double along_first(const grid *values, size_t offset, const double *fractions) {
  const double low = value_at(values, offset);
  return fractions[0] > 0
             ? low + fractions[0] * (value_at(values, offset + values->strides[0]) - low)
             : low;
}

static inline double along_two(const grid *values, size_t offset, const double *fractions) {
  const double low = along_first(values, offset, fractions);
  return fractions[1] > 0
             ? low + fractions[1] *
                         (along_first(values, offset + values->strides[1], fractions) - low)
             : low;
}

static inline double interpolate(const grid *values, size_t offset, const double *fractions) {
  const double low = along_two(values, offset, fractions);
  return fractions[2] > 0
             ? low +
                   fractions[2] * (along_two(values, offset + values->strides[2], fractions) - low)
             : low;
}

/* Zero holds where zeros have half of the shares or more. Elsewhere the other values share it all.
 */
static void part_zeros(const grid *values, grid_stencil *around) {
  double rest = 0;
  for (size_t i = 0; i < around->count; i++) {
    if (value_at(values, around->offsets[i]) == 0) around->shares[i] = 0;
    rest += around->shares[i];
  }
  for (size_t i = 0; i < around->count; i++) around->shares[i] /= rest;
  if (rest <= 0.5) around->count = 0;
}

grid_stencil grid_stencil_at(const grid *values, const double *point) {
  grid_stencil around = {.count = 1, .shares = {1}};
  for (size_t axis = 0; axis < values->dimension; axis++) {
    const double inside = clamped(values, axis, index_of(values, axis, point[axis]));
    const size_t index = (size_t)(values->nearest ? inside + 0.5 : inside), count = around.count;
    const double fraction = values->nearest ? 0 : inside - (double)index;
    for (size_t i = 0; i < count; i++) {
      around.offsets[i] += index * values->strides[axis];
      if (fraction == 0) continue;
      around.offsets[around.count] = around.offsets[i] + values->strides[axis];
      around.shares[around.count++] = fraction * around.shares[i];
      around.shares[i] *= 1 - fraction;
    }
  }
  if (values->may_vanish) part_zeros(values, &around);
  return around;
}

static double sample_apart(const grid *values, const double *point) {
  const grid_stencil around = grid_stencil_at(values, point);
  double base = 0, change = 0; /* so that equal values give exactly that value */
  for (size_t i = 0; i < around.count; i++) base = fmax(base, value_at(values, around.offsets[i]));
  for (size_t i = 0; i < around.count; i++)
    change += around.shares[i] * (value_at(values, around.offsets[i]) - base);
  return base + change;
}

/* The same as `interpolate` without its branches, for an even grid that has all its values. */
SPECIALISED double sample_evenly(const grid *values, size_t d, size_t real_bytes,
                                 const double *points, size_t count, double *samples) {
  const grid own = *values; /* which no sample can overwrite */
  const size_t corner_count = 1U << d;
  double outside = 0;
  for (size_t i = 0; i < count; i++) {
    double fractions[MAX_DIMENSION], corners[MAX_CORNERS];
    size_t steps[MAX_DIMENSION] = {0}, offset = 0;
#pragma GCC unroll 3
    for (size_t axis = 0; axis < d; axis++) {
      const double last = (double)(ptrdiff_t)(own.shape[axis] - 1),
                   place = (points[i * d + axis] - own.origin[axis]) / own.spacing[axis],
                   above = place > 0 ? place : 0, inside = above < last ? above : last,
                   beyond = fabs(place - inside);
      const ptrdiff_t index = (ptrdiff_t)inside;
      outside = beyond > outside ? beyond : outside;
      fractions[axis] = inside - (double)index;
      steps[axis] = inside < last ? own.strides[axis] : 0;
      offset += (size_t)index * own.strides[axis];
    }
#pragma GCC unroll 8
    for (size_t c = 0; c < corner_count; c++)
      corners[c] =
          real_get(own.file.values, real_bytes,
                   offset + (c & 1) * steps[0] + (c >> 1 & 1) * steps[1] + (c >> 2) * steps[2]);
#pragma GCC unroll 3
    for (size_t axis = 0, left = corner_count / 2; axis < d; axis++, left /= 2)
#pragma GCC unroll 4
      for (size_t c = 0; c < left; c++)
        corners[c] = corners[2 * c] + fractions[axis] * (corners[2 * c + 1] - corners[2 * c]);
    samples[i] = own.scale * corners[0];
  }
  return outside;
}

static bool is_even(const grid *values) {
  bool even = values->dimension > 1 && !values->nearest && !values->may_vanish && !values->unusable;
  for (size_t axis = 0; axis < values->dimension; axis++)
    even &= !values->places[axis] && values->shape[axis] > 1;
  return even;
}

WIDELY static double sample_run(const grid *values, const double *points, size_t count,
                                double *samples) {
  const bool single = values->file.real_bytes == sizeof(float);
  if (values->dimension == 2)
    return single ? sample_evenly(values, 2, sizeof(float), points, count, samples)
                  : sample_evenly(values, 2, sizeof(double), points, count, samples);
  return single ? sample_evenly(values, 3, sizeof(float), points, count, samples)
                : sample_evenly(values, 3, sizeof(double), points, count, samples);
}

double grid_sample(const grid *values, const double *points, size_t count, double *samples) {
  enum { RUN = 512 };
  const size_t d = values->dimension;
  double outside = 0;
  if (is_even(values)) {
#pragma omp parallel for reduction(max : outside) if (count > RUN)
    for (size_t first = 0; first < count; first += RUN)
      outside = fmax(outside, sample_run(values, points + first * d, min_size(RUN, count - first),
                                         samples + first));
    return outside;
  }
#pragma omp parallel for reduction(max : outside) if (count > 256)
  for (size_t i = 0; i < count; i++) {
    double fractions[MAX_DIMENSION] = {0};
    size_t offset = 0;
    for (size_t axis = 0; axis < d; axis++) {
      const double place = index_of(values, axis, points[i * d + axis]),
                   inside = clamped(values, axis, place);
      const size_t index = (size_t)(values->nearest ? inside + 0.5 : inside);
      if (values->shape[axis] > 1 && fabs(place - inside) > outside) outside = fabs(place - inside);
      fractions[axis] = values->nearest ? 0 : inside - (double)index;
      offset += index * values->strides[axis];
    }
    samples[i] = values->scale * (values->may_vanish ? sample_apart(values, points + i * d)
                                                     : interpolate(values, offset, fractions));
  }
  return outside;
}
