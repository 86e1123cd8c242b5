#include "device/cache.h"

#include "base/util.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define QUIET_SECONDS 2 /* before a wait is worth a notice */

static const char *variable(const char *name) {
  const char *value = getenv(name);
  return value && *value ? value : NULL;
}

static bool is_private(const char *root, const char *folder) {
  struct stat outer, inner;
  if (stat(root, &outer) != 0 || stat(folder, &inner) != 0) return false;
  const bool outer_safe = (outer.st_uid == geteuid() || outer.st_uid == 0) &&
                          (!(outer.st_mode & S_IWOTH) || outer.st_mode & S_ISVTX);
  return outer_safe && inner.st_uid == geteuid() && !(inner.st_mode & (S_IWGRP | S_IWOTH));
}

const char *cache_folder(scope *owner, const char *section) {
  const char *root = variable("WADG_CACHE"), *shared = variable("XDG_CACHE_HOME"),
             *home = variable("HOME");
  if (!root && shared && *shared == '/') root = scope_format(owner, "%s/wadggen", shared);
  if (!root && home) root = scope_format(owner, "%s/.cache/wadggen", home);
  if (!root) {
    warning(owner, "%s will not be kept: set WADG_CACHE or HOME", section);
    return NULL;
  }
  const char *folder = scope_format(owner, "%s/%s", root, section);
  const char *trouble = !folder_try_make(owner, folder, 0700) ? strerror(errno)
                        : !is_private(root, folder)           ? "other users can write there"
                                                              : NULL;
  if (trouble) warning(owner, "not using the cache %s: %s", folder, trouble);
  return trouble ? NULL : folder;
}

bytes cache_load(scope *owner, const char *path) {
  bytes content = path ? file_try_read(owner, path) : (bytes){0};
  uint64_t checksum;
  if (!content.data || content.size < sizeof checksum) return (bytes){0};
  content.size -= sizeof checksum;
  memcpy(&checksum, content.data + content.size, sizeof checksum);
  content.data[content.size] = '\0';
  return checksum == hash_bytes(content.data, content.size, 0) ? content : (bytes){0};
}

bool cache_store(scope *owner, const char *path, bytes content) {
  const uint64_t checksum = hash_bytes(content.data, content.size, 0);
  scope *work = scope_open(owner);
  const bytes sealed = {NEW(work, char, content.size + sizeof checksum),
                        content.size + sizeof checksum};
  memcpy(sealed.data, content.data, content.size);
  memcpy(sealed.data + content.size, &checksum, sizeof checksum);
  const bool stored = path && file_try_write(work, path, sealed);
  scope_close(work);
  return stored;
}

/* Closing would not do, while a forked child has the descriptor too. */
static void unlock(void *descriptor) {
  flock(*(int *)descriptor, LOCK_UN);
  close(*(int *)descriptor);
}

bool cache_lock(scope *owner, const char *path, double patience) {
  if (!path) return true;
  const char *lock = scope_format(owner, "%s.lock", path);
  int *descriptor = NEW(owner, int, 1);
  *descriptor = open(lock, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (*descriptor < 0) return true;
  scope_defer(owner, unlock, descriptor);
  scope *waiting = scope_excuse(owner);
  const double start = clock_seconds();
  bool is_held, has_told = false;
  while ((is_held = flock(*descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) &&
         clock_seconds() < start + patience) {
    if (scope_cancelled(owner)) scope_raise(owner, WADG_CANCELLED, "interrupted");
    if (!has_told && (has_told = clock_seconds() > start + QUIET_SECONDS))
      scope_insist(owner, scope_format(waiting,
                                       "waiting for another process, which holds the lock %s. If "
                                       "that one is suspended, resume it or end it",
                                       lock));
    clock_sleep(0.02);
  }
  scope_close(waiting);
  return !is_held;
}
