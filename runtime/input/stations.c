#include "input/stations.h"

#include "base/keymap.h"
#include "base/text.h"
#include "base/util.h"
#include "input/account.h"

#include <math.h>
#include <string.h>

enum { MOST_STATIONS = 1000000 };

/* The last coordinate may be the sum of two columns. */
enum { SECOND_VERTICAL = MAX_DIMENSION, AMPLITUDE, DELAY, NAME, NETWORK, USES };

typedef struct {
  size_t columns[USES];
  double factors[USES];
  const char *format;
  bool from_ground; /* the last coordinate is a burial below it */
} layout;

double *stations_add(scope *owner, stations *all, const char *name) {
  const char *kept = name && *name ? scope_format(owner, "%s", name)
                                   : scope_format(owner, "r%zu", all->names.count + 1);
  *APPEND(owner, all->names, 1) = kept;
  *APPEND(owner, all->amplitudes, 1) = 1;
  *APPEND(owner, all->delays, 1) = 0;
  *APPEND(owner, all->burials, 1) = NAN;
  return APPEND(owner, all->positions, all->dimension);
}

static bool is_constant(const table *data, size_t column) {
  const double first = table_number(data, &data->rows[0], column);
  size_t r = 1;
  while (r < data->count && table_number(data, &data->rows[r], column) == first) r++;
  return r == data->count;
}

static bool is_zero(const table *data, size_t column) {
  return is_constant(data, column) && table_number(data, &data->rows[0], column) == 0;
}

/* A sensor lies its burial below its elevation. Either column may be missing. */
static void bury(const table *data, const stations *all, size_t elevation, size_t burial,
                 layout *found) {
  const double up = all->spec.depth ? -1 : 1;
  const size_t last = all->dimension - 1;
  found->columns[last] = elevation != NO_COLUMN ? elevation : burial;
  found->factors[last] = elevation != NO_COLUMN ? up : -up;
  if (elevation != NO_COLUMN) found->columns[SECOND_VERTICAL] = burial;
  found->factors[SECOND_VERTICAL] = -up;
  found->from_ground |= elevation == NO_COLUMN && all->has_terrain && !all->is_as_released;
  if (!found->from_ground && !is_zero(data, burial))
    warning(data->owner, "%s: each point is put \"%s\" below %s, with the last axis pointing %s",
            data->name, table_heading(data, burial),
            elevation != NO_COLUMN
                ? scope_format(data->owner, "its \"%s\"", table_heading(data, elevation))
                : "the level 0",
            all->spec.depth ? "down" : "up (unless the spec has depth = true)");
}

/* `own` is the column that is headed by the last axis's own name. */
static void choose_vertical(const table *data, const stations *all, size_t own, layout *found) {
  enum { Z, DEPTH, ELEVATION, BURIAL, KINDS };
  size_t given[] = {table_column(data, ROLE_Z), table_column(data, ROLE_DEPTH),
                    table_column(data, ROLE_ELEVATION), table_column(data, ROLE_BURIAL)};
  const size_t last = all->dimension - 1;
  for (size_t i = 0; i < KINDS && own != NO_COLUMN; i++) {
    if (given[i] == NO_COLUMN || given[i] == own || is_zero(data, given[i])) continue;
    if (all->dimension == 2 && i != BURIAL && is_constant(data, given[i]) &&
        !is_constant(data, own))
      continue; /* a plane at a constant height */
    reject(data->owner,
           "%s:%zu: %s \"%s\" and \"%s\" both give the last axis; keep the one that counts",
           data->name, data->header.line,
           all->dimension == 2 ? "there are three coordinates, but the mesh has two:"
                               : "the columns",
           table_heading(data, own), table_heading(data, given[i]));
  }
  if (own == NO_COLUMN && given[DEPTH] != NO_COLUMN && given[BURIAL] != NO_COLUMN)
    reject(data->owner,
           "%s:%zu: there are columns of depth and of burial; keep the one that counts", data->name,
           data->header.line);
  const size_t below = given[BURIAL] != NO_COLUMN ? given[BURIAL] : given[DEPTH];
  if (own != NO_COLUMN) found->columns[last] = own;
  else if (given[BURIAL] != NO_COLUMN || (given[ELEVATION] != NO_COLUMN && below != NO_COLUMN))
    bury(data, all, given[ELEVATION], below, found);
  else found->columns[last] = below != NO_COLUMN ? below : given[ELEVATION];
  if (all->spec.depth && below == NO_COLUMN && given[ELEVATION] != NO_COLUMN &&
      found->columns[last] == given[ELEVATION])
    warning(data->owner,
            "%s: the last axis points down, but the numbers under \"%s\" are taken as they stand; "
            "negate them, and head them depth",
            data->name, table_heading(data, given[ELEVATION]));
}

