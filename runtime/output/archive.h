/* An HDF5 file of tables of doubles and of texts, each with checksums. */
#ifndef WADG_OUTPUT_ARCHIVE_H
#define WADG_OUTPUT_ARCHIVE_H

#include "base/scope.h"

typedef struct archive archive;

/* It takes its name only at archive_commit. `size` is about how many bytes it will have. */
archive *archive_create(scope *owner, const char *path, double size);
void archive_commit(archive *file);

/* Rejects a file that is damaged, here or in any later read. */
archive *archive_open(scope *owner, const char *path);

void archive_put_text(archive *file, const char *name, const char *text);
const char *archive_get_text(archive *file, const char *name);

/* For other programs to read: a list of strings, and a number or a text on the root. */
void archive_put_names(archive *file, const char *name, const char *const *names, size_t count);
void archive_put_attribute(archive *file, const char *name, double number, const char *text);
/* A whole array of one or two axes, stored in single precision if `single`. */
void archive_put_array(archive *file, const char *name, const size_t *extents, size_t rank,
                       const double *values, bool single);

/* Adds rows to a table, which is made by its first rows. */
void archive_append(archive *file, const char *name, size_t rows, size_t width,
                    const double *values);

size_t archive_rows(archive *file, const char *name); /* 0 for a table that is not there */
size_t archive_width(archive *file, const char *name);
double archive_get_number(archive *file, const char *attribute);
void archive_read(archive *file, const char *name, size_t first, size_t rows, size_t width,
                  double *values);

#endif
