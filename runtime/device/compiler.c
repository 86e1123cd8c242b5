#include "device/compiler.h"

#include "base/util.h"
#include "device/cache.h"
#include "device/process.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define QUERY_SECONDS 30
#define PROBE "-w -fsyntax-only -x c /dev/null"

/* No -ffast-math: the generator has ordered the arithmetic, and NaNs must stay visible. */
#define BASE_FLAGS "-std=gnu11 -O2 -fPIC -shared"

/* Each is used only if the compiler takes it. Those without a name are always wanted. */
static const struct {
  const char *vector, *flags;
} probed[] = {
    {"avx512", "-mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512"},
    {"avx2", "-mavx2 -mfma"},
    {NULL, "-ffp-contract=fast"},
    {NULL, "-fno-tree-vectorize -fno-tree-slp-vectorize"}, /* it is vectorised already */
    {NULL, "-fno-stack-protector"},
};

struct compiler {
  const char *command, *version, *identity, *folder;
  scope *owner;
  struct {
    bool is_known;
    const char *refusal; /* what the compiler said; NULL if it takes them */
  } answers[COUNT_OF(probed)];
};

struct compilation {
  compiler *cc;
  scope *owner, *work;
  device_source *source;
  const char *flags, *stem, *entry, *temporary, *object; /* `stem` is a path without its ending */
  process *child;
};

static void add_words(scope *owner, argument_list *arguments, const char *words) {
  char *rest = scope_format(owner, "%s", words);
  for (char *word; (word = strtok_r(rest, " \t", &rest));) *APPEND(owner, *arguments, 1) = word;
}

/* CC may have arguments, as in "ccache gcc", or be a path with spaces. */
static argument_list command_line(scope *owner, const char *command, const char *flags) {
  argument_list arguments = {0};
  if (strchr(command, '/') && access(command, X_OK) == 0) *APPEND(owner, arguments, 1) = command;
  else add_words(owner, &arguments, command);
  add_words(owner, &arguments, flags);
  return arguments;
}

/* Whether it succeeded. `output` gets what it printed. */
static bool query(scope *owner, const char *command, const char *flags, const char **output) {
  argument_list arguments = command_line(owner, command, flags);
  process *child = process_start(owner, &arguments, NULL, NULL);
  *output = "";
  return child && process_wait(child, QUERY_SECONDS, output) == PROCESS_SUCCEEDED;
}

/* Only an error counts, and only one that goes away without the flags: a compiler that is out of
 * order will say so when it has to compile. A refusal may pass too, so it is never cached. */
static const char *refusal_of(compiler *cc, size_t which) {
  if (cc->answers[which].is_known || !cc->version) return cc->answers[which].refusal;
  scope *owner = cc->owner;
  const char *flags = probed[which].flags, *said, *ignored;
  const digest key = hash_text(scope_format(owner, "%s\n%s", cc->identity, flags));
  const char *path = cc->folder ? scope_format(owner, "%s/flags-%s", cc->folder, key.hex) : NULL;
  const char *trial = scope_format(owner, "%s " PROBE, flags);
  if (!cache_load(owner, path).data) {
    if (query(owner, cc->command, trial, &said)) cache_store(owner, path, (bytes){"taken", 5});
    else if (query(owner, cc->command, PROBE, &ignored) && !query(owner, cc->command, trial, &said))
      cc->answers[which].refusal = said;
  }
  cc->answers[which].is_known = true;
  return cc->answers[which].refusal;
}

compiler *compiler_find(scope *owner, const char *hardware) {
  static const char *const usual[] = {"cc", "gcc", "clang"};
  const char *chosen = getenv("CC"), *version = NULL;
  if (chosen && !chosen[strspn(chosen, " \t")]) chosen = NULL;
  compiler *cc = NEW(owner, compiler, 1);
  for (size_t i = 0; i < (chosen ? 1 : COUNT_OF(usual)) && !version; i++) {
    cc->command = scope_format(owner, "%s", chosen ? chosen : usual[i]);
    if (!query(owner, cc->command, "--version", &version)) version = NULL;
  }
  if (!version && !chosen) cc->command = usual[0];
  cc->version = version ? scope_format(owner, "%.*s", (int)strcspn(version, "\n"), version) : NULL;
  cc->identity = scope_format(owner, "%s\n%s\n%s", cc->command, version ? version : "", hardware);
  cc->folder = cache_folder(owner, "kernels");
  cc->owner = owner;
  return cc;
}

const char *compiler_version(const compiler *cc) { return cc->version ? cc->version : "none"; }

const char *compiler_cache(const compiler *cc) { return cc->folder; }

bool compiler_targets(compiler *cc, const char *vector) {
  size_t i = 0;
  while (i < COUNT_OF(probed) && !(probed[i].vector && strcmp(probed[i].vector, vector) == 0)) i++;
  const char *refusal = i < COUNT_OF(probed) ? refusal_of(cc, i) : NULL;
  if (refusal)
    warning(cc->owner,
            "this processor has %s, but the kernels do without it, as %s refuses %s: %.*s", vector,
            cc->command, probed[i].flags, (int)strcspn(refusal, "\n"), refusal);
  return !refusal;
}

static const char *flags_for(scope *owner, compiler *cc, const char *vector) {
  const char *flags = BASE_FLAGS;
  for (size_t i = 0; cc->version && i < COUNT_OF(probed); i++)
    if ((!probed[i].vector || strcmp(probed[i].vector, vector) == 0) && !refusal_of(cc, i))
      flags = scope_format(owner, "%s %s", flags, probed[i].flags);
  return flags;
}