static void columns_by_heading(const table *data, const stations *all, layout *found) {
  const size_t y = table_column(data, ROLE_Y), z = table_column(data, ROLE_Z);
  found->columns[0] = table_column(data, ROLE_X);
  found->columns[1] = y;
  choose_vertical(data, all, all->dimension == 2 && y != NO_COLUMN ? y : z, found);
  found->columns[NAME] = table_column(data, ROLE_NAME);
  found->columns[NETWORK] = table_column(data, ROLE_NETWORK);
  if (all->are_sources) {
    found->columns[AMPLITUDE] = table_column(data, ROLE_AMPLITUDE);
    found->columns[DELAY] = table_column(data, ROLE_DELAY);
  }
  for (size_t axis = 0; axis < all->dimension; axis++)
    if (found->columns[axis] == NO_COLUMN)
      reject(data->owner, "%s:%zu: the header has no column \"%c\"", data->name, data->header.line,
             "xyz"[axis]);
}

/* Station, network, then x and z in 2D; or y, x, elevation and burial in 3D. SPECFEM3D counts the
 * burial from the mesh's surface, and has no use for the elevation. */
static bool columns_of_specfem(table *data, const stations *all, layout *found) {
  const table_row *row = data->rows;
  if (data->header.count || row->count != 6 || table_looks_numeric(row->cells[1])) return false;
  found->format = "SPECFEM's STATIONS";
  found->columns[NAME] = 0;
  found->columns[NETWORK] = 1;
  found->columns[0] = all->dimension == 2 ? 2 : 3;
  found->columns[1] = all->dimension == 2 ? 3 : 2;
  static char *headings[2][6] = {{"station", "network", "x", "z", "elevation", "burial"},
                                 {"station", "network", "y", "x", "elevation", "burial"}};
  data->header = (table_row){row->line, 6, headings[all->dimension - 2]};
  if (all->dimension == 2) return true;
  found->from_ground = !all->is_as_released;
  bury(data, all, found->from_ground ? NO_COLUMN : 4, 5, found);
  if (found->from_ground && !is_zero(data, 4))
    warning(data->owner,
            "%s: as in SPECFEM3D, the elevation is not used, and the burial counts from the mesh's "
            "surface. To use it, head the columns station network y x elevation burial",
            data->name);
  return true;
}

/* Headings that are not known must not stand against one that is. */
static void require_neutral_headings(const table *data, size_t d, const layout *found) {
  const char *list = "";
  for (size_t axis = 0; axis < d && data->header.count; axis++) {
    const char *heading = table_heading(data, found->columns[axis]);
    const role has = heading_role(heading);
    const bool agrees =
        axis + 1 == d ? has >= ROLE_Y + (d == 3) && has <= ROLE_ELEVATION : has == ROLE_X + axis;
    if (has != ROLE_UNKNOWN && !agrees)
      reject(data->owner,
             "%s:%zu: no column is headed x, and \"%s\" stands where %c would; head them x,y%s",
             data->name, data->header.line, heading, "xyz"[axis], d == 3 ? ",z" : "");
    list = text_join(data->owner, list,
                     scope_format(data->owner, "\"%s\" as %c", heading, "xyz"[axis]));
  }
  if (*list)
    warning(data->owner, "%s:%zu: no column is headed x, so they are taken in their order: %s",
            data->name, data->header.line, list);
}

