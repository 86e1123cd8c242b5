#include "medium/grid_file.h"

#include "base/table.h"
#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

size_t grid_sample_bytes(const char *type) {
  return strcmp(type, "ibm") == 0 ? 4 : strtoul(type + 1, NULL, 10) / 8;
}

/* Unlike libsegyio's conversion, this one also holds for fractions that are not normalised. */
static double from_ibm(uint64_t bits) {
  return (bits >> 31 ? -1 : 1) *
         ldexp((double)(bits & 0xffffff), 4 * ((int)(bits >> 24 & 0x7f) - 64) - 24);
}

static double from_bits(uint64_t bits, char kind, size_t size) {
  const union {
    uint64_t bits;
    double value;
  } wide = {bits};
  const union {
    uint32_t bits;
    float value;
  } narrow = {(uint32_t)bits};
  const uint64_t sign = (uint64_t)1 << (8 * size - 1) % 64;
  if (kind == 'f') return size == 8 ? wide.value : narrow.value;
  return kind == 'b'   ? from_ibm(bits)
         : kind == 'u' ? (double)bits
                       : (double)(int64_t)((bits ^ sign) - sign);
}

grid_file grid_decode(scope *owner, char *samples, size_t count, const char *type,
                      bool big_endian) {
  const size_t size = grid_sample_bytes(type);
  const char kind = type[strcmp(type, "ibm") == 0]; /* 'b', 'f', 'i' or 'u' */
  grid_file file = {.count = count,
                    .real_bytes = size == 8 || (size == 4 && kind != 'f' && kind != 'b') ? 8 : 4};
  const bool in_place = size == file.real_bytes && (uintptr_t)samples % size == 0;
  file.values = in_place ? samples : scope_alloc(owner, count, file.real_bytes);
#pragma omp parallel for
  for (size_t i = 0; i < count; i++) {
    uint64_t bits = 0;
    for (size_t b = 0; b < size; b++)
      bits = bits << 8 | (unsigned char)samples[i * size + (big_endian ? b : size - 1 - b)];
    real_set(file.values, file.real_bytes, i, from_bits(bits, kind, size));
  }
  return file;
}

static double product(const size_t *extents, size_t rank) {
  double count = 1;
  for (size_t i = 0; i < rank; i++) count *= (double)extents[i];
  return count;
}

grid_file grid_parse_raw(scope *owner, bytes content, const grid_request *request) {
  const char *type = request->type ? request->type : "f32";
  const double count = product(request->extents, request->dimension),
               needed = count * (double)grid_sample_bytes(type);
  if (count == 0)
    reject(owner, "%s: a raw file does not say its shape, so the grid needs shape = { ... }",
           request->name);
  if (needed != (double)content.size)
    reject(
        owner,
        "%s: the file has %zu bytes, but shape gives %.0f values of type \"%s\", which take %.0f",
        request->name, content.size, count, type, needed);
  return grid_decode(owner, content.data, (size_t)count, type,
                     request->endian && strcmp(request->endian, "big") == 0);
}

/* What follows a key in the Python dictionary that heads a .npy file. */
static const char *npy_value(scope *owner, const char *header, const char *key, const char *name) {
  const char *at = strstr(header, key);
  if (!at || !(at = strchr(at, ':'))) reject(owner, "%s: the .npy header has no %s", name, key);
  return at + 1 + strspn(at + 1, " '\"(");
}

static const char *npy_type(scope *owner, const char *code, const char *name) {
  static const char *const types[][2] = {{"f4", "f32"}, {"f8", "f64"}, {"i1", "i8"}, {"i2", "i16"},
                                         {"i4", "i32"}, {"i8", "i64"}, {"u1", "u8"}, {"u2", "u16"},
                                         {"u4", "u32"}, {"u8", "u64"}};
  for (size_t i = 0; *code && strchr("<>|", *code) && i < COUNT_OF(types); i++)
    if (strncmp(code + 1, types[i][0], 2) == 0 && (code[3] == '\'' || code[3] == '"'))
      return types[i][1];
  reject(owner, "%s: the .npy type \"%.*s\" is not supported; save float32, float64 or integers",
         name, (int)min_size(strcspn(code, "'\""), 20), code);
}

grid_file grid_parse_npy(scope *owner, bytes content, const grid_request *request) {
  const char *name = request->name;
  const unsigned char *head = (const unsigned char *)content.data;
  if (content.size < 12 || memcmp(head, "\x93NUMPY", 6) != 0)
    reject(owner, "%s: this is not a .npy file", name);
  const size_t lead = head[6] == 1 ? 10 : 12;
  size_t length = 0;
  for (size_t b = lead; b-- > 8;) length = length << 8 | head[b];
  if (length > content.size - lead || length > 65536)
    reject(owner, "%s: the .npy header claims an impossible %zu bytes", name, length);
  const char *header = scope_format(owner, "%.*s", (int)length, content.data + lead);
  const char *code = npy_value(owner, header, "descr", name), *type = npy_type(owner, code, name);

  size_t rank = 0, extents[2 * MAX_DIMENSION];
  char *end;
  for (const char *at = npy_value(owner, header, "shape", name); *at >= '0' && *at <= '9';
       at = end + strspn(end, "L, ")) {
    if (rank == COUNT_OF(extents)) reject(owner, "%s: the array has too many axes", name);
    extents[rank++] = strtoull(at, &end, 10);
  }
  const double count = product(extents, rank), needed = count * (double)grid_sample_bytes(type);
  if (count == 0 || needed != (double)(content.size - lead - length))
    reject(owner, "%s: the .npy header promises %.0f bytes of data, but the file has %zu", name,
           needed, content.size - lead - length);
  grid_file file =
      grid_decode(owner, content.data + lead + length, (size_t)count, type, *code == '>');
  file.first_fastest = *npy_value(owner, header, "fortran_order", name) == 'T';
  for (size_t i = 0; i < rank; i++) {
    if (extents[i] == 1 && file.rank + rank - i > request->dimension)
      continue; /* a slice keeps its axis */
    if (file.rank == request->dimension)
      reject(owner, "%s: the array has %zu axes, but the mesh has %zu", name, rank, file.rank);
    file.extents[file.rank++] = extents[i];
  }
  return file;
}

grid_file grid_parse_text(scope *owner, bytes content, const grid_request *request) {
  const char *name = request->name;
  scope *work = scope_open(owner);
  const table data = table_parse(work, text_decode(work, content, name), name);
  const size_t width = data.rows[0].count;
  grid_file file = {
      .real_bytes = sizeof(double), .rank = 2, .extents = {data.count, width}, .flexible = true};
  for (size_t r = 0; r < data.count; r++) {
    const table_row *row = &data.rows[r];
    const bool last_of_wrapped = r + 1 == data.count && row->count < width && request->extents[0];
    if (row->count != width && !last_of_wrapped)
      reject(owner, "%s:%zu: this row has %zu values, but line %zu has %zu", name, row->line,
             row->count, data.rows[0].line, width);
    file.count += row->count;
  }
  double *values = file.values = NEW(owner, double, file.count);
  for (size_t r = 0; r < data.count; r++)
    for (size_t c = 0; c < data.rows[r].count; c++)
      *values++ = table_number(&data, &data.rows[r], c);
  scope_close(work);
  return file;
}
