#include "solver/stations.h"

#include "base/util.h"

enum { MOST_STATIONS = 1000000, NO_COLUMN = -1 };

typedef struct {
  int axes[MAX_DIMENSION], name;
} columns;

static double *add(scope *owner, stations *all, const char *name) {
  const char *kept = name && *name ? scope_format(owner, "%s", name)
                                   : scope_format(owner, "r%zu", all->names.count + 1);
  *APPEND(owner, all->names, 1) = kept;
  return APPEND(owner, all->positions, all->dimension);
}

static bool is_constant(const table *data, int column) {
  const double first = table_number(data, &data->rows[0], (size_t)column);
  size_t r = 1;
  while (r < data->count && table_number(data, &data->rows[r], (size_t)column) == first) r++;
  return r == data->count;
}

/* In two dimensions the second coordinate may be headed as a depth. */
static bool columns_by_heading(const table *data, size_t d, columns *found) {
  *found = (columns){{table_column(data, "x|easting|east"), table_column(data, "y|northing|north"),
                      table_column(data, "z|depth|elevation")},
                     table_column(data, "name|station|id|code|label|receiver")};
  if (found->axes[0] == NO_COLUMN) return false;
  if (d == 2 && found->axes[1] == NO_COLUMN) {
    found->axes[1] = found->axes[2];
  } else if (d == 2 && found->axes[2] != NO_COLUMN) {
    if (!is_constant(data, found->axes[2]) ||
        (is_constant(data, found->axes[1]) &&
         table_number(data, &data->rows[0], (size_t)found->axes[2]) != 0))
      reject(data->owner,
             "%s:%zu: there are three coordinates, but the mesh has two; keep the two that count",
             data->name, data->header.line);
  }
  for (size_t axis = 0; axis < d; axis++)
    if (found->axes[axis] == NO_COLUMN)
      reject(data->owner, "%s:%zu: the header has no column \"%c\"", data->name, data->header.line,
             "xyz"[axis]);
  return true;
}

static columns columns_by_position(const table *data, size_t d) {
  const table_row *row = &data->rows[0];
  double unused;
  const bool name_first = !table_try_number(data, row->cells[0], &unused),
             name_last = !table_try_number(data, row->cells[row->count - 1], &unused);
  if (row->count != d && (row->count != d + 1 || name_first == name_last))
    reject(data->owner,
           "%s:%zu: cannot tell which of these %zu columns are the %zu coordinates; add a header "
           "row such as name,x,y%s",
           data->name, row->line, row->count, d, d == 3 ? ",z" : "");
  const int first = row->count > d && name_first;
  return (columns){{first, first + 1, first + 2},
                   row->count == d ? NO_COLUMN
                   : name_first    ? 0
                                   : (int)d};
}

void stations_add_table(scope *owner, stations *all, const table *data) {
  const size_t d = all->dimension;
  columns found;
  const bool headed = columns_by_heading(data, d, &found);
  if (!headed) found = columns_by_position(data, d);
  if (data->count > MOST_STATIONS)
    reject(owner, "%s: there are %zu receivers, and the limit is %d", data->name, data->count,
           MOST_STATIONS);
  const size_t width = headed ? data->header.count : data->rows[0].count;
  for (const table_row *row = data->rows; row < data->rows + data->count; row++) {
    if (row->count > width)
      reject(owner,
             "%s:%zu: this row has %zu columns, where %zu are expected; does a name or a number "
             "contain the delimiter?",
             data->name, row->line, row->count, width);
    double *at = add(
        owner, all,
        found.name != NO_COLUMN && (size_t)found.name < row->count ? row->cells[found.name] : NULL);
    for (size_t axis = 0; axis < d; axis++)
      at[axis] = table_number(data, row, (size_t)found.axes[axis]);
  }
}

stations stations_load(scope *owner, const json *described, size_t dimension) {
  stations all = {.dimension = dimension};
  JSON_EACH(point, json_at(described, "at"))
    json_flatten(point, "", add(owner, &all, NULL), dimension);
  double from[MAX_DIMENSION], to[MAX_DIMENSION];
  json_flatten(described, "line.from", from, dimension);
  json_flatten(described, "line.to", to, dimension);
  for (size_t i = 0, count = json_size(described, "line.count"); i < count; i++) {
    double *at = add(owner, &all, NULL);
    for (size_t axis = 0; axis < dimension; axis++)
      at[axis] = from[axis] + (to[axis] - from[axis]) * (double)i / (double)(count - 1);
  }
  if (json_at(described, "file")) {
    scope *work = scope_open(owner);
    const table data = table_read(work, json_text(described, "file", ""));
    stations_add_table(owner, &all, &data);
    scope_close(work);
  }
  return all;
}
