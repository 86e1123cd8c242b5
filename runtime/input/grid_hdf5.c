/* HDF5, with NetCDF-4, whose dimensions are its dimension scales, and MATLAB's version 7.3.
 * Whatever is not an array of numbers is passed over, and only the arrays that are used are read.
 */
#include "base/hdf5_scope.h"
#include "input/collection.h"
#include "input/packing.h"

#include <string.h>

#define BARE_DIMENSION "This is a netCDF dimension but not" /* how NetCDF-4 names such a scale */

enum { MOST_IN_ATTRIBUTE = 1 << 12 };

typedef struct {
  hid_t id;
  bool is_matlab; /* so that its arrays are in Fortran order, with their extents reversed */
} open_file;

/* Returns how many strings the attribute has, which must be no more than MAX_RANK. */
static size_t read_texts(scope *owner, scope *work, hid_t found, size_t count, const char **texts) {
  const hid_t type = hdf5_hold(work, H5Aget_type(found));
  if (H5Tget_class(type) != H5T_STRING || count > MAX_RANK) return 0;
  const size_t size = H5Tget_size(type);
  char *data = scope_alloc(work, count + 1, size);
  if (H5Aread(found, type, data) < 0) return 0;
  for (size_t i = 0; i < count; i++) {
    char *loose = NULL;
    if (H5Tis_variable_str(type) > 0) memcpy((void *)&loose, data + i * size, sizeof loose);
    else texts[i] = scope_format(owner, "%.*s", (int)min_size(size, 200), data + i * size);
    if (loose) texts[i] = scope_format(owner, "%.200s", loose);
    H5free_memory(loose);
  }
  return count;
}

static hid_t open_attribute(scope *work, hid_t object, const char *name, size_t *count) {
  const hid_t found =
      H5Aexists(object, name) > 0 ? hdf5_hold(work, H5Aopen(object, name, H5P_DEFAULT)) : -1;
  const hssize_t points =
      found < 0 ? 0 : H5Sget_simple_extent_npoints(hdf5_hold(work, H5Aget_space(found)));
  *count = points > 0 && points <= MOST_IN_ATTRIBUTE ? (size_t)points : 0;
  return found;
}

static attribute read_attribute(scope *owner, hid_t object, const char *name) {
  scope *work = scope_open(owner);
  size_t count;
  const hid_t found = open_attribute(work, object, name, &count);
  const H5T_class_t kind = count ? H5Tget_class(hdf5_hold(work, H5Aget_type(found))) : H5T_NO_CLASS;
  attribute read = {0};
  if (kind == H5T_STRING && count == 1) read_texts(owner, work, found, 1, &read.text);
  if (kind == H5T_INTEGER || kind == H5T_FLOAT) {
    double *numbers = NEW(owner, double, count);
    if (H5Aread(found, H5T_NATIVE_DOUBLE, numbers) >= 0)
      read = (attribute){numbers, count, kind == H5T_FLOAT, NULL};
  }
  scope_close(work);
  return read;
}

static attribute get_attribute(const packed_array *array, const char *name) {
  return read_attribute(array->owner, *(const hid_t *)array->context, name);
}

/* By the paths of the scales that are attached, or else by the axes' labels. */
static void name_axes(scope *owner, scope *work, hid_t set, named_array *array) {
  size_t count;
  hid_t found = open_attribute(work, set, "DIMENSION_LABELS", &count);
  if (count == array->rank) read_texts(owner, work, found, count, array->axis_names);
  found = open_attribute(work, set, "DIMENSION_LIST", &count);
  hvl_t scales[MAX_RANK];
  if (!count || count != array->rank ||
      H5Aread(found, hdf5_hold(work, H5Tvlen_create(H5T_STD_REF_OBJ)), scales) < 0)
    return;
  for (size_t i = 0; i < count; i++) {
    char path[1024];
    if (scales[i].len && H5Rget_name(set, H5R_OBJECT, scales[i].p, path, sizeof path) > 1)
      array->axis_names[i] = scope_format(owner, "%s", path + 1);
    H5free_memory(scales[i].p);
  }
}

static _Noreturn void reject_unread(const collection *all, const named_array *array, hid_t making) {
  for (int i = 0; i < H5Pget_nfilters(making); i++) {
    char name[64] = "";
    const H5Z_filter_t filter =
        H5Pget_filter2(making, (unsigned)i, NULL, NULL, NULL, sizeof name, name, NULL);
    if (H5Zfilter_avail(filter) <= 0)
      reject(all->owner,
             "%s is compressed by the filter \"%s\" (%d), which this libhdf5 lacks. Save it with "
             "gzip, or name the plugin's folder in HDF5_PLUGIN_PATH",
             collection_title(all, array), name, filter);
  }
  reject(all->owner, "%s is damaged, or its values are in another file that is gone",
         collection_title(all, array));
}

static bool has_default_fill(hid_t file, hid_t making, const packed_array *stored) {
  double fill = 0;
  return H5Aexists(file, "_NCProperties") > 0 ||
         (H5Pget_fill_value(making, H5T_NATIVE_DOUBLE, &fill) >= 0 &&
          fill == packing_default_fill(stored->kind, stored->bytes));
}

