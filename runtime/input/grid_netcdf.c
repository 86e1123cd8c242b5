/* The classic formats of NetCDF. NetCDF-4 is HDF5, and is read as that. */
#include "input/collection.h"
#include "input/contents.h"
#include "input/packing.h"

#include <netcdf.h>

static void require(const collection *all, int status) {
  if (status != NC_NOERR)
    reject(all->owner, "%s: this NetCDF file cannot be read: %s", all->request->name,
           nc_strerror(status));
}

typedef struct {
  int file, variable;
} place;

static attribute read_attribute(scope *owner, place at, const char *name) {
  nc_type type;
  size_t length;
  if (nc_inq_att(at.file, at.variable, name, &type, &length) != NC_NOERR) return (attribute){0};
  if (type == NC_CHAR) {
    char *text = NEW(owner, char, length + 1);
    nc_get_att_text(at.file, at.variable, name, text);
    return (attribute){.text = text};
  }
  double *numbers = NEW(owner, double, length);
  if (nc_get_att_double(at.file, at.variable, name, numbers) != NC_NOERR) return (attribute){0};
  return (attribute){numbers, length, type == NC_FLOAT || type == NC_DOUBLE, NULL};
}

static attribute get_attribute(const packed_array *array, const char *name) {
  return read_attribute(array->owner, *(const place *)array->context, name);
}

static grid_file load_variable(const collection *all, const named_array *array) {
  const place at = {*(const int *)all->context, (int)array->handle};
  const size_t count = grid_count(all->owner, all->request->name, array->extents, array->rank);
  double *values = NEW(all->owner, double, count);
  nc_type type;
  size_t size;
  require(all, nc_inq_vartype(at.file, at.variable, &type));
  require(all, nc_inq_type(at.file, type, NULL, &size));
  require(all, nc_get_var_double(at.file, at.variable, values));
  const bool is_float = type == NC_FLOAT || type == NC_DOUBLE,
             is_signed = type <= NC_INT || type == NC_INT64;
  packing_undo(&(packed_array){all->owner, collection_title(all, array),
                               is_float    ? STORED_FLOAT
                               : is_signed ? STORED_SIGNED
                                           : STORED_UNSIGNED,
                               size, true, get_attribute, &at},
               values, count);
  return (grid_file){.values = values, .real_bytes = sizeof *values, .count = count};
}

/* Returns the bytes of its values. */
static double list_variable(collection *all, place at) {
  char name[NC_MAX_NAME + 1];
  int rank, axes[MAX_RANK];
  nc_type type;
  size_t size;
  require(all, nc_inq_var(at.file, at.variable, name, &type, &rank, NULL, NULL));
  if (rank > MAX_RANK || type == NC_CHAR || type >= NC_STRING) return 0;
  require(all, nc_inq_vardimid(at.file, at.variable, axes));
  require(all, nc_inq_type(at.file, type, NULL, &size));
  named_array *array = collection_add(all, name);
  array->rank = (size_t)rank;
  array->handle = at.variable;
  array->unit = read_attribute(all->owner, at, "units").text;
  array->positive = read_attribute(all->owner, at, "positive").text;
  array->axis = read_attribute(all->owner, at, "axis").text;
  double total = (double)size;
  for (int i = 0; i < rank; i++) {
    require(all, nc_inq_dim(at.file, axes[i], name, &array->extents[i]));
    array->axis_names[i] = scope_format(all->owner, "%s", name);
    total *= (double)array->extents[i];
  }
  return total;
}

static void close_file(void *id) { nc_close(*(int *)id); }

grid_file grid_read_netcdf(scope *owner, const grid_request *request) {
  if (!contents_begin(request->content, "CDF", 3)) return grid_read_hdf5(owner, request);
  int *id = NEW(owner, int, 1), count;
  collection all = {owner, request, "NetCDF", {0}, load_variable, id};
  require(&all, nc_open(request->path, NC_NOWRITE, id));
  scope_defer(request->reading, close_file, id);
  require(&all, nc_inq_nvars(*id, &count));
  double total = 0;
  for (int variable = 0; variable < count; variable++)
    total += list_variable(&all, (place){*id, variable});
  if (total > (double)request->content.size) /* the library would read zeros past the end */
    reject(owner, "%s: this NetCDF file is cut short", request->name);
  return collection_grid(&all);
}
