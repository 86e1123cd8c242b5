/* Delimited text: station lists, wavelets and text grids.
 *
 * The delimiter (tab, semicolon, comma, bar or blanks) and the decimal mark are found from the
 * data. Blank rows, comments and empty columns at either side are dropped. */
#ifndef WADG_BASE_TABLE_H
#define WADG_BASE_TABLE_H

#include "base/scope.h"

typedef struct {
  size_t line, count;
  char **cells;
} table_row;

typedef struct {
  scope *owner;
  const char *name;
  table_row *rows; /* the data: all from the first row that is mostly numbers */
  size_t count;
  table_row header; /* the row before them; `count` is 0 without one */
  bool decimal_comma;
} table;

/* Cuts `text`, which is decoded already, to pieces in place. */
table table_parse(scope *owner, char *text, const char *name);
table table_read(scope *owner, const char *path);

bool table_try_number(const table *data, const char *cell, double *number);

/* Rejects a cell that is missing or not a finite number. */
double table_number(const table *data, const table_row *row, size_t column);

/* The column whose heading is one of `names` ("x|easting"), whatever its case and unit, or -1. */
int table_column(const table *data, const char *names);

#endif
