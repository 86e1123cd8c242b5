/* An HDF5 file of tables of doubles and of texts, each with checksums. */
#ifndef WADG_SOLVER_ARCHIVE_H
#define WADG_SOLVER_ARCHIVE_H

#include "base/scope.h"

typedef struct archive archive;

/* It takes its name only at archive_commit. `size` is about how many bytes it will have. */
archive *archive_create(scope *owner, const char *path, double size);
void archive_commit(archive *file);

/* Rejects a file that is damaged, here or in any later read. */
archive *archive_open(scope *owner, const char *path);

void archive_put_text(archive *file, const char *name, const char *text);
const char *archive_get_text(archive *file, const char *name);

/* Adds rows to a table, which is made by its first rows. */
void archive_append(archive *file, const char *name, size_t rows, size_t width,
                    const double *values);

size_t archive_rows(archive *file, const char *name); /* 0 for a table that is not there */
void archive_read(archive *file, const char *name, size_t first, size_t rows, size_t width,
                  double *values);

#endif