static void remove_path(void *path) { remove(path); }

/* The source stays in the cache, so that the compiler's messages can be followed up. */
static const char *place_source(compilation *job) {
  const device_source *source = job->source;
  scope *work = job->work;
  const char *temporary = getenv("TMPDIR");
  char *folder =
      scope_format(work, "%s/wadggen-XXXXXX", temporary && *temporary ? temporary : "/tmp");
  if (!mkdtemp(folder) &&
      !(job->cc->folder && mkdtemp(folder = scope_format(work, "%s/work-XXXXXX", job->cc->folder))))
    fail(work, "cannot make the temporary folder %s: %s", folder, strerror(errno));
  scope_defer(work, remove_path, folder);
  job->temporary = folder;
  job->object = scope_format(work, "%s/%s.so", folder, source->name);
  scope_defer(work, remove_path, (void *)job->object);
  if (source->path)
    return scope_format(work, "%s%s", *source->path == '-' ? "./" : "", source->path);
  const char *kept = job->stem ? scope_format(work, "%s.c", job->stem) : NULL;
  if (kept && file_try_write(work, kept, (bytes){(char *)source->source, strlen(source->source)}))
    return kept;
  char *path = scope_format(work, "%s/%s.c", folder, source->name);
  scope_defer(work, remove_path, path);
  file_write_text(work, path, source->source);
  return path;
}

static void spawn(compilation *job) {
  scope *work = job->work;
  if (!job->cc->version)
    fail(work,
         "the C compiler \"%s\" does not run. Install one, set CC, or use --kernels with a folder "
         "built elsewhere",
         job->cc->command);
  argument_list arguments = command_line(work, job->cc->command, job->flags);
  const char *path = place_source(job);
  *APPEND(work, arguments, 1) = path;
  *APPEND(work, arguments, 1) = "-o";
  *APPEND(work, arguments, 1) = job->object;
  job->child = process_start(work, &arguments, job->temporary, NULL);
  if (!job->child)
    fail(work, "cannot start the C compiler \"%s\": %s", job->cc->command, strerror(errno));
}

/* Looks in the cache, and starts the compiler unless another process is at it already. */
static void obtain(compilation *job, double patience) {
  device_source *source = job->source;
  if (!source->binary.data) source->binary = cache_load(job->owner, job->entry);
  if (source->binary.data || (!cache_lock(job->work, job->entry, patience) && patience == 0))
    return;
  source->binary = cache_load(job->owner, job->entry);
  if (!source->binary.data) spawn(job);
}

compilation *compiler_start(compiler *cc, scope *owner, device_source *source) {
  compilation *job = NEW(owner, compilation, 1);
  *job = (compilation){.cc = cc,
                       .owner = owner,
                       .work = scope_open(owner),
                       .source = source,
                       .flags = flags_for(owner, cc, source->vector)};
  const bool self_contained =
      !strstr(source->source, "#include \""); /* the key cannot see into headers */
  if (cc->folder && self_contained && !source->binary.data) {
    const digest key =
        hash_text(scope_format(job->work, "%s\n%s\n%s", cc->identity, job->flags, source->source));
    job->stem = scope_format(owner, "%s/%s-%s", cc->folder, source->name, key.hex);
    source->cached = job->entry = scope_format(owner, "%s.so", job->stem);
    if (source->is_suspect) remove(job->entry);
  }
  obtain(job, 0);
  return job;
}

static void close_object(void *handle) { dlclose(handle); }

static void close_descriptor(void *descriptor) { close(*(int *)descriptor); }

/* For when the cache cannot be written, or forbids execution. */
static void *load_from_memory(scope *owner, bytes binary) {
  int *descriptor = NEW(owner, int, 1);
  *descriptor = memfd_create("wadggen", MFD_CLOEXEC);
  if (*descriptor >= 0) scope_defer(owner, close_descriptor, descriptor);
  if (*descriptor < 0 || write(*descriptor, binary.data, binary.size) != (ssize_t)binary.size)
    fail(owner, "cannot load the compiled kernels: %s", strerror(errno));
  return dlopen(scope_format(owner, "/proc/self/fd/%d", *descriptor), RTLD_NOW | RTLD_LOCAL);
}

void *compiler_finish(compilation *job, double seconds) {
  device_source *source = job->source;
  if (!job->child) obtain(job, seconds);
  if (job->child) {
    const char *output;
    const process_outcome outcome = process_wait(job->child, seconds, &output);
    if (outcome == PROCESS_LATE)
      fail(job->work, "%s took more than %g s to compile", source->name, seconds);
    if (outcome == PROCESS_FAILED ||
        !(source->binary = file_try_read(job->owner, job->object)).data)
      fail(job->work, "%s did not compile with %s %s:\n%s", source->name, job->cc->command,
           job->flags, output);
    if (!cache_store(job->work, job->entry, source->binary)) job->entry = NULL;
  }
  scope_close(job->work);
  void *handle = job->entry ? dlopen(job->entry, RTLD_NOW | RTLD_LOCAL) : NULL;
  if (!handle) handle = load_from_memory(job->owner, source->binary);
  if (!handle) fail(job->owner, "cannot load the compiled %s: %s", source->name, dlerror());
  scope_defer(job->owner, close_object, handle);
  return handle;
}
