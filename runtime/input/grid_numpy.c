/* NumPy's .npy, and .npz: a ZIP archive of those. */
#include "input/grid_numpy.h"

#include "base/memory.h"
#include "input/contents.h"

#include <stdlib.h>
#include <string.h>
#include <zip.h>

enum { LONGEST_HEADER = 65536 };

typedef struct {
  const char *code, *type; /* the latter is NULL for one that is not supported */
  bool first_fastest;
  size_t start, rank, extents[MAX_RANK];
} npy_header;

/* What follows a key in the Python dictionary that heads a .npy file. */
static const char *npy_value(scope *owner, const char *header, const char *key, const char *name) {
  const char *at = strstr(header, key);
  if (!at || !(at = strchr(at, ':'))) reject(owner, "%s: the .npy header has no %s", name, key);
  return at + 1 + strspn(at + 1, " '\"(");
}

static const char *npy_type(const char *code) {
  static const char *const types[][2] = {{"f4", "f32"}, {"f8", "f64"}, {"i1", "i8"}, {"i2", "i16"},
                                         {"i4", "i32"}, {"i8", "i64"}, {"u1", "u8"}, {"u2", "u16"},
                                         {"u4", "u32"}, {"u8", "u64"}};
  for (size_t i = 0; *code && strchr("<>|", *code) && i < COUNT_OF(types); i++)
    if (strncmp(code + 1, types[i][0], 2) == 0 && (code[3] == '\'' || code[3] == '"'))
      return types[i][1];
  return NULL;
}

static npy_header read_header(scope *owner, bytes content, const char *name) {
  const unsigned char *head = (const unsigned char *)content.data;
  if (content.size < 12 || !contents_begin(content, "\x93NUMPY", 6))
    reject(owner, "%s: this is not a .npy file", name);
  const size_t lead = head[6] == 1 ? 10 : 12;
  size_t length = 0;
  for (size_t b = lead; b-- > 8;) length = length << 8 | head[b];
  if (length > content.size - lead || length > LONGEST_HEADER)
    reject(owner, "%s: the .npy header claims an impossible %zu bytes", name, length);
  const char *text = scope_format(owner, "%.*s", (int)length, content.data + lead);
  npy_header header = {.code = npy_value(owner, text, "descr", name),
                       .first_fastest = *npy_value(owner, text, "fortran_order", name) == 'T',
                       .start = lead + length};
  header.type = npy_type(header.code);
  char *end;
  for (const char *at = npy_value(owner, text, "shape", name); *at >= '0' && *at <= '9';
       at = end + strspn(end, "L, ")) {
    if (header.rank == MAX_RANK) reject(owner, "%s: the array has too many axes", name);
    header.extents[header.rank++] = strtoull(at, &end, 10);
  }
  return header;
}

/* Returns the number of values. */
static size_t require_whole(scope *owner, bytes content, const npy_header *header,
                            const char *name) {
  if (!header->type)
    reject(owner, "%s: the .npy type \"%.*s\" is not supported; save float32, float64 or integers",
           name, (int)min_size(strcspn(header->code, "'\""), 20), header->code);
  double count = 1;
  for (size_t i = 0; i < header->rank; i++) count *= (double)header->extents[i];
  const double needed = count * (double)grid_sample_bytes(header->type);
  if (count == 0 || needed != (double)(content.size - header->start))
    reject(owner, "%s: the .npy header promises %.0f bytes of data, but the file has %zu", name,
           needed, content.size - header->start);
  return (size_t)count;
}

static grid_file read_values(scope *owner, bytes content, const npy_header *header,
                             const char *name) {
  grid_file file =
      grid_decode(owner, content.data + header->start, require_whole(owner, content, header, name),
                  header->type, *header->code == '>');
  file.first_fastest = header->first_fastest;
  return file;
}

/* Where a value lies in the file, from its place in C order. */
static size_t place_in_file(const npy_header *header, size_t index) {
  size_t place = 0;
  for (size_t axis = header->rank; header->first_fastest && axis-- > 0;
       index /= header->extents[axis])
    place = place * header->extents[axis] + index % header->extents[axis];
  return header->first_fastest ? place : index;
}

