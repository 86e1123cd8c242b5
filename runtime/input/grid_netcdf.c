/* NetCDF, and HDF5, which the same library reads with its dimension scales. */
#include "input/collection.h"
#include "input/contents.h"

#include <math.h>
#include <netcdf.h>
#include <string.h>

enum { DEEPEST_GROUP = 16, MOST_GROUPS = 1024 };

static void require(const collection *all, int status) {
  if (status != NC_NOERR)
    reject(all->owner, "%s: this %s file cannot be read: %s", all->request->name, all->format,
           nc_strerror(status));
}

static double number_attribute(int group, int variable, const char *name, double fallback) {
  size_t length = 0;
  double value;
  return nc_inq_attlen(group, variable, name, &length) == NC_NOERR && length == 1 &&
                 nc_get_att_double(group, variable, name, &value) == NC_NOERR
             ? value
             : fallback;
}

static const char *unit_of(scope *owner, int group, int variable) {
  nc_type type;
  size_t length;
  char *text = NULL;
  if (nc_inq_att(group, variable, "units", &type, &length) != NC_NOERR) return NULL;
  if (type == NC_STRING && length == 1 &&
      nc_get_att_string(group, variable, "units", &text) == NC_NOERR) {
    const char *kept = scope_format(owner, "%.60s", text ? text : "");
    nc_free_string(1, &text);
    return kept;
  }
  text = NEW(owner, char, length + 1);
  return type == NC_CHAR && nc_get_att_text(group, variable, "units", text) == NC_NOERR ? text
                                                                                        : NULL;
}

/* Unpacks by the CF conventions. */
static grid_file load_variable(const collection *all, const named_array *array) {
  const int group = (int)array->handle[0], variable = (int)array->handle[1];
  const size_t count = grid_count(all->owner, all->request->name, array->extents, array->rank);
  double *values = NEW(all->owner, double, count);
  require(all, nc_get_var_double(group, variable, values));
  const double fill = number_attribute(group, variable, "_FillValue", NC_FILL_DOUBLE),
               missing = number_attribute(group, variable, "missing_value", NAN),
               scale = number_attribute(group, variable, "scale_factor", 1),
               offset = number_attribute(group, variable, "add_offset", 0);
  for (size_t i = 0; i < count; i++)
    values[i] = values[i] == fill || values[i] == missing ? NAN : scale * values[i] + offset;
  return (grid_file){.values = values, .real_bytes = sizeof *values, .count = count};
}

/* Returns the bytes of its values. */
static double list_variable(collection *all, int group, int variable, const char *prefix) {
  char name[NC_MAX_NAME + 1];
  int rank, axes[MAX_RANK];
  nc_type type;
  size_t size;
  require(all, nc_inq_var(group, variable, name, &type, &rank, NULL, NULL));
  if (rank > MAX_RANK || type == NC_CHAR || type >= NC_STRING) return 0;
  require(all, nc_inq_vardimid(group, variable, axes));
  require(all, nc_inq_type(group, type, NULL, &size));
  named_array *array = collection_add(all, scope_format(all->owner, "%s%s", prefix, name));
  array->rank = (size_t)rank;
  array->handle[0] = group;
  array->handle[1] = variable;
  array->unit = unit_of(all->owner, group, variable);
  double total = (double)size;
  for (int i = 0; i < rank; i++) {
    require(all, nc_inq_dim(group, axes[i], name, &array->extents[i]));
    array->axis_names[i] = scope_format(all->owner, "%s", name);
    total *= (double)array->extents[i];
  }
  return total;
}

static double list_group(collection *all, int group, const char *prefix, size_t depth) {
  int count, groups[MOST_GROUPS];
  double total = 0;
  require(all, nc_inq_nvars(group, &count));
  for (int variable = 0; variable < count; variable++)
    total += list_variable(all, group, variable, prefix);
  require(all, nc_inq_grps(group, &count, NULL));
  if (count > MOST_GROUPS || depth > DEEPEST_GROUP)
    reject(all->owner, "%s: its groups are beyond the limits of %d in one and %d deep",
           all->request->name, MOST_GROUPS, DEEPEST_GROUP);
  require(all, nc_inq_grps(group, NULL, groups));
  for (int i = 0; i < count; i++) {
    char name[NC_MAX_NAME + 1];
    require(all, nc_inq_grpname(groups[i], name));
    list_group(all, groups[i], scope_format(all->owner, "%s%s/", prefix, name), depth + 1);
  }
  return total;
}

static void close_file(void *id) { nc_close(*(int *)id); }

grid_file grid_read_netcdf(scope *owner, const grid_request *request) {
  const bool classic = contents_begin(request->content, "CDF", 3);
  collection all = {owner, request,       classic ? "NetCDF" : "HDF5 or NetCDF-4",
                    {0},   load_variable, NULL};
  int *id = NEW(owner, int, 1);
  require(&all, nc_open(request->path, NC_NOWRITE, id));
  scope_defer(owner, close_file, id);
  /* The library would read zeros past the end. */
  if (list_group(&all, *id, "", 0) > (double)request->content.size && classic)
    reject(owner, "%s: this NetCDF file is cut short", request->name);
  return collection_grid(&all);
}
