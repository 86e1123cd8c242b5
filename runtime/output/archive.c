#include "output/archive.h"

#include "base/file.h"
#include "base/hdf5_scope.h"
#include "base/util.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

enum { CHUNK_VALUES = 1 << 14, LONGEST_TEXT = 1 << 24 };

struct archive {
  scope *owner;
  const char *path;
  draft *writing; /* NULL when reading */
  hid_t id;
};

static _Noreturn void give_up(const archive *file, const char *name) {
  if (file->writing) draft_fail(file->writing);
  reject(file->owner, "%s is damaged, or is not a checkpoint: %s cannot be read", file->path, name);
}

static hid_t hold(const archive *file, scope *work, hid_t id, const char *name) {
  if (id < 0) give_up(file, name);
  return hdf5_hold(work, id);
}

static void close_archive(void *resource) {
  const archive *file = resource;
  if (file->id >= 0) H5Fclose(file->id);
}

static archive *begin(scope *owner, const char *path, draft *writing) {
  archive *file = NEW(owner, archive, 1);
  *file = (archive){.owner = owner, .path = path, .writing = writing, .id = H5I_INVALID_HID};
  hdf5_enter(owner);
  scope_defer(owner, close_archive, file);
  return file;
}

static hid_t access_list(const archive *file) {
  const hid_t list = hold(file, file->owner, H5Pcreate(H5P_FILE_ACCESS), "the file");
  H5Pset_libver_bounds(list, H5F_LIBVER_V110,
                       H5F_LIBVER_V110);  /* the first with checksums on all metadata */
  H5Pset_file_locking(list, false, true); /* renaming does that job */
  return list;
}

archive *archive_create(scope *owner, const char *path, double size) {
  draft *writing = draft_open(owner, path);
  writing->durable = true;
  if (fallocate(fileno(writing->stream), 0, 0, (off_t)size) != 0 &&
      (errno == ENOSPC || errno == EDQUOT || errno == EFBIG))
    draft_fail(writing);
  archive *file = begin(owner, path, writing);
  file->id = H5Fcreate(writing->temporary, H5F_ACC_TRUNC, H5P_DEFAULT, access_list(file));
  if (file->id < 0) give_up(file, "the file");
  return file;
}

void archive_commit(archive *file) {
  const hid_t id = file->id;
  file->id = H5I_INVALID_HID;
  if (H5Fclose(id) < 0) give_up(file, "the file");
  draft_commit(file->writing);
}

archive *archive_open(scope *owner, const char *path) {
  file_length(owner, path);
  archive *file = begin(owner, path, NULL);
  file->id = H5Fopen(path, H5F_ACC_RDONLY, access_list(file));
  if (file->id < 0) give_up(file, "its header");
  return file;
}

static hid_t open_table(const archive *file, scope *work, const char *name, hsize_t *extents) {
  const hid_t table = hold(file, work, H5Dopen2(file->id, name, H5P_DEFAULT), name),
              space = hold(file, work, H5Dget_space(table), name);
  if (H5Sget_simple_extent_ndims(space) != 2 || H5Sget_simple_extent_dims(space, extents, NULL) < 0)
    give_up(file, name);
  return table;
}

static void make_table(const archive *file, scope *work, const char *name, hid_t type, size_t rows,
                       size_t width) {
  const hsize_t empty[] = {0, width}, most[] = {H5S_UNLIMITED, width},
                chunk[] = {min_size(rows, divide_up(CHUNK_VALUES, width)), width};
  const hid_t list = hold(file, work, H5Pcreate(H5P_DATASET_CREATE), name),
              space = hold(file, work, H5Screate_simple(2, empty, most), name);
  H5Pset_chunk(list, 2, chunk);
  H5Pset_fletcher32(list);
  hold(file, work, H5Dcreate2(file->id, name, type, space, H5P_DEFAULT, list, H5P_DEFAULT), name);
}

static void move_rows(const archive *file, scope *work, const char *name, hid_t table, hid_t type,
                      const hsize_t *start, const hsize_t *count, void *data) {
  const hid_t stored = hold(file, work, H5Dget_space(table), name),
              held = hold(file, work, H5Screate_simple(2, count, NULL), name);
  if (H5Sselect_hyperslab(stored, H5S_SELECT_SET, start, NULL, count, NULL) < 0)
    give_up(file, name);
  if (file->writing
          ? H5Dwrite(table, type, held, stored, H5P_DEFAULT, data) < 0 || H5Dflush(table) < 0
          : H5Dread(table, type, held, stored, H5P_DEFAULT, data) < 0)
    give_up(file, name);
}

