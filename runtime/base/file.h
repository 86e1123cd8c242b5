/* Reading whole files, and writing files that appear whole or not at all. */
#ifndef WADG_BASE_FILE_H
#define WADG_BASE_FILE_H

#include "base/scope.h"

#include <stdio.h>

typedef struct {
  char *data; /* followed by a NUL */
  size_t size;
} bytes;

bool file_exists(const char *path);

/* Rejects what is missing, or is not a regular file. */
size_t file_length(scope *owner, const char *path);
/* The same for a file that is to be held whole: it must fit in memory too. */
size_t file_size(scope *owner, const char *path);
bytes file_read(scope *owner, const char *path);

/* For reading a small part of a file. No NUL follows its data. */
bytes file_map(scope *owner, const char *path);

/* As file_read, but `data` is NULL on any failure. */
bytes file_try_read(scope *owner, const char *path);

/* Makes a folder and its parents. Returns false, with errno set, if it cannot. */
bool folder_try_make(scope *owner, const char *path, unsigned mode);
void folder_make(scope *owner, const char *path);

/* A file under a temporary name. Unless it is committed, it goes when its scope closes. */
typedef struct {
  scope *owner;
  const char *path, *temporary;
  FILE *stream; /* a library that wants a path writes to `temporary` instead */
  bool durable; /* reach the disk before taking the name */
} draft;

draft *draft_open(scope *owner, const char *path);
void draft_commit(draft *file);
_Noreturn void draft_fail(const draft *file);

void file_write(scope *owner, const char *path, bytes content);
bool file_try_write(scope *owner, const char *path, bytes content);
void file_write_text(scope *owner, const char *path, const char *text);

#endif
