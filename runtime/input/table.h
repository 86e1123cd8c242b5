/* Delimited text: station lists, wavelets and text grids.
 *
 * The delimiter (tab, semicolon, comma, bar or blanks) and the decimal mark are found from the
 * data. Blank rows, comments and empty columns at either side are dropped. */
#ifndef WADG_INPUT_TABLE_H
#define WADG_INPUT_TABLE_H

#include "base/file.h"
#include "input/headings.h"

typedef struct {
  size_t line, count;
  char **cells;
} table_row;

typedef struct {
  scope *owner;
  const char *name;
  table_row *rows; /* the data */
  size_t count;
  table_row header; /* `count` is 0 without one */
  bool decimal_comma;
} table;

#define NO_COLUMN SIZE_MAX

/* Cuts `text`, which is decoded already, to pieces in place. Tells of every line and column that it
 * leaves out. */
table table_parse(scope *owner, char *text, const char *name);
table table_read(scope *owner, const char *path);

/* Whether a cell is meant as a number, well formed or not. */
bool table_looks_numeric(const char *cell);
bool table_try_number(const table *data, const char *cell, double *number);
/* Rejects a cell that is missing or not a finite number. */
double table_number(const table *data, const table_row *row, size_t column);
/* Whether a cell is one of the ways that programs write "no value". */
bool table_is_missing(const char *cell);

/* The column with that role, or NO_COLUMN. Rejects a header that leaves it in doubt. */
size_t table_column(const table *data, role wanted);
/* A column's heading, or else "column 3". */
const char *table_heading(const table *data, size_t column);
/* Warns of the first `width` columns that are not among `used`. */
void table_warn_of_unused(const table *data, size_t width, const size_t *used, size_t used_count);
/* Whether the first row is 0, 1, 2, ..., as pandas heads columns that have no names. */
bool table_starts_with_numbering(const table *data);

#endif
