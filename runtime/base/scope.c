#include "base/scope.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { MESSAGE_BYTES = 4096 };

/* The header of an allocation. One with a `release` stands for a resource instead. */
typedef struct holding {
  _Alignas(max_align_t) struct holding *older;
  struct holding **link; /* what points here, so that one can leave the list at once */
  void (*release)(void *);
  void *resource;
} holding;

typedef struct {
  listener listener;
  jmp_buf *handler;
  wadg_status status;
  char message[MESSAGE_BYTES];
} shared_state;

struct scope {
  shared_state *shared;
  holding *newest;
  bool is_root;
};

typedef struct {
  scope root;
  shared_state shared;
} root_block;

scope *scope_root(void) {
  root_block *block = calloc(1, sizeof *block);
  if (!block) return NULL;
  block->root = (scope){.shared = &block->shared, .is_root = true};
  return &block->root;
}

static void relink(holding *held) {
  *held->link = held;
  if (held->older) held->older->link = &held->older;
}

static void adopt(scope *owner, holding *held) {
  held->older = owner->newest;
  held->link = &owner->newest;
  relink(held);
}

static void release_all(void *resource) {
  scope *owner = resource;
  while (owner->newest) {
    holding *held = owner->newest;
    owner->newest = held->older;
    if (held->older) held->older->link = &owner->newest;
    if (held->release) held->release(held->resource);
    free(held);
  }
}

scope *scope_open(scope *parent) {
  scope *child = NEW(parent, scope, 1);
  holding *held = (holding *)child - 1;
  held->release = release_all;
  held->resource = child;
  child->shared = parent->shared;
  return child;
}

void scope_close(scope *owner) {
  if (!owner) return;
  release_all(owner);
  if (owner->is_root) {
    free(owner);
    return;
  }
  holding *held = (holding *)owner - 1;
  *held->link = held->older;
  if (held->older) held->older->link = held->link;
  free(held);
}

listener *scope_listener(const scope *owner) { return &owner->shared->listener; }

static _Noreturn void out_of_memory(scope *owner, size_t count, size_t size) {
  fail(owner, "out of memory: could not get another %.3g GB", 1e-9 * (double)count * (double)size);
}

static size_t total_bytes(scope *owner, size_t count, size_t size) {
  if (size && count > (PTRDIFF_MAX - sizeof(holding)) / size) out_of_memory(owner, count, size);
  return sizeof(holding) + count * size;
}

/* A large block costs more in page faults than in all that is done with it. */
static void ask_for_huge_pages(void *block, size_t size) {
  enum { PAGE = 4096, LARGE = 4 << 20 };
  const size_t before = (uintptr_t)block % PAGE;
  if (size >= LARGE) madvise((char *)block - before, size + before, MADV_HUGEPAGE);
}

void *scope_alloc(scope *owner, size_t count, size_t size) {
  holding *held = calloc(1, total_bytes(owner, count, size));
  if (!held) out_of_memory(owner, count, size);
  adopt(owner, held);
  ask_for_huge_pages(held, count * size);
  return held + 1;
}

void *scope_resize(scope *owner, void *block, size_t count, size_t size) {
  if (!block) return scope_alloc(owner, count, size);
  holding *held = realloc((holding *)block - 1, total_bytes(owner, count, size));
  if (!held) out_of_memory(owner, count, size);
  relink(held);
  ask_for_huge_pages(held, count * size);
  return held + 1;
}

void *scope_reserve(scope *owner, void *items, size_t *capacity, size_t count, size_t size) {
  if (items && count <= *capacity) return items;
  *capacity = count + count / 2 + 8;
  return scope_resize(owner, items, *capacity, size);
}

void scope_defer(scope *owner, void (*release)(void *), void *resource) {
  holding *held = malloc(sizeof *held);
  if (!held) {
    release(resource);
    out_of_memory(owner, 1, sizeof *held);
  }
  *held = (holding){.release = release, .resource = resource};
  adopt(owner, held);
}

char *scope_format(scope *owner, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
  va_end(arguments);
  char *text = NEW(owner, char, size);
  va_start(arguments, format);
  vsnprintf(text, size, format, arguments);
  va_end(arguments);
  return text;
}

wadg_status scope_try(scope *owner, void (*body)(scope *, void *), void *data) {
  shared_state *const shared = owner->shared;
  jmp_buf *const outer = shared->handler;
  jmp_buf handler;
  shared->handler = &handler;
  if (setjmp(handler) == 0) {
    body(owner, data);
    shared->status = WADG_OK;
  }
  shared->handler = outer;
  return shared->status;
}

