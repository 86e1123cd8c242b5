/* MATLAB files through matio, except those of version 7.3, which are HDF5. A field of a structure
 * is "model/vp". */
#include "input/collection.h"

#include <matio.h>
#include <string.h>

typedef struct {
  LIST(matvar_t *) variables;
} workspace;

static const char *type_of(const matvar_t *variable) {
  static const char *const types[] = {
      [MAT_C_DOUBLE] = "f64", [MAT_C_SINGLE] = "f32", [MAT_C_INT8] = "i8",   [MAT_C_UINT8] = "u8",
      [MAT_C_INT16] = "i16",  [MAT_C_UINT16] = "u16", [MAT_C_INT32] = "i32", [MAT_C_UINT32] = "u32",
      [MAT_C_INT64] = "i64",  [MAT_C_UINT64] = "u64"};
  return variable->class_type < COUNT_OF(types) && !variable->isComplex && variable->data &&
                 variable->rank <= MAX_RANK
             ? types[variable->class_type]
             : NULL;
}

static grid_file load_variable(const collection *all, const named_array *array) {
  const matvar_t *variable = ((workspace *)all->context)->variables.items[array->handle];
  const size_t count = grid_count(all->owner, all->request->name, array->extents, array->rank);
  if (variable->nbytes != count * grid_sample_bytes(type_of(variable)))
    reject(all->owner, "%s is damaged", collection_title(all, array));
  grid_file file = grid_decode(all->owner, variable->data, count, type_of(variable),
                               __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
  file.first_fastest = true;
  return file;
}

static void list_variable(collection *all, matvar_t *variable, const char *prefix) {
  if (!variable || !variable->name || !*variable->name) return; /* objects keep their data so */
  const char *name = scope_format(all->owner, "%s%s", prefix, variable->name);
  for (unsigned i = 0; variable->class_type == MAT_C_STRUCT && variable->data && !*prefix &&
                       i < Mat_VarGetNumberOfFields(variable);
       i++)
    list_variable(all, Mat_VarGetStructFieldByIndex(variable, i, 0),
                  scope_format(all->owner, "%s/", name));
  if (!type_of(variable)) return;
  workspace *held = all->context;
  named_array *array = collection_add(all, name);
  array->rank = (size_t)variable->rank;
  for (size_t i = 0; i < array->rank; i++) array->extents[i] = variable->dims[i];
  array->handle = (int64_t)held->variables.count;
  *APPEND(all->owner, held->variables, 1) = variable;
}

static void close_file(void *file) { Mat_Close(file); }

static void free_variable(void *variable) { Mat_VarFree(variable); }

/* matio reports damage only to its log, and goes on with what it has. It tells there of objects
 * too, which it passes over. */
static _Thread_local bool complained;

static void note_complaint(int level, char *message) {
  complained |= level <= MATIO_LOG_LEVEL_WARNING && !strstr(message, "not a supported class");
}

grid_file grid_read_matlab(scope *owner, const grid_request *request) {
  enum { USER_BLOCK = 512 };
  const bytes content = request->content;
  if (content.size > USER_BLOCK + 4 && memcmp(content.data + USER_BLOCK, "\x89HDF", 4) == 0)
    return grid_read_matlab_hdf5(owner, request);
  Mat_LogInitFunc("wadggen", note_complaint);
  complained = false;
  mat_t *file = Mat_Open(request->path, MAT_ACC_RDONLY);
  if (!file) reject(owner, "%s: this is not a sound MATLAB file", request->name);
  scope_defer(request->reading, close_file, file);
  collection all = {owner, request, "MATLAB", {0}, load_variable, NEW(owner, workspace, 1)};
  for (matvar_t *variable; (variable = Mat_VarReadNext(file));) {
    scope_defer(owner, free_variable, variable);
    list_variable(&all, variable, "");
  }
  if (complained) reject(owner, "%s: this MATLAB file is damaged or cut short", request->name);
  return collection_grid(&all);
}
