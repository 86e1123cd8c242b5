#include "base/file.h"

#include "base/memory.h"
#include "base/util.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

bool file_exists(const char *path) { return access(path, F_OK) == 0; }

size_t file_length(scope *owner, const char *path) {
  struct stat status;
  if (stat(path, &status) != 0 || access(path, R_OK) != 0)
    reject(owner, "cannot read %s: %s", path, strerror(errno));
  if (!S_ISREG(status.st_mode))
    reject(owner, "cannot read %s: it is %s", path,
           S_ISDIR(status.st_mode) ? "a folder" : "not a regular file");
  return (size_t)status.st_size;
}

size_t file_size(scope *owner, const char *path) {
  const size_t size = file_length(owner, path);
  if ((double)size > memory_available() / 2)
    reject(owner, "%s has %.3g GB, and the limit is half of the memory, %.3g GB", path,
           1e-9 * (double)size, 0.5e-9 * memory_available());
  return size;
}

bytes file_read(scope *owner, const char *path) {
  const size_t size = file_size(owner, path);
  bytes content = {NEW(owner, char, size + 1), 0};
  FILE *stream = fopen(path, "rbe");
  if (!stream) reject(owner, "cannot read %s: %s", path, strerror(errno));
  content.size = fread(content.data, 1, size, stream);
  const int cause = ferror(stream) ? errno : 0;
  fclose(stream);
  if (cause) fail(owner, "cannot read %s: %s", path, strerror(cause));
  return content;
}

typedef struct {
  const char *path;
  bytes content;
} attempt;

static void attempt_read(scope *owner, void *data) {
  attempt *read = data;
  read->content = file_read(owner, read->path);
}

static void unmap(void *resource) {
  const bytes *mapped = resource;
  if (mapped->data) munmap(mapped->data, mapped->size);
}

bytes file_map(scope *owner, const char *path) {
  bytes *mapped = NEW(owner, bytes, 1);
  mapped->size = file_length(owner, path);
  if (mapped->size == 0) return (bytes){"", 0};
  scope_defer(owner, unmap, mapped);
  const int handle = open(path, O_RDONLY | O_CLOEXEC);
  void *data =
      handle < 0 ? MAP_FAILED : mmap(NULL, mapped->size, PROT_READ, MAP_PRIVATE, handle, 0);
  const int cause = errno;
  if (handle >= 0) close(handle);
  if (data == MAP_FAILED) reject(owner, "cannot read %s: %s", path, strerror(cause));
  mapped->data = data;
  return *mapped;
}

bytes file_try_read(scope *owner, const char *path) {
  attempt read = {.path = path};
  scope_try(owner, attempt_read, &read);
  return read.content;
}

bool folder_try_make(scope *owner, const char *path, unsigned mode) {
  char *partial = scope_format(owner, "%s/", path);
  for (char *slash = strchr(partial + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    if (mkdir(partial, mode) != 0 && errno != EEXIST && !file_exists(partial)) return false;
    *slash = '/';
  }
  return access(partial, X_OK) == 0;
}

void folder_make(scope *owner, const char *path) {
  if (!folder_try_make(owner, path, 0777) || access(path, W_OK) != 0)
    fail(owner, "cannot write in the folder %s: %s", path, strerror(errno));
}

static void discard(void *resource) {
  draft *file = resource;
  if (file->stream) fclose(file->stream);
  if (file->temporary) unlink(file->temporary);
}

void draft_fail(const draft *file) {
  fail(file->owner, "cannot write %s: %s", file->path, strerror(errno ? errno : EIO));
}

draft *draft_open(scope *owner, const char *path) {
  draft *file = NEW(owner, draft, 1);
  const uint64_t nonce = mix_bits((uint64_t)(1e9 * clock_seconds()) ^ (uintptr_t)file);
  const char *temporary =
      scope_format(owner, "%s.%d-%08" PRIx64 ".part", path, getpid(), nonce >> 32);
  *file = (draft){.owner = owner, .path = path};
  scope_defer(owner, discard, file);
  file->stream = fopen(temporary, "wbxe");
  if (!file->stream) draft_fail(file);
  file->temporary = temporary;
  errno = 0;
  return file;
}

void draft_commit(draft *file) {
  FILE *stream = file->stream;
  if (fflush(stream) != 0 || ferror(stream) || (file->durable && fsync(fileno(stream)) != 0))
    draft_fail(file);
  file->stream = NULL;
  if (fclose(stream) != 0 || rename(file->temporary, file->path) != 0) draft_fail(file);
  file->temporary = NULL;
}

void file_write(scope *owner, const char *path, bytes content) {
  scope *work = scope_open(owner);
  draft *file = draft_open(work, path);
  fwrite(content.data, 1, content.size, file->stream);
  draft_commit(file);
  scope_close(work);
}

static void attempt_write(scope *owner, void *data) {
  const attempt *write = data;
  file_write(owner, write->path, write->content);
}

bool file_try_write(scope *owner, const char *path, bytes content) {
  scope *work = scope_open(owner);
  const bool written = scope_try(work, attempt_write, &(attempt){path, content}) == WADG_OK;
  scope_close(work);
  return written;
}

void file_write_text(scope *owner, const char *path, const char *text) {
  file_write(owner, path, (bytes){(char *)text, strlen(text)});
}
