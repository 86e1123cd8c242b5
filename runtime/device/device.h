/* One interface to whatever runs kernels. A back end fills in the table of functions. */
#ifndef WADG_DEVICE_DEVICE_H
#define WADG_DEVICE_DEVICE_H

#include "base/file.h"
#include "base/json.h"
#include "parallel/team.h"

/* The kernels' arguments, as gen/target/abi.lua lists and explains them. */
enum { KERNEL_ABI = 1 };

#define DEVICE_COMPILE_SECONDS 600

/* The status of an error that only says that a variant exceeds the device's limits. */
#define DEVICE_UNFIT ((wadg_status)(WADG_CANCELLED + 1))

typedef enum {
  BUFFER_STATE,
  BUFFER_RESIDUAL,
  BUFFER_RHS,
  BUFFER_GEOMETRY,
  BUFFER_WEIGHTS,
  BUFFER_NEIGHBOURS,
  BUFFER_TRACES_IN,
  BUFFER_TRACES_OUT,
  BUFFER_SOURCE_FIRST,
  BUFFER_SOURCE_TERMS,
  BUFFER_SOURCE_SHAPES,
  BUFFER_AMPLITUDES,
  BUFFER_TABLE_REALS,
  BUFFER_TABLE_INDICES,
  BUFFER_COUNT
} buffer_name;

typedef struct {
  void *buffers[BUFFER_COUNT]; /* the back end's handles */
  long first_block, last_block, first_face, first_amplitude;
  double a, b, dt;
  const char *const *ahead; /* on a CPU: see engine/lookahead.h */
} kernel_arguments;

typedef struct {
  void *handle;
  size_t real_bytes, group_items, group_blocks;
  size_t block_flops, block_fetches;
} device_kernel;

/* to[first + r] is the sum over i < terms of rows[r * terms + i] * from[offsets[r] + i * stride].
 * Without `rows` it is a copy. Offsets are int64_t. */
typedef struct {
  void *from, *offsets, *rows, *to;
  size_t count, terms, stride, first, real_bytes;
} device_gather;

typedef struct {
  const char *name; /* the prefix of its symbols */
  const char *source;
  const char *path;   /* where a user keeps that source, or NULL */
  const char *vector; /* the instruction set that C source is meant for */
  bytes binary;       /* C source that is compiled already; set by `finish_build` otherwise */
  bool is_suspect;    /* it has failed before, so what the cache has of it is not used */
  const char *cached; /* where the build keeps it, or NULL */
} device_source;

typedef struct {
  const device_kernel *kernel;
  kernel_arguments arguments;
} device_launch;

typedef struct device device;

typedef void piece_function(void *context, size_t piece);

/* What is mapped for reading alone need not travel back to the device. */
typedef enum { FOR_READING, FOR_EDITING } access_kind;

/* A transfer that goes on beside the launches that follow it. The host's memory must outlive it. */
typedef struct {
  void *staging; /* a buffer of `size` bytes that no launch touches meanwhile */
  void *host;
  size_t size;
  void *pending; /* the back end's */
} device_transfer;

/* Buffers, builds and kernels belong to the scope that they were made in. `launch`, `gather`,
 * `write` and `read` keep their errors for `finish`, so that ranks stay in step. */
typedef struct {
  void *(*allocate)(device *self, scope *owner,
                    size_t size); /* zeroed, and aligned for any vector */
  void *(*map)(device *self, void *buffer, size_t size, access_kind access);
  void (*unmap)(device *self, void *buffer, void *mapped);
  void (*write)(device *self, void *buffer, size_t offset, size_t size, const void *from);
  void (*read)(device *self, void *buffer, size_t offset, size_t size, void *to);

  /* In two halves, so that several compilers can work at once. */
  void *(*start_build)(device *self, scope *owner, device_source *source);
  void (*finish_build)(device *self, void *build);
  void (*find_kernel)(device *self, void *build, const char *symbol, device_kernel *kernel);

  /* A launch may depend on earlier ones in the list only if it has the same blocks, and only block
   * by block. That lets threads go through the list without waiting for each other. */
  void (*launch)(device *self, const device_launch *list, size_t count);
  /* Only where launches run on the host's threads. The first shares pieces of work out among them,
   * and the second launches on the thread that calls it. */
  void (*share_out)(device *self, size_t pieces, piece_function *work, void *context);
  void (*launch_here)(device *self, const device_launch *one);
  void (*prepare_gather)(device *self, size_t real_bytes); /* NULL where there is no need */
  void (*gather)(device *self, const device_gather *task);
  void (*finish)(device *self);

  /* From the staging buffer to the host, once the launches so far are done. */
  void (*start_download)(device *self, device_transfer *transfer);
  void (*finish_download)(device *self, device_transfer *transfer);
  /* From the host into a buffer, for the launches from now on. Between two, a download must be
   * finished. */
  void (*upload)(device *self, const device_transfer *transfer, void *buffer, size_t offset);
} device_ops;

struct device {
  const device_ops *ops;
  scope *owner;
  const char *id;        /* "cpu" or "opencl:INDEX" */
  const char *target;    /* the generator's */
  const char *name;      /* the hardware */
  const char *toolchain; /* the compiler or driver, with its version */
  const char *cache;     /* the folder of what is compiled for it, once it has built; or NULL */
  json *traits;          /* what the generator chooses variants by */
  bool has_double, is_cpu;
  bool is_narrowed; /* its compiler refuses an instruction set that it has */
  bool is_queued;   /* launches return before they are done */
  size_t compute_units;
  double memory, largest_buffer;
  size_t group_items, local_bytes, constant_bytes;
  double compile_seconds; /* the limit */
};

typedef struct {
  device **items;
  size_t count;
} device_list;

/* `choice` is "cpu", "opencl", "opencl:INDEX" or "all". Plain "opencl" deals a machine's devices
 * out to its ranks: those that have the precision, and of them any GPUs. */
device_list devices_open(scope *owner, const char *choice, const team *ranks, bool needs_double);

void device_describe(const device *unit, json *report);

#endif