static void columns_by_position(const table *data, size_t d, layout *found) {
  const table_row *row = data->rows; /* the widest, as the first may be incomplete */
  for (size_t r = 1; r < min_size(data->count, 3); r++)
    if (data->rows[r].count > row->count || table_is_missing(row->cells[row->count - 1]))
      row = &data->rows[r];
  const bool name_first = !table_looks_numeric(row->cells[0]),
             name_last = !table_looks_numeric(row->cells[row->count - 1]);
  if (row->count != d && (row->count != d + 1 || name_first == name_last))
    reject(data->owner,
           "%s:%zu: cannot tell which of these %zu columns are the %zu coordinates; add a header "
           "row that names every column, with x, y%s among them",
           data->name, row->line, row->count, d, d == 3 ? " and z" : "");
  if (table_starts_with_numbering(data) && strchr(data->rows[1].cells[0], '.') &&
      strchr(data->rows[1].cells[data->rows[1].count - 1], '.'))
    reject(
        data->owner,
        "%s:%zu: this row could be a point, or pandas' numbering of the columns; put a header such "
        "as x,y%s above it or in its place",
        data->name, data->rows[0].line, d == 3 ? ",z" : "");
  if (table_starts_with_numbering(data))
    warning(data->owner, "%s:%zu: this row is taken as a point, though pandas heads columns so",
            data->name, data->rows[0].line);
  for (size_t axis = 0; axis < d; axis++)
    found->columns[axis] = axis + (row->count > d && name_first);
  if (row->count > d) found->columns[NAME] = name_first ? 0 : d;
  require_neutral_headings(data, d, found);
}

static layout find_layout(table *data, const stations *all) {
  layout found = {.format = "a table"};
  for (size_t use = 0; use < USES; use++) {
    found.columns[use] = NO_COLUMN;
    found.factors[use] = 1;
  }
  const size_t latitude = table_column(data, ROLE_LATITUDE),
               longitude = table_column(data, ROLE_LONGITUDE);
  if (table_column(data, ROLE_X) != NO_COLUMN) columns_by_heading(data, all, &found);
  else if (latitude != NO_COLUMN || longitude != NO_COLUMN)
    reject(data->owner,
           "%s:%zu: \"%s\" is an angle, and the mesh is Cartesian. Project latitude and longitude "
           "first, with pyproj or cs2cs, and head the results x and y",
           data->name, data->header.line, table_heading(data, min_size(latitude, longitude)));
  else if (!columns_of_specfem(data, all, &found))
    columns_by_position(data, all->dimension, &found);
  for (size_t use = 0; use < NAME; use++)
    if (found.columns[use] < data->header.count && use != AMPLITUDE)
      found.factors[use] *=
          heading_factor(data->owner, data->name, data->header.cells[found.columns[use]],
                         use == DELAY, &all->spec);
  return found;
}

static void give_account(const table *data, const stations *all, const layout *found,
                         const char *key) {
  static const char *const uses[NETWORK] = {"x", "y", "z", "burial", "amplitude", "delay", "name"};
  const size_t d = all->dimension;
  json *entry = account_open(data->owner, key, data->name, found->format);
  json *columns = json_add_object(entry, "columns");
  const char *list = "";
  for (size_t use = 0; use < NETWORK; use++) {
    if (found->columns[use] == NO_COLUMN) continue;
    const char *heading = table_heading(data, found->columns[use]);
    json_add_text(columns, uses[use], heading);
    list = text_join(data->owner, list,
                     scope_format(data->owner, "%s from \"%s\"", uses[use], heading));
  }
  double low[] = {INFINITY, INFINITY, INFINITY}, high[] = {-INFINITY, -INFINITY, -INFINITY};
  for (size_t i = all->positions.count - data->count * d; i < all->positions.count; i++) {
    low[i % d] = fmin(low[i % d], all->positions.items[i]);
    high[i % d] = fmax(high[i % d], all->positions.items[i]);
  }
  json_add_size(entry, "count", data->count);
  json_add_numbers(entry, "min", low, d);
  json_add_numbers(entry, "max", high, d);
  account_say(data->owner, entry, "%zu %s%s between %s and %s; %s", data->count,
              all->are_sources ? "source" : "receiver", data->count > 1 ? "s" : "",
              text_point(data->owner, low, d), text_point(data->owner, high, d), list);
  if (found->from_ground) account_say(data->owner, entry, "the last axis counts from the ground");
}

