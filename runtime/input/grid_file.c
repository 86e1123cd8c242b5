#include "input/grid_file.h"

#include "base/memory.h"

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
#pragma omp parallel for if (count > 1 << 16)
  for (size_t i = 0; i < count; i++) {
    uint64_t bits = 0;
    for (size_t b = 0; b < size; b++)
      bits = bits << 8 | (unsigned char)samples[i * size + (big_endian ? b : size - 1 - b)];
    real_set(file.values, file.real_bytes, i, from_bits(bits, kind, size));
  }
  return file;
}

size_t grid_count(scope *owner, const char *name, const size_t *extents, size_t rank) {
  double count = 1;
  for (size_t i = 0; i < rank; i++) count *= (double)extents[i];
  if (count == 0) reject(owner, "%s: the array is empty", name);
  if (count > 1 << 20 && 8 * count > memory_available() / 2)
    reject(owner, "%s: its %.3g values need %.3g GB, and the limit is half of the memory, %.3g GB",
           name, count, 8e-9 * count, 0.5e-9 * memory_available());
  return (size_t)count;
}

void grid_set_extents(scope *owner, const grid_request *request, grid_file *file,
                      const size_t *extents, size_t rank, size_t *kept) {
  file->rank = 0;
  for (size_t i = 0; i < rank; i++) {
    if (extents[i] == 1 && file->rank + rank - i > request->dimension) continue;
    if (file->rank == request->dimension)
      reject(owner, "%s: the array has %zu axes, but the grid is to have %zu", request->name, rank,
             file->rank);
    if (kept) kept[file->rank] = i;
    file->extents[file->rank++] = extents[i];
  }
}

void grid_name_axes(grid_file *file, const char *const *names) {
  char axes[MAX_DIMENSION + 1] = "";
  for (size_t i = 0; i < file->rank; i++) {
    const role has = names[i] ? heading_role(names[i]) : ROLE_UNKNOWN;
    const bool is_vertical = has == ROLE_Z || has == ROLE_DEPTH || has == ROLE_ELEVATION;
    if (is_vertical) axes[i] = "xyz"[file->rank - 1];
    else if (has == ROLE_X || has == ROLE_LONGITUDE) axes[i] = 'x';
    else if (has == ROLE_Y || has == ROLE_LATITUDE) axes[i] = 'y';
    else axes[i] = '?';
  }
  /* One axis may go without a name, as "distance" does beside "depth". */
  char *unknown = strchr(axes, '?');
  for (size_t axis = 0; unknown && unknown == strrchr(axes, '?') && axis < file->rank; axis++)
    if (!strchr(axes, "xyz"[axis])) *unknown = "xyz"[axis];
  for (size_t axis = 0; axis < file->rank; axis++)
    if (!strchr(axes, "xyz"[axis])) return;
  memcpy(file->axes, axes, sizeof axes);
}
