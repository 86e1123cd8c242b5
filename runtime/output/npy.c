#include "output/npy.h"

#include "base/file.h"

#include <stdint.h>

enum { HEADER = 118 }; /* which starts the data at a multiple of 64 bytes */

void npy_write(scope *owner, const char *path, const size_t *shape, size_t rank,
               const double *values) {
  scope *work = scope_open(owner);
  const char *extents = "";
  size_t count = 1;
  for (size_t axis = 0; axis < rank; axis++) {
    extents = scope_format(work, "%s%zu, ", extents, shape[axis]);
    count *= shape[axis];
  }
  const char *header =
      scope_format(work, "{'descr': '%cf8', 'fortran_order': False, 'shape': (%s)}",
                   __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>', extents);
  draft *file = draft_open(work, path);
  fwrite((uint8_t[]){0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, HEADER, 0}, 1, 10, file->stream);
  fprintf(file->stream, "%-*s\n", HEADER - 1, header);
  fwrite(values, sizeof *values, count, file->stream);
  draft_commit(file);
  scope_close(work);
}