numpy_slice numpy_read_slice(scope *owner, const char *path, size_t index) {
  const bytes content = file_map(owner, path);
  npy_header header = read_header(owner, content, path);
  if (strncmp(header.code, "|b1", 3) == 0) header.type = "u8";
  numpy_slice slice = {.rank = header.rank};
  memcpy(slice.extents, header.extents, sizeof slice.extents);
  const size_t total = require_whole(owner, content, &header, path);
  if (index >= header.extents[0]) return slice;
  const size_t count = total / header.extents[0], size = grid_sample_bytes(header.type);
  char *own = scope_alloc(owner, count, size);
  for (size_t i = 0; i < count; i++)
    memcpy(own + i * size,
           content.data + header.start + place_in_file(&header, index * count + i) * size, size);
  const grid_file decoded = grid_decode(owner, own, count, header.type, *header.code == '>');
  slice.values = NEW(owner, double, count);
  for (size_t i = 0; i < count; i++)
    slice.values[i] = real_get(decoded.values, decoded.real_bytes, i);
  return slice;
}

grid_file grid_read_npy(scope *owner, const grid_request *request) {
  const npy_header header = read_header(owner, request->content, request->name);
  grid_file file = read_values(owner, request->content, &header, request->name);
  grid_set_extents(owner, request, &file, header.extents, header.rank, NULL);
  file.format = "NumPy";
  return file;
}

/* Up to `most` bytes of a member. A whole one is held against its checksum. */
static bytes unpack(const collection *all, zip_uint64_t index, size_t most) {
  zip_stat_t status;
  const char *name = all->request->name;
  if (zip_stat_index(all->context, index, 0, &status) != 0)
    reject(all->owner, "%s: this ZIP archive is damaged", name);
  const size_t size = min_size(status.size, most);
  /* Deflate shrinks by 1032 at most. */
  if ((double)size > memory_available() / 2 || size / 1100 > all->request->content.size)
    reject(all->owner, "%s: %s unpacks to %.3g GB, which is beyond the limit", name, status.name,
           1e-9 * (double)size);
  bytes content = {NEW(all->owner, char, size + 1), size};
  zip_file_t *member = zip_fopen_index(all->context, index, 0);
  const bool sound = member && zip_fread(member, content.data, size) == (zip_int64_t)size &&
                     (size < status.size || zip_fread(member, &(char){0}, 1) == 0);
  if (member) zip_fclose(member);
  if (!sound) reject(all->owner, "%s: %s in this ZIP archive is damaged", name, status.name);
  return content;
}

static grid_file load_member(const collection *all, const named_array *array) {
  const bytes content = unpack(all, (zip_uint64_t)array->handle, SIZE_MAX);
  const npy_header header = read_header(all->owner, content, all->request->name);
  return read_values(all->owner, content, &header, all->request->name);
}

static void close_zip(void *archive) { zip_discard(archive); }

grid_file grid_read_npz(scope *owner, const grid_request *request) {
  zip_t *archive = zip_open(request->path, ZIP_RDONLY, NULL);
  if (!archive) reject(owner, "%s: this is not a sound .npz file", request->name);
  scope_defer(owner, close_zip, archive);
  collection all = {owner, request, "NumPy .npz", {0}, load_member, archive};
  for (zip_int64_t i = 0; i < zip_get_num_entries(archive, 0); i++) {
    const char *name = zip_get_name(archive, (zip_uint64_t)i, 0),
               *ending = name ? strrchr(name, '.') : NULL;
    if (!ending || strcmp(ending, ".npy") != 0) continue;
    const npy_header header =
        read_header(owner, unpack(&all, (zip_uint64_t)i, LONGEST_HEADER), request->name);
    named_array *array =
        collection_add(&all, scope_format(owner, "%.*s", (int)(ending - name), name));
    array->rank = header.rank;
    array->handle = i;
    memcpy(array->extents, header.extents, sizeof array->extents);
  }
  if (!all.arrays.count) contents_reject_known(owner, request->content, request->name);
  return collection_grid(&all);
}