void stations_add_table(scope *owner, stations *all, const table *given, const char *key) {
  table copy = *given, *data = &copy;
  const layout found = find_layout(data, all);
  if (data->count > MOST_STATIONS)
    reject(owner, "%s: there are %zu rows, and the limit is %d", data->name, data->count,
           MOST_STATIONS);
  size_t width = data->header.count;
  for (size_t use = 0; use < USES; use++)
    if (found.columns[use] != NO_COLUMN) width = max_size(width, found.columns[use] + 1);
  for (const table_row *row = data->rows; row < data->rows + data->count; row++) {
    if (row->count > width)
      reject(owner,
             "%s:%zu: this row has %zu columns, where %zu are expected; does a name or a number "
             "contain the delimiter?",
             data->name, row->line, row->count, width);
    double values[NAME] = {[AMPLITUDE] = 1};
    for (size_t use = 0; use < NAME; use++)
      if (found.columns[use] != NO_COLUMN)
        values[use] = found.factors[use] * table_number(data, row, found.columns[use]) + 0.0;
    values[all->dimension - 1] += values[SECOND_VERTICAL];
    memcpy(stations_add(owner, all,
                        found.columns[NAME] < row->count ? row->cells[found.columns[NAME]] : NULL),
           values, all->dimension * sizeof *values);
    all->amplitudes.items[all->names.count - 1] = values[AMPLITUDE];
    all->delays.items[all->names.count - 1] = values[DELAY];
    if (found.from_ground)
      all->burials.items[all->names.count - 1] =
          (all->spec.depth ? 1 : -1) * values[all->dimension - 1];
  }
  /* SPECFEM2D has no use for its last two columns either. */
  if (given->header.count || data->header.count != 6 ||
      (!found.from_ground && (!is_zero(data, 4) || !is_zero(data, 5))))
    table_warn_of_unused(data, width, found.columns, given->header.count ? NETWORK : USES);
  give_account(data, all, &found, key);
}

static bool claim(keymap *taken, const char *name) {
  const digest hash = hash_text(name);
  int64_t key[sizeof hash.hex / sizeof(int64_t)];
  memcpy(key, hash.hex, sizeof key);
  const size_t known = taken->count;
  return keymap_add(taken, key) == known;
}

static void make_names_unique(scope *owner, stations *all, const char *file) {
  scope *work = scope_open(owner);
  keymap taken = keymap_make(work, sizeof(digest) / sizeof(int64_t), all->names.count);
  LIST(size_t) repeats = {0};
  claim(&taken, "time"); /* the first column of receivers.csv */
  for (size_t i = 0; i < all->names.count; i++)
    if (!claim(&taken, all->names.items[i])) *APPEND(work, repeats, 1) = i;
  const char *first = repeats.count ? all->names.items[repeats.items[0]] : NULL;
  for (size_t n = 0; n < repeats.count; n++) {
    const char **name = &all->names.items[repeats.items[n]];
    do *name = scope_format(owner, "%s_%zu", *name, repeats.items[n] + 1);
    while (!claim(&taken, *name));
  }
  if (first)
    warning(owner,
            "%s: %zu receivers repeat a name, or are called time, and get their row's number after "
            "it: \"%s\" becomes \"%s\"",
            file, repeats.count, first, all->names.items[repeats.items[0]]);
  scope_close(work);
}

stations stations_load(scope *owner, const json *described, stations empty) {
  stations all = empty;
  const size_t dimension = all.dimension;
  const json *name = json_first(json_at(described, "names")); /* that a setter has kept */
  JSON_EACH(point, json_at(described, "at")) {
    json_flatten(point, "", stations_add(owner, &all, json_text(name, "", NULL)), dimension);
    name = name ? name->next : NULL;
  }
  double from[MAX_DIMENSION], to[MAX_DIMENSION];
  json_flatten(described, "line.from", from, dimension);
  json_flatten(described, "line.to", to, dimension);
  for (size_t i = 0, count = json_size(described, "line.count"); i < count; i++) {
    double *at = stations_add(owner, &all, NULL);
    for (size_t axis = 0; axis < dimension; axis++)
      at[axis] = from[axis] + (to[axis] - from[axis]) * (double)i / (double)(count - 1);
  }
  if (json_at(described, "file")) {
    scope *work = scope_open(owner);
    const table data = table_read(work, json_text(described, "file", ""));
    stations_add_table(owner, &all, &data, "receivers");
    make_names_unique(owner, &all, data.name);
    scope_close(work);
  }
  return all;
}
