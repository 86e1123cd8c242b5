#include "device/cpu.h"

#include "base/memory.h"
#include "base/util.h"
#include "device/compiler.h"

#include <dlfcn.h>
#include <omp.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/utsname.h>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

enum { ALIGNMENT = 64, PAGE = 4096, HUGE_PAGE = 1 << 21 };

/* Below this many operations, waking the other threads costs more than it saves. */
#define WORTH_THREADS 50000

enum { PIECE_FLOPS = 2000000, MOST_PIECES = 64, MOST_SHARES = 512, HELPED_SHARES = 3 };
enum { SUMS_AT_ONCE = 4 }; /* in a gather, since each addition waits for the last */

typedef struct {
  device base;
  compiler *cc;
  size_t allocations;
} cpu_device;

typedef struct {
  scope *owner;
  compilation *job;
  const char *name;
  void *object;
} cpu_build;

typedef void kernel_function(const kernel_arguments *arguments);

/* Pages stay untouched here, so each lands with the thread that first works on it. */
static void *allocate(device *self, scope *owner, size_t size) {
  /* Buffers that are streamed together start in different cache sets. */
  const size_t stagger =
      size > HUGE_PAGE ? ((cpu_device *)self)->allocations++ * 11 * ALIGNMENT % PAGE : 0;
  const size_t alignment = size > HUGE_PAGE ? PAGE : ALIGNMENT;
  char *block = NEW(owner, char, size + alignment + stagger);
  block += -(uintptr_t)block % alignment;
  if (size > HUGE_PAGE) madvise(block, size, MADV_HUGEPAGE);
  return block + stagger;
}

static void *map(device *self, void *buffer, size_t size, access_kind access) {
  (void)self, (void)size, (void)access;
  return buffer;
}

static void unmap(device *self, void *buffer, void *mapped) {
  (void)self, (void)buffer, (void)mapped;
}

static void write_buffer(device *self, void *buffer, size_t offset, size_t size, const void *from) {
  (void)self;
  memcpy((char *)buffer + offset, from, size);
}

static void read_buffer(device *self, void *buffer, size_t offset, size_t size, void *to) {
  (void)self;
  memcpy(to, (const char *)buffer + offset, size);
}

static void start_download(device *self, device_transfer *transfer) {
  read_buffer(self, transfer->staging, 0, transfer->size, transfer->host);
}

static void finish_download(device *self, device_transfer *transfer) { (void)self, (void)transfer; }

static void upload(device *self, const device_transfer *transfer, void *buffer, size_t offset) {
  write_buffer(self, buffer, offset, transfer->size, transfer->host);
}

static void *start_build(device *self, scope *owner, device_source *source) {
  bool runs_here = false;
  JSON_EACH(vector, json_at(self->traits, "vectors"))
    runs_here |= json_is(vector, "", source->vector);
  if (!runs_here)
    reject(owner, "%s is written for %s, which this machine %s; generate it again here",
           source->name, source->vector,
           self->is_narrowed ? "cannot run, or its compiler refuses" : "cannot run");
  cpu_build *build = NEW(owner, cpu_build, 1);
  *build = (cpu_build){owner, compiler_start(((cpu_device *)self)->cc, owner, source), source->name,
                       NULL};
  return build;
}

static void *find_symbol(const cpu_build *build, const char *symbol) {
  void *address = dlsym(build->object, symbol);
  if (!address) fail(build->owner, "%s does not define %s", build->name, symbol);
  return address;
}

static void finish_build(device *self, void *started) {
  cpu_build *build = started;
  build->object = compiler_finish(build->job, self->compile_seconds);
  const int abi =
      *(const int *)find_symbol(build, scope_format(build->owner, "%s_abi", build->name));
  if (abi != KERNEL_ABI)
    reject(build->owner, "%s has ABI version %d, and this wadggen has %d", build->name, abi,
           KERNEL_ABI);
}

static void find_kernel(device *self, void *build, const char *symbol, device_kernel *kernel) {
  (void)self;
  kernel->handle = find_symbol(build, symbol);
}

