/* libFuzzer targets for the parsers written here. $FUZZ_TARGET chooses one. */
#include "base/text.h"
#include "input/stations.h"
#include "job/job.h"
#include "job/wavelet.h"
#include "mesh/assemble.h"
#include "mesh/gmsh.h"
#include "mesh/load.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef void target(scope *owner, bytes content);

static target *chosen;
static const element *references[4];
static int scratch_file;

static void fuzz_gmsh(scope *owner, bytes content) {
  const soup *input = gmsh_parse(owner, content, "input");
  const element *reference = references[content.size % COUNT_OF(references)];
  const basis *map = lagrange_load(owner, reference->lua, reference->shape->name,
                                   assemble_order(input, reference->shape));
  mesh *cells = mesh_create(owner, team_alone(owner), map, "input");
  assemble_mesh(cells, input, reference->lua);
  mesh_finish(cells, reference);
}

/* Text decoding, delimited text, and its two small clients. */
static void fuzz_table(scope *owner, bytes content) {
  const table data = table_parse(owner, text_decode(owner, content, "input"), "input");
  stations all = {.dimension = 2 + content.size / 2 % 2,
                  .are_sources = content.size % 3 == 0,
                  .spec = {"m", "s", false}};
  double values[3];
  if (content.size % 2) {
    stations_add_table(owner, &all, &data, "receivers");
  } else {
    const wavelet signal = {
        .sampled = samples_from_table(owner, &data, content.size % 4 ? 0 : 0.5, &all.spec)};
    wavelet_evaluate(owner, &signal, (double[]){0, 0.7, 1e9}, COUNT_OF(values), values);
  }
}

/* The first two bytes pick the format and the options, and the rest is the file. NetCDF, HDF5 and
 * MATLAB files are their libraries' to parse. */
static void fuzz_grid(scope *owner, bytes content) {
  static const char *const formats[] = {"npy", "segy", "text", "raw",
                                        "npz", "su",   "rsf",  "fortran"};
  if (content.size < 2 || ftruncate(scratch_file, 0) != 0 ||
      pwrite(scratch_file, content.data + 2, content.size - 2, 0) < 0)
    return;
  const size_t flags = (unsigned char)content.data[1], d = 2 + (flags & 1);
  json *described = json_object(owner);
  json_add_text(described, "file", scope_format(owner, "/proc/self/fd/%d", scratch_file));
  json_add_text(described, "format", formats[content.data[0] & 7]);
  if (!(flags & 2)) json_add_numbers(described, "spacing", (double[]){1, -1, 1}, d);
  if (flags & 4) json_add_text(described, "meaning", "speed");
  if (flags & 8) json_add_numbers(described, "shape", (double[]){2, 3, 1}, d);
  if (flags & 16) json_add_text(described, "type", flags & 32 ? "ibm" : "i16");
  if (flags & 64) json_add_text(described, "endian", "big");
  if (flags & 128) json_add_text(described, "fill", "nearest");
  const grid *values = grid_load(owner, described, d);
  const double points[] = {0.5, -0.5, 0.5, 1e9, -1e9, 1e9};
  double samples[2];
  grid_sample(values, points, COUNT_OF(samples), samples);
  grid_require_usable(owner, values, points, points + d);
}

static void load_elements(scope *owner, void *data) {
  static const char *const names[] = {"tri", "tet", "quad", "hex"};
  for (size_t i = 0; i < COUNT_OF(names); i++) {
    const char *source = scope_format(owner, "return { element = '%s', N = 1 }", names[i]);
    references[i] = job_load(owner, data, team_alone(owner), "spec", source,
                             json_own(owner, cJSON_CreateArray()))
                        ->reference;
  }
}

int LLVMFuzzerInitialize(int *count, char ***arguments) {
  static options defaults;
  static scope *root;
  const char *name = getenv("FUZZ_TARGET");
  (void)count, (void)arguments;
  chosen = !name || strcmp(name, "gmsh") == 0 ? fuzz_gmsh
           : strcmp(name, "table") == 0       ? fuzz_table
                                              : fuzz_grid;
  scratch_file = memfd_create("input", 0);
  root = scope_root();
  if (scope_try(root, load_elements, &defaults) != WADG_OK) abort();
  return 0;
}

static void run_one(scope *owner, void *data) {
  const bytes *given = data;
  chosen(owner,
         (bytes){memcpy(NEW(owner, char, given->size + 1), given->data, given->size), given->size});
}

/* Whatever the bytes, the answer is success or bad input. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  scope *root = scope_root();
  if (scope_try(root, run_one, &(bytes){(char *)data, size}) == WADG_FAILED) abort();
  scope_close(root);
  return 0;
}
