#include "lua/limits.h"

#include <lauxlib.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define SECONDS 10
#define MEBIBYTES 1024
#define QUOTE(text) #text
#define TEXT(macro) QUOTE(macro)

enum { TICKS_PER_SECOND = 4, GRACE_SECONDS = 2, INSTRUCTIONS_PER_LOOK = 1000 };

static const char TIME_LIMIT[] = "ran for more than the time limit of " TEXT(SECONDS) " seconds";
static const char MEMORY_LIMIT[] = "needed more than the memory limit of " TEXT(MEBIBYTES) " MiB";

struct limits {
  scope *owner;
  const char *name;
  lua_State *lua;
  size_t bytes, most_bytes;
  size_t refused; /* the size of a request that was denied, and not granted after a collection */
  atomic_bool late;
  atomic_int ticks; /* counted rather than read off a clock, so a suspended job is not late */
  bool active, closing, watching;
  pthread_t thread;
  pthread_mutex_t mutex;
  pthread_cond_t wake;
};

static void *allocate(void *context, void *block, size_t old_size, size_t size) {
  limits *guard = context;
  if (!block) old_size = 0;
  if (size == 0) {
    guard->bytes -= old_size;
    free(block);
    return NULL;
  }
  if (size > old_size &&
      (size > guard->most_bytes || guard->bytes - old_size > guard->most_bytes - size)) {
    guard->refused = size;
    return NULL;
  }
  if (size == guard->refused) guard->refused = 0;
  void *moved = realloc(block, size);
  if (moved) guard->bytes += size - old_size;
  return moved;
}

static limits *guard_of(lua_State *lua) {
  void *context;
  lua_getallocf(lua, &context);
  return context;
}

static void interrupt_if_late(lua_State *lua, lua_Debug *where) {
  if (!atomic_load(&guard_of(lua)->late)) return;
  int level = 0; /* of the spec's own code, not of the sandbox's */
  while (lua_getstack(lua, level, where) && lua_getinfo(lua, "S", where) &&
         strncmp(where->source, "@gen/", 5) == 0)
    level++;
  luaL_where(lua, level);
  lua_error(lua);
}

static int panic(lua_State *lua) { fail(guard_of(lua)->owner, "Lua: %s", lua_tostring(lua, -1)); }

static void *watch(void *context) {
  limits *guard = context;
  pthread_mutex_lock(&guard->mutex);
  while (!guard->closing) {
    struct timespec until;
    timespec_get(&until, TIME_UTC);
    until.tv_nsec += 1000000000 / TICKS_PER_SECOND;
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;
    pthread_cond_timedwait(&guard->wake, &guard->mutex, &until);
    const int ticks = guard->active ? atomic_fetch_add(&guard->ticks, 1) : 0;
    if (ticks == SECONDS * TICKS_PER_SECOND) atomic_store(&guard->late, true);
    /* A hook cannot stop one call of a C function, such as a pattern match that backtracks. */
    const listener *to = scope_listener(guard->owner);
    if (ticks == (SECONDS + GRACE_SECONDS) * TICKS_PER_SECOND && to->callback)
      to->callback(to->context, WADG_STUCK, guard->name, 0);
  }
  pthread_mutex_unlock(&guard->mutex);
  return NULL;
}

static void shut_down(void *resource) {
  limits *guard = resource;
  pthread_mutex_lock(&guard->mutex);
  guard->closing = true;
  pthread_cond_signal(&guard->wake);
  pthread_mutex_unlock(&guard->mutex);
  if (guard->watching) pthread_join(guard->thread, NULL);
  if (guard->lua) lua_close(guard->lua);
}

limits *limits_open(scope *owner, const char *name, lua_State **lua) {
  limits *guard = NEW(owner, limits, 1);
  *guard = (limits){.owner = owner,
                    .name = scope_format(owner, "%s: %s", name, TIME_LIMIT),
                    .most_bytes = SIZE_MAX,
                    .mutex = PTHREAD_MUTEX_INITIALIZER,
                    .wake = PTHREAD_COND_INITIALIZER};
  scope_defer(owner, shut_down, guard);
  *lua = guard->lua = lua_newstate(allocate, guard);
  if (!guard->lua) fail(owner, "out of memory");
  lua_atpanic(guard->lua, panic);
  sigset_t all, before;
  sigfillset(&all); /* signals belong to the program's own threads */
  pthread_sigmask(SIG_SETMASK, &all, &before);
  guard->watching = pthread_create(&guard->thread, NULL, watch, guard) == 0;
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (!guard->watching) fail(owner, "cannot start a thread");
  return guard;
}

static void set_active(limits *guard, bool active) {
  pthread_mutex_lock(&guard->mutex);
  guard->active = active;
  guard->most_bytes = active ? (size_t)MEBIBYTES << 20 : SIZE_MAX;
  limits_renew(guard);
  lua_sethook(guard->lua, interrupt_if_late, active ? LUA_MASKCOUNT : 0, INSTRUCTIONS_PER_LOOK);
  pthread_mutex_unlock(&guard->mutex);
}

void limits_enter(limits *guard) {
  guard->refused = 0;
  atomic_store(&guard->late, false);
  set_active(guard, true);
}

void limits_leave(limits *guard) { set_active(guard, false); }

void limits_renew(limits *guard) { atomic_store_explicit(&guard->ticks, 0, memory_order_relaxed); }

const char *limits_exceeded(const limits *guard) {
  return atomic_load(&guard->late) ? TIME_LIMIT : guard->refused ? MEMORY_LIMIT : NULL;
}