/* A wavefield that starts at zero is full of denormals, and each would cost a hundred cycles. */
static void call_flushing_denormals(piece_function *work, void *context, size_t piece) {
#if defined(__x86_64__)
  const unsigned before = _mm_getcsr();
  _mm_setcsr(before | 0x8040);
  work(context, piece);
  _mm_setcsr(before);
#elif defined(__aarch64__)
  uint64_t before;
  __asm__ volatile("mrs %0, fpcr" : "=r"(before));
  __asm__ volatile("msr fpcr, %0" : : "r"(before | 1U << 24));
  work(context, piece);
  __asm__ volatile("msr fpcr, %0" : : "r"(before));
#else
  work(context, piece);
#endif
}

/* A thread works through its own share, whose memory is nearest to it. It then helps the next few,
 * so that a slow or busy core does not hold up the stage. */
static void share_out(device *self, size_t pieces, piece_function *work, void *context) {
  (void)self;
  if (pieces == 1) {
    call_flushing_denormals(work, context, 0);
    return;
  }
  struct {
    _Alignas(ALIGNMENT) atomic_size_t pieces;
  } taken[MOST_SHARES];
  const size_t threads = min_size((size_t)omp_get_max_threads(), MOST_SHARES);
  for (size_t share = 0; share < threads; share++) atomic_init(&taken[share].pieces, 0);
#pragma omp parallel
  {
    const size_t shares = min_size((size_t)omp_get_num_threads(), threads);
    for (size_t turn = 0; turn <= HELPED_SHARES && turn < shares; turn++) {
      const size_t share = ((size_t)omp_get_thread_num() + turn) % shares,
                   first = pieces * share / shares, end = pieces * (share + 1) / shares;
      for (size_t piece; (piece = first + atomic_fetch_add(&taken[share].pieces, 1)) < end;)
        call_flushing_denormals(work, context, piece);
    }
  }
}

static void launch_here(device *self, const device_launch *one) {
  (void)self;
  kernel_function *function;
  memcpy(&function, &one->kernel->handle, sizeof function);
  function(&one->arguments);
}

typedef struct {
  const device_launch *list;
  size_t count;
  long pieces;
} divided_launches;

/* The same fraction of every launch, so that kernels that follow each other need no barrier. Each
 * launch rounds its own way, or the last piece would get all the short ones. */
static void run_piece(void *context, size_t piece) {
  const divided_launches *all = context;
  for (size_t i = 0; i < all->count; i++) {
    device_launch own = all->list[i];
    if (all->pieces > 1) {
      const long first = own.arguments.first_block, blocks = own.arguments.last_block - first,
                 rounding = (long)(mix_bits((uint64_t)(first + own.arguments.first_face)) %
                                   (uint64_t)all->pieces);
      own.arguments.first_block = first + (blocks * (long)piece + rounding) / all->pieces;
      own.arguments.last_block = first + (blocks * (long)(piece + 1) + rounding) / all->pieces;
    }
    if (own.arguments.first_block < own.arguments.last_block) launch_here(NULL, &own);
  }
}

static void launch(device *self, const device_launch *list, size_t count) {
  size_t flops = 0;
  for (size_t i = 0; i < count; i++)
    flops += (size_t)(list[i].arguments.last_block - list[i].arguments.first_block) *
             list[i].kernel->block_flops;
  const size_t threads = min_size((size_t)omp_get_max_threads(), MOST_SHARES),
               pieces = flops <= WORTH_THREADS || threads == 1
                            ? 1
                            : threads * min_size(flops / threads / PIECE_FLOPS + 1, MOST_PIECES);
  share_out(self, pieces, run_piece, &(divided_launches){list, count, (long)pieces});
}

