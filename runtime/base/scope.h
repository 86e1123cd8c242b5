/* Memory and errors.
 *
 * A scope owns what is allocated in it, and its child scopes. An error unwinds to the nearest
 * scope_try, as in Lua, and closing a scope then frees everything below it. Nothing here may be
 * called inside a parallel region. */
#ifndef WADG_BASE_SCOPE_H
#define WADG_BASE_SCOPE_H

#include "include/wadg.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FORMAT(at) __attribute__((format(printf, at, (at) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

typedef struct scope scope;

/* Signs of life, in memory that a watching process shares. */
typedef struct {
  atomic_uint beats;
  atomic_int excuses;
} pulse;

/* How a tree of scopes reaches the program that owns it. */
typedef struct listener {
  wadg_listener *callback;
  void *context;
  bool silent;    /* the other ranks of a parallel job leave the talking to the first */
  bool hushed;    /* it is silent only for now */
  pulse *watched; /* or NULL */
  atomic_bool cancelled;
  const struct listener *leader; /* whose cancelling holds here too; or NULL */
  struct {
    const char *task; /* unless NULL, all progress is told as a stretch of this */
    double start, span;
  } window;
  struct cJSON *inputs; /* input/account.h keeps this list, unless it is NULL */
} listener;

scope *scope_root(void); /* NULL without memory */
scope *scope_open(scope *parent);
void scope_close(scope *owner);
listener *scope_listener(const scope *owner);

/* HDF5, and the libraries on top of it, serve one thread at a time. It is this thread's until
 * `owner` closes. */
void scope_reserve_hdf5(scope *owner);

/* No notice or warning is given until the result is closed. */
scope *scope_hush(scope *owner);

/* Until the result is closed, a watcher does not take a long time for a hang. It is for our own
 * work, and for waits that have a limit of their own. */
scope *scope_excuse(scope *owner);

/* Zeroed. Large blocks stay untouched until their first use. */
void *scope_alloc(scope *owner, size_t count, size_t size) __attribute__((returns_nonnull));
void *scope_resize(scope *owner, void *block, size_t count, size_t size)
    __attribute__((returns_nonnull));
char *scope_format(scope *owner, const char *format, ...) FORMAT(2);

/* Runs at close, the latest first. It runs at once if it cannot be recorded. */
void scope_defer(scope *owner, void (*release)(void *), void *resource);

#define NEW(owner, type, count) ((type *)scope_alloc(owner, count, sizeof(type)))

/* A growing array. APPEND gives a pointer to `n` new, unset items at its end. */
#define LIST(type)                                                                                 \
  struct {                                                                                         \
    type *items;                                                                                   \
    size_t count, capacity;                                                                        \
  }
#define APPEND(owner, list, n)                                                                     \
  ((list).items = scope_reserve(owner, (list).items, &(list).capacity, (list).count += (n),        \
                                sizeof *(list).items),                                             \
   (list).items + (list).count - (n))
void *scope_reserve(scope *owner, void *items, size_t *capacity, size_t count, size_t size)
    __attribute__((returns_nonnull));

/* Returns WADG_OK, or the status of the error that ended `body`. */
wadg_status scope_try(scope *owner, void (*body)(scope *, void *), void *data);
const char *scope_error(const scope *owner);

_Noreturn void scope_raise(scope *owner, wadg_status status, const char *format, ...) FORMAT(3);
#define reject(owner, ...) scope_raise(owner, WADG_BAD_INPUT, __VA_ARGS__)
#define fail(owner, ...) scope_raise(owner, WADG_FAILED, __VA_ARGS__)

void scope_tell(const scope *owner, wadg_event event, const char *format, ...) FORMAT(3);
#define notice(owner, ...) scope_tell(owner, WADG_NOTICE, __VA_ARGS__)
#define warning(owner, ...) scope_tell(owner, WADG_WARNING, __VA_ARGS__)
/* A notice that is given even while hushed. */
void scope_insist(const scope *owner, const char *text);
void scope_progress(const scope *owner, const char *task, double fraction);
/* Until the result is closed, progress counts as this stretch of a larger task, or of the stretch
 * before. */
scope *scope_narrow_progress(scope *owner, const char *task, double start, double span);
bool scope_cancelled(const scope *owner);

#endif