const char *scope_error(const scope *owner) { return owner->shared->message; }

/* Messages quote users' files, which must not be able to steer a terminal. */
static void compose(char message[MESSAGE_BYTES], const char *format, va_list arguments) {
  vsnprintf(message, MESSAGE_BYTES, format, arguments);
  for (char *at = message; *at; at++)
    if ((unsigned char)*at < ' ' && *at != '\n' && *at != '\t') *at = '?';
}

void scope_raise(scope *owner, wadg_status status, const char *format, ...) {
  char message[MESSAGE_BYTES]; /* the arguments may include the previous message */
  va_list arguments;
  va_start(arguments, format);
  compose(message, format, arguments);
  va_end(arguments);
  memcpy(owner->shared->message, message, strlen(message) + 1);
  owner->shared->status = status;
  longjmp(*owner->shared->handler, 1);
}

static void deliver(const scope *owner, wadg_event event, const char *text, double fraction) {
  const listener *to = scope_listener(owner);
  if (to->callback && !to->silent) to->callback(to->context, event, text, fraction);
}

void scope_tell(const scope *owner, wadg_event event, const char *format, ...) {
  char message[MESSAGE_BYTES];
  va_list arguments;
  va_start(arguments, format);
  compose(message, format, arguments);
  va_end(arguments);
  deliver(owner, event, message, 0);
}

void scope_progress(const scope *owner, const char *task, double fraction) {
  const listener *told = scope_listener(owner);
  if (!told->window.task) deliver(owner, WADG_PROGRESS, task, fraction);
  else if (told->window.span > 0)
    deliver(owner, WADG_PROGRESS, told->window.task,
            told->window.start + told->window.span * fraction);
}

typedef struct {
  listener *told;
  const char *task;
  double start, span;
} wider_window;

static void widen_progress(void *resource) {
  const wider_window *before = resource;
  before->told->window.task = before->task;
  before->told->window.start = before->start;
  before->told->window.span = before->span;
}

scope *scope_narrow_progress(scope *owner, const char *task, double start, double span) {
  scope *narrowed = scope_open(owner);
  listener *told = scope_listener(owner);
  wider_window *before = NEW(narrowed, wider_window, 1);
  *before = (wider_window){told, told->window.task, told->window.start, told->window.span};
  scope_defer(narrowed, widen_progress, before);
  told->window.task = before->task ? before->task : task;
  told->window.start = before->task ? before->start + before->span * start : start;
  told->window.span = before->task ? before->span * span : span;
  return narrowed;
}

bool scope_cancelled(const scope *owner) {
  const listener *told = scope_listener(owner);
  return atomic_load(&told->cancelled) || (told->leader && atomic_load(&told->leader->cancelled));
}

static pthread_mutex_t hdf5_mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static bool hdf5_is_lost;

/* The thread that held it is not in the child, and has left the library in the midst of a call. */
static void note_fork(void) {
  if (pthread_mutex_trylock(&hdf5_mutex) == 0) pthread_mutex_unlock(&hdf5_mutex);
  else hdf5_is_lost = true;
}

static void watch_forks(void) { pthread_atfork(NULL, NULL, note_fork); }

static void unlock(void *mutex) { pthread_mutex_unlock(mutex); }

void scope_reserve_hdf5(scope *owner) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, watch_forks);
  if (hdf5_is_lost)
    fail(owner, "this process was forked while another thread used HDF5; start it anew instead");
  pthread_mutex_lock(&hdf5_mutex);
  scope_defer(owner, unlock, &hdf5_mutex);
}

static void unhush(void *resource) {
  listener *told = resource;
  told->silent = told->hushed = false;
}

scope *scope_hush(scope *owner) {
  scope *hushed = scope_open(owner);
  listener *told = scope_listener(owner);
  if (told->silent) return hushed;
  scope_defer(hushed, unhush, told);
  told->silent = told->hushed = true;
  return hushed;
}

void scope_insist(const scope *owner, const char *text) {
  listener *told = scope_listener(owner);
  const bool silent = told->silent;
  told->silent = silent && !told->hushed;
  notice(owner, "%s", text);
  told->silent = silent;
}

static void end_excuse(void *resource) {
  pulse *watched = resource;
  atomic_fetch_add(&watched->beats, 1);
  atomic_fetch_sub(&watched->excuses, 1);
}

scope *scope_excuse(scope *owner) {
  scope *excused = scope_open(owner);
  pulse *watched = scope_listener(owner)->watched;
  if (!watched) return excused;
  atomic_fetch_add(&watched->excuses, 1);
  scope_defer(excused, end_excuse, watched);
  return excused;
}
