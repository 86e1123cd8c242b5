#include "tune/roofline.h"

#include "base/util.h"

#include <math.h>
#include <string.h>

enum { CHAINS = 12, ROUNDS = 512, TIMINGS = 7 };

#define ARRAY_BYTES 268435456.0 /* far beyond any cache */

/* A "block" of these kernels is one vector. */
static const char KERNELS[] =
    "KERNEL(roofline_stream) {\n"
    "  EACH_BLOCK {\n"
    "    const vec r = (real)0.5 * RESIDUAL[i] + STATE[i];\n"
    "    RESIDUAL[i] = r;\n"
    "    STATE[i] += (real)0.25 * r;\n"
    "  }\n"
    "}\n"
    "#define ALL(f) f(0) f(1) f(2) f(3) f(4) f(5) f(6) f(7) f(8) f(9) f(10) f(11)\n"
    "#define START(k) vec c##k = x + (real)k;\n"
    "#define STEP(k) c##k = c##k * x + y;\n"
    "#define SUM(k) + c##k\n"
    "KERNEL(roofline_peak) {\n"
    "  EACH_BLOCK {\n"
    "    const vec x = STATE[i] + (real)0.5, y = x * x;\n"
    "    ALL(START)\n"
    "    for (int round = 0; round < ROUNDS; round++) { ALL(STEP) }\n"
    "    RESIDUAL[i] = ALL(SUM);\n"
    "  }\n"
    "}\n";

static const char *c_prelude(scope *owner, size_t vector_bytes) {
  return scope_format(
      owner,
      "typedef real vec __attribute__((vector_size(%zu)));\n"
      "struct arguments { vec *buffers[%d]; long first, last; };\n"
      "const int roofline_abi = %d;\n"
      "#define KERNEL(name) void name(const struct arguments *args)\n"
      "#define EACH_BLOCK vec *STATE = args->buffers[0], *RESIDUAL = args->buffers[1]; \\\n"
      "  for (long i = args->first, last = args->last; i < last; i++)\n",
      vector_bytes, BUFFER_COUNT, KERNEL_ABI);
}

static const char *opencl_prelude(scope *owner, const char *real, size_t lanes) {
  const char *unused = "";
  for (size_t b = BUFFER_RESIDUAL + 1; b < BUFFER_COUNT; b++)
    unused = scope_format(owner, "%s__global int *b%zu, ", unused, b);
  return scope_format(
      owner,
      "typedef %s%zu vec;\n"
      "#define KERNEL(name) __kernel void name(__global vec *STATE, __global vec *RESIDUAL, %s\\\n"
      "  long first, long last, long face, long amplitude, real a, real b, real dt)\n"
      "#define EACH_BLOCK const long i = get_global_id(0); if (i < last)\n",
      real, lanes, unused);
}

static double least_time(device *unit, void *build, const char *symbol, size_t real_bytes,
                         const kernel_arguments *arguments) {
  device_kernel kernel = {.real_bytes = real_bytes, .block_flops = ROUNDS};
  unit->ops->find_kernel(unit, build, symbol, &kernel);
  kernel.group_blocks = kernel.group_items;
  double least = INFINITY;
  for (size_t i = 0; i <= TIMINGS; i++) {
    const double start = clock_seconds();
    unit->ops->launch(unit, &(device_launch){&kernel, *arguments}, 1);
    unit->ops->finish(unit);
    least = fmin(least, clock_seconds() - start);
  }
  return least;
}

roofline roofline_measure(scope *owner, device *unit, size_t real_bytes) {
  scope *work = scope_open(owner);
  const char *real = real_bytes == sizeof(float) ? "float" : "double",
             *vector = json_text(json_first(json_at(unit->traits, "vectors")), "", NULL);
  const size_t vector_bytes = !vector ? json_size(unit->traits, "vector_bytes")
                              : strcmp(vector, "avx512") == 0 ? 64
                              : strcmp(vector, "avx2") == 0   ? 32
                                                              : 16;
  const char *extension = !vector && real_bytes == sizeof(double)
                              ? "#pragma OPENCL EXTENSION cl_khr_fp64 : enable\n"
                              : "";
  device_source source = {.name = "roofline", .vector = vector};
  source.source =
      scope_format(work, "%s#define ROUNDS %d\ntypedef %s real;\n%s%s", extension, ROUNDS, real,
                   vector ? c_prelude(work, vector_bytes)
                          : opencl_prelude(work, real, vector_bytes / real_bytes),
                   KERNELS);
  void *build = unit->ops->start_build(unit, work, &source);
  unit->ops->finish_build(unit, build);

  const size_t vectors =
      (size_t)fmin(ARRAY_BYTES, fmin(unit->largest_buffer, unit->memory / 8)) / vector_bytes;
  kernel_arguments arguments = {.last_block = (long)vectors};
  for (buffer_name b = BUFFER_STATE; b <= BUFFER_RESIDUAL; b++)
    arguments.buffers[b] = unit->ops->allocate(unit, work, vectors * vector_bytes);
  roofline roof = {.gigabytes = 4e-9 * (double)(vectors * vector_bytes) /
                                least_time(unit, build, "roofline_stream", real_bytes, &arguments)};
  arguments.last_block = (long)min_size(vectors, 16384 * unit->compute_units);
  const size_t operations =
      (size_t)2 * CHAINS * ROUNDS * (vector_bytes / real_bytes) * (size_t)arguments.last_block;
  roof.gflops =
      1e-9 * (double)operations / least_time(unit, build, "roofline_peak", real_bytes, &arguments);
  scope_close(work);
  return roof;
}