SPECIALISED void gather_some(const device_gather *task, size_t size, size_t first, size_t count) {
  const size_t terms = task->rows ? task->terms : 0, stride = task->stride;
  const int64_t *offsets = (const int64_t *)task->offsets + first;
  double sums[SUMS_AT_ONCE];
  for (size_t r = 0; r < count; r++)
    sums[r] = task->rows ? 0 : real_get(task->from, size, (size_t)offsets[r]);
  for (size_t i = 0; i < terms; i++)
#pragma GCC unroll 4
    for (size_t r = 0; r < count; r++)
      sums[r] += real_get(task->rows, size, (first + r) * terms + i) *
                 real_get(task->from, size, (size_t)offsets[r] + i * stride);
  for (size_t r = 0; r < count; r++) real_set(task->to, size, task->first + first + r, sums[r]);
}

SPECIALISED void gather_rows(const device_gather *task, size_t size, size_t first, size_t end) {
  for (; first + SUMS_AT_ONCE <= end; first += SUMS_AT_ONCE)
    gather_some(task, size, first, SUMS_AT_ONCE);
  for (; first < end; first++) gather_some(task, size, first, 1);
}

static void gather_part(const device_gather *task, size_t part, size_t parts) {
  const size_t first = task->count * part / parts, end = task->count * (part + 1) / parts;
  if (task->real_bytes == sizeof(float)) gather_rows(task, sizeof(float), first, end);
  else gather_rows(task, sizeof(double), first, end);
}

static void gather(device *self, const device_gather *task) {
  (void)self;
  if (task->count * (task->terms + 1) <= WORTH_THREADS / 4) {
    gather_part(task, 0, 1);
    return;
  }
#pragma omp parallel
  gather_part(task, (size_t)omp_get_thread_num(), (size_t)omp_get_num_threads());
}

static void finish(device *self) { (void)self; }

static const char *processor_name(scope *owner) {
  struct utsname system;
  const char *name = scope_format(owner, "%s", uname(&system) == 0 ? system.machine : "unknown");
  FILE *info = fopen("/proc/cpuinfo", "re");
  char line[256], model[128] = "";
  while (info && !*model && fgets(line, sizeof line, info))
    if (sscanf(line, "model name : %127[^\n]", model) != 1)
      sscanf(line, "CPU part : %127[^\n]", model);
  if (info) fclose(info);
  return *model ? scope_format(owner, "%s, %s", model, name) : name;
}

/* The instruction sets that the processor has, widest first. */
static size_t list_vectors(const char **vectors) {
  size_t count = 0;
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
    vectors[count++] = "avx512";
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) vectors[count++] = "avx2";
  vectors[count++] = "sse2";
#elif defined(__aarch64__)
  vectors[count++] = "neon";
#else
  vectors[count++] = "generic";
#endif
  return count;
}

device *cpu_open(scope *owner) {
  static const device_ops ops = {
      allocate,     map,         unmap,          write_buffer,    read_buffer, start_build,
      finish_build, find_kernel, launch,         share_out,       launch_here, NULL,
      gather,       finish,      start_download, finish_download, upload};
  const char *vectors[3];
  const size_t vector_count = list_vectors(vectors);
  const char *name = scope_format(owner, "%s, %s", processor_name(owner), vectors[0]);
  cpu_device *new = NEW(owner, cpu_device, 1);
  new->cc = compiler_find(owner, name);
  new->base = (device){.ops = &ops,
                       .owner = owner,
                       .id = "cpu",
                       .target = "c",
                       .name = name,
                       .toolchain = compiler_version(new->cc),
                       .cache = compiler_cache(new->cc),
                       .traits = json_object(owner),
                       .has_double = true,
                       .is_cpu = true,
                       .compute_units = (size_t)omp_get_max_threads(),
                       .memory = memory_available(),
                       .largest_buffer = memory_available(),
                       .group_items = 1,
                       .constant_bytes = SIZE_MAX,
                       .compile_seconds = DEVICE_COMPILE_SECONDS};
  json_add_text(new->base.traits, "target", "c");
  json *usable = json_add_list(new->base.traits, "vectors");
  for (size_t i = 0; i < vector_count; i++)
    if (compiler_targets(new->cc, vectors[i])) json_add_text(usable, NULL, vectors[i]);
  new->base.is_narrowed = json_count(usable, "") < vector_count;
  return &new->base;
}