static void append(const archive *file, const char *name, hid_t type, size_t rows, size_t width,
                   const void *data) {
  if (rows == 0 || width == 0) return;
  scope *work = scope_open(file->owner);
  hsize_t extents[2];
  if (H5Lexists(file->id, name, H5P_DEFAULT) <= 0) make_table(file, work, name, type, rows, width);
  const hid_t table = open_table(file, work, name, extents);
  if (H5Dset_extent(table, (hsize_t[]){extents[0] + rows, width}) < 0) give_up(file, name);
  move_rows(file, work, name, table, type, (hsize_t[]){extents[0], 0}, (hsize_t[]){rows, width},
            (void *)data);
  scope_close(work);
}

static void read_rows(const archive *file, const char *name, hid_t type, size_t first, size_t rows,
                      size_t width, void *data) {
  if (rows == 0) return;
  scope *work = scope_open(file->owner);
  hsize_t extents[2];
  const hid_t table = open_table(file, work, name, extents);
  if (extents[1] != width || first + rows > extents[0]) give_up(file, name);
  move_rows(file, work, name, table, type, (hsize_t[]){first, 0}, (hsize_t[]){rows, width}, data);
  scope_close(work);
}

void archive_put_text(archive *file, const char *name, const char *text) {
  append(file, name, H5T_NATIVE_UCHAR, strlen(text), 1, text);
}

static hid_t string_type(const archive *file, scope *work, const char *name) {
  const hid_t type = hold(file, work, H5Tcopy(H5T_C_S1), name);
  H5Tset_size(type, H5T_VARIABLE);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

static void put_whole(const archive *file, scope *work, const char *name, hid_t stored, hid_t held,
                      const size_t *extents, size_t rank, const void *data) {
  const hsize_t sizes[] = {extents[0], extents[rank - 1]};
  const hid_t space = hold(file, work, H5Screate_simple((int)rank, sizes, NULL), name),
              set = hold(
                  file, work,
                  H5Dcreate2(file->id, name, stored, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
                  name);
  if (H5Dwrite(set, held, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) < 0 || H5Dflush(set) < 0)
    give_up(file, name);
  scope_close(work);
}

void archive_put_names(archive *file, const char *name, const char *const *names, size_t count) {
  scope *work = scope_open(file->owner);
  const hid_t type = string_type(file, work, name);
  put_whole(file, work, name, type, type, &count, 1, (const void *)names);
}

void archive_put_array(archive *file, const char *name, const size_t *extents, size_t rank,
                       const double *values, bool single) {
  put_whole(file, scope_open(file->owner), name, single ? H5T_IEEE_F32LE : H5T_IEEE_F64LE,
            H5T_NATIVE_DOUBLE, extents, rank, values);
}

void archive_put_attribute(archive *file, const char *name, double number, const char *text) {
  scope *work = scope_open(file->owner);
  const hid_t type = text ? string_type(file, work, name) : H5T_NATIVE_DOUBLE,
              space = hold(file, work, H5Screate(H5S_SCALAR), name),
              attribute =
                  hold(file, work,
                       H5Acreate2(file->id, name, type, space, H5P_DEFAULT, H5P_DEFAULT), name);
  if (H5Awrite(attribute, type, text ? (const void *)&text : &number) < 0) give_up(file, name);
  scope_close(work);
}

const char *archive_get_text(archive *file, const char *name) {
  const size_t length = archive_rows(file, name);
  if (length == 0 || length > LONGEST_TEXT) give_up(file, name);
  char *text = NEW(file->owner, char, length + 1);
  read_rows(file, name, H5T_NATIVE_UCHAR, 0, length, 1, text);
  return text;
}

void archive_append(archive *file, const char *name, size_t rows, size_t width,
                    const double *values) {
  append(file, name, H5T_NATIVE_DOUBLE, rows, width, values);
}

static size_t extent_of(archive *file, const char *name, size_t axis) {
  if (H5Lexists(file->id, name, H5P_DEFAULT) == 0) return 0;
  scope *work = scope_open(file->owner);
  hsize_t extents[2];
  open_table(file, work, name, extents);
  scope_close(work);
  return extents[axis];
}

size_t archive_rows(archive *file, const char *name) { return extent_of(file, name, 0); }

size_t archive_width(archive *file, const char *name) { return extent_of(file, name, 1); }

double archive_get_number(archive *file, const char *attribute) {
  scope *work = scope_open(file->owner);
  const hid_t found = hold(file, work, H5Aopen(file->id, attribute, H5P_DEFAULT), attribute),
              space = hold(file, work, H5Aget_space(found), attribute);
  double number = 0;
  if (H5Sget_simple_extent_npoints(space) != 1 || H5Aread(found, H5T_NATIVE_DOUBLE, &number) < 0)
    give_up(file, attribute);
  scope_close(work);
  return number;
}

void archive_read(archive *file, const char *name, size_t first, size_t rows, size_t width,
                  double *values) {
  read_rows(file, name, H5T_NATIVE_DOUBLE, first, rows, width, values);
}
