#include "device/cache.h"

#include "base/util.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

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

static void unlock(void *descriptor) { close(*(int *)descriptor); }

bool cache_lock(scope *owner, const char *path, double patience) {
  int *descriptor = NEW(owner, int, 1);
  *descriptor =
      path ? open(scope_format(owner, "%s.lock", path), O_RDWR | O_CREAT | O_CLOEXEC, 0600) : -1;
  if (*descriptor < 0) return true;
  scope_defer(owner, unlock, descriptor);
  const double deadline = clock_seconds() + patience;
  while (flock(*descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    if (clock_seconds() >= deadline || scope_cancelled(owner)) return false;
    clock_sleep(0.02);
  }
  return true;
}