static grid_file load_array(const collection *all, const named_array *array) {
  const size_t count = grid_count(all->owner, all->request->name, array->extents, array->rank);
  double *values = NEW(all->owner, double, count);
  scope *work = scope_open(all->request->reading);
  const open_file *file = all->context;
  const hid_t set = hdf5_hold(work, H5Dopen2(file->id, array->name, H5P_DEFAULT)),
              type = hdf5_hold(work, H5Dget_type(set)),
              making = hdf5_hold(work, H5Dget_create_plist(set));
  if (H5Dread(set, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) < 0)
    reject_unread(all, array, making);
  const stored_kind kind = H5Tget_class(type) == H5T_FLOAT     ? STORED_FLOAT
                           : H5Tget_sign(type) == H5T_SGN_NONE ? STORED_UNSIGNED
                                                               : STORED_SIGNED;
  packed_array stored = {
      work, collection_title(all, array), kind, H5Tget_size(type), false, get_attribute, &set};
  stored.is_netcdf = has_default_fill(file->id, making, &stored);
  packing_undo(&stored, values, count);
  scope_close(work);
  return (grid_file){.values = values,
                     .real_bytes = sizeof *values,
                     .count = count,
                     .first_fastest = file->is_matlab};
}

/* MATLAB keeps text, objects and the parts of cells and sparse matrices as numbers too. */
static bool is_bookkeeping(scope *work, const open_file *file, hid_t set, const char *path) {
  const char *text = read_attribute(work, set, file->is_matlab ? "MATLAB_class" : "NAME").text;
  if (!file->is_matlab) return text && strncmp(text, BARE_DIMENSION, strlen(BARE_DIMENSION)) == 0;
  return *path == '#' || !text || H5Aexists(set, "MATLAB_empty") > 0 ||
         !strstr(" double single int8 int16 int32 int64 uint8 uint16 uint32 uint64 ",
                 scope_format(work, " %s ", text));
}

static void list_array(collection *all, const char *path) {
  const open_file *file = all->context;
  scope *work = scope_open(all->request->reading);
  const hid_t set = hdf5_hold(work, H5Dopen2(file->id, path, H5P_DEFAULT)),
              space = hdf5_hold(work, H5Dget_space(set));
  const H5T_class_t kind = H5Tget_class(hdf5_hold(work, H5Dget_type(set)));
  const int rank = H5Sget_simple_extent_ndims(space);
  hsize_t extents[MAX_RANK];
  if ((kind == H5T_INTEGER || kind == H5T_FLOAT) && rank >= 0 && rank <= MAX_RANK &&
      H5Sget_simple_extent_npoints(space) > 0 &&
      H5Sget_simple_extent_dims(space, extents, NULL) == rank &&
      !is_bookkeeping(work, file, set, path)) {
    named_array *array = collection_add(all, path);
    array->rank = (size_t)rank;
    for (size_t i = 0; i < array->rank; i++)
      array->extents[i] = extents[file->is_matlab ? array->rank - 1 - i : i];
    array->unit = read_attribute(all->owner, set, "units").text;
    array->positive = read_attribute(all->owner, set, "positive").text;
    array->axis = read_attribute(all->owner, set, "axis").text;
    name_axes(all->owner, work, set, array);
  }
  scope_close(work);
}

typedef struct {
  scope *owner;
  LIST(const char *) paths;
} listing;

/* Other links repeat an array, dangle, or lead to other files. */
static herr_t note_link(hid_t group, const char *path, const H5L_info_t *link, void *data) {
  listing *found = data;
  (void)group;
  if (link->type == H5L_TYPE_HARD)
    *APPEND(found->owner, found->paths, 1) = scope_format(found->owner, "%s", path);
  return 0;
}

static grid_file read_file(scope *owner, const grid_request *request, bool is_matlab) {
  const char *format = is_matlab ? "MATLAB" : "HDF5 or NetCDF-4";
  scope *work = request->reading;
  hdf5_enter(work);
  const hid_t access = hdf5_hold(work, H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access, false, true); /* a notebook may still have it open */
  open_file file = {hdf5_hold(work, H5Fopen(request->path, H5F_ACC_RDONLY, access)), is_matlab};
  listing found = {.owner = work};
  if (file.id < 0 || H5Lvisit(file.id, H5_INDEX_NAME, H5_ITER_INC, note_link, &found) < 0)
    reject(owner, "%s: this is not a sound %s file; is it cut short, or still being written?",
           request->name, format);
  collection all = {owner, request, format, {0}, load_array, &file};
  const char *asked = request->variable ? request->variable + (*request->variable == '/') : NULL;
  if (asked) list_array(&all, asked); /* through any links */
  const bool has_asked = all.arrays.count > 0;
  for (size_t i = 0; i < found.paths.count && !(has_asked && all.arrays.count == MOST_ARRAYS); i++)
    if (!asked || strcmp(found.paths.items[i], asked) != 0) list_array(&all, found.paths.items[i]);
  return collection_grid(&all);
}

grid_file grid_read_hdf5(scope *owner, const grid_request *request) {
  return read_file(owner, request, false);
}

grid_file grid_read_matlab_hdf5(scope *owner, const grid_request *request) {
  return read_file(owner, request, true);
}
