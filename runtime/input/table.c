#include "input/table.h"

#include "base/text.h"
#include "base/util.h"
#include "input/contents.h"
#include "input/table_frame.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LINES_TO_SNIFF = 60, LONGEST_NUMBER = 64, MOST_COMMENTS = 1000 };

typedef LIST(char *) cell_list;

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

/* Spreadsheets and word processors write their own spaces and minus signs. */
static void simplify_characters(char *text) {
  static const char *const swaps[][2] = {{"\xc2\xa0", " "},
                                         {"\xe2\x80\xaf", " "},
                                         {"\xe2\x80\x89", " "},
                                         {"\xe2\x88\x92", "-"},
                                         {"\xe2\x80\x8b", ""}};
  char *to = text;
  for (const char *from = text; *from;) {
    size_t k = (unsigned char)*from < 0x80 ? COUNT_OF(swaps) : 0;
    while (k < COUNT_OF(swaps) && strncmp(from, swaps[k][0], strlen(swaps[k][0])) != 0) k++;
    if (k == COUNT_OF(swaps)) {
      *to++ = *from++;
    } else {
      if (*swaps[k][1]) *to++ = *swaps[k][1];
      from += strlen(swaps[k][0]);
    }
  }
  *to = '\0';
}

static bool parse_number(const char *cell, bool decimal_comma, double *number) {
  char plain[LONGEST_NUMBER];
  size_t length = 0;
  for (; *cell; cell++) {
    if (length + 1 == sizeof plain ||
        !strchr(decimal_comma ? "0123456789+-eEdD," : "0123456789+-eEdD.", *cell))
      return false;
    plain[length++] = (char)(*cell == ','            ? '.'
                             : tolower(*cell) == 'd' ? 'e'
                                                     : *cell); /* Fortran */
  }
  plain[length] = '\0';
  char *end;
  *number = strtod(plain, &end);
  return length > 0 && !*end && isfinite(*number);
}

bool table_try_number(const table *data, const char *cell, double *number) {
  return parse_number(cell, data->decimal_comma, number);
}

bool table_is_missing(const char *cell) {
  static const char *const spellings[] = {"",     "nan",  "-nan", "na", "n/a", "#n/a",
                                          "null", "none", "-",    "--", "?"};
  bool missing = false;
  for (size_t i = 0; i < COUNT_OF(spellings); i++) missing |= strcasecmp(cell, spellings[i]) == 0;
  return missing;
}

bool table_looks_numeric(const char *cell) {
  cell += strspn(cell, "+-.,");
  return is_digit(*cell) && !cell[strspn(cell, "0123456789+-.,eEdD '")];
}

/* Cuts one line, which may run on inside quotes, into cells. Returns where the next starts. */
static char *split_line(scope *owner, char *at, char delimiter, cell_list *cells, size_t *line) {
  const char *blanks = delimiter == '\t' ? " " : " \t";
  for (char stop = delimiter; stop && stop != '\n';) {
    at += strspn(at, blanks);
    char *cell = at, *to = at;
    if (*at == '"') {
      for (at++; *at && (*at != '"' || *++at == '"'); at++) {
        *line += *at == '\n';
        *to++ = *at;
      }
    }
    while (*at && *at != '\n' && *at != delimiter && !(delimiter == ' ' && *at == '\t'))
      *to++ = *at++;
    stop = *at;
    at += stop != '\0';
    while (to > cell && isspace((unsigned char)to[-1])) to--;
    *to = '\0';
    *APPEND(owner, *cells, 1) = cell + strspn(cell, " ");
  }
  ++*line;
  return at;
}

/* Rows with two numbers or more, and no cell that holds several of them. */
static size_t count_tidy_rows(scope *owner, const char *text, size_t length, char delimiter) {
  scope *work = scope_open(owner);
  char *at = memcpy(NEW(work, char, length + 1), text, length);
  cell_list cells = {0};
  size_t line = 0, tidy = 0;
  for (; *at; cells.count = 0) {
    at = split_line(work, at, delimiter, &cells, &line);
    size_t numbers = 0, debris = 0;
    for (size_t i = 0; i < cells.count; i++) {
      numbers += table_looks_numeric(cells.items[i]);
      debris += delimiter == ' '
                    ? strchr(cells.items[i], ';') != NULL
                    : table_looks_numeric(cells.items[i]) && strchr(cells.items[i], ' ');
    }
    tidy += numbers >= 2 && debris == 0;
  }
  scope_close(work);
  return tidy;
}

/* On a tie the earlier delimiter wins, as the later ones also occur in numbers and names. */
static char find_delimiter(scope *owner, const char *text) {
  size_t length = 0, most = 0;
  for (size_t lines = 0; text[length] && lines < LINES_TO_SNIFF; length++)
    lines += text[length] == '\n' && length > 0 && text[length - 1] != '\n';
  char best = '\0';
  for (const char *candidate = "\t;|, "; *candidate; candidate++) {
    const size_t tidy = count_tidy_rows(owner, text, length, *candidate);
    if (tidy > most || (!best && (memchr(text, *candidate, length) || *candidate == ' ')))
      best = *candidate, most = tidy;
  }
  return best;
}

/* Whether "1,234" could as well be a thousand and more. */
static bool could_be_grouped(const char *cell, char mark) {
  cell += strspn(cell, "+-");
  const size_t lead = strspn(cell, "0123456789");
  return lead >= 1 && lead <= 3 && *cell != '0' && cell[lead] == mark &&
         strspn(cell + lead + 1, "0123456789") == 3 && !cell[lead + 4];
}

static void find_decimal_mark(table *data, char delimiter) {
  const char *doubtful = NULL;
  size_t doubtful_line = 0;
  for (size_t r = 0; r < data->count; r++)
    for (size_t c = 0; c < data->rows[r].count; c++) {
      const char *cell = data->rows[r].cells[c];
      const char *mark = strpbrk(cell, ".,");
      if (!mark || !table_looks_numeric(cell)) continue;
      if (!could_be_grouped(cell, *mark) || (*mark == '.' && delimiter != ';')) {
        data->decimal_comma = *mark == ',';
        return;
      }
      if (!doubtful) doubtful = cell, doubtful_line = data->rows[r].line;
    }
  if (doubtful)
    reject(data->owner,
           "%s:%zu: \"%s\" could have a decimal mark or a thousands separator; save the "
           "file without separators, or with other than three decimals",
           data->name, doubtful_line, doubtful);
}

/* Between blanks, the "(m)" of "x (m)" is no column. */
static void join_units(scope *owner, cell_list *cells, size_t first) {
  size_t kept = first;
  for (size_t c = first; c < cells->count; c++) {
    const char *cell = cells->items[c];
    if (kept > first && (*cell == '(' || *cell == '[') && !strpbrk(cells->items[kept - 1], "([") &&
        !table_looks_numeric(cells->items[kept - 1]))
      cells->items[kept - 1] = scope_format(owner, "%s %s", cells->items[kept - 1], cell);
    else cells->items[kept++] = cells->items[c];
  }
  cells->count = kept;
}

typedef LIST(table_row) row_list;

/* Appends the row that starts at `text`, unless it is empty. Returns where the next starts. */
static char *add_row(scope *owner, char *text, char delimiter, cell_list *cells, row_list *rows,
                     size_t *line) {
  const size_t first = cells->count, starts_on = *line;
  text = split_line(owner, text, delimiter, cells, line);
  while (cells->count > first && !*cells->items[cells->count - 1]) cells->count--;
  if (delimiter == ' ') join_units(owner, cells, first);
  if (cells->count > first)
    *APPEND(owner, *rows, 1) = (table_row){starts_on, cells->count - first, NULL};
  return text;
}

static void point_at_cells(const row_list *rows, const cell_list *cells) {
  for (size_t r = 0, first = 0; r < rows->count; first += rows->items[r++].count)
    rows->items[r].cells = cells->items + first;
}

static void drop_empty_left_columns(table *data) {
  size_t margin = SIZE_MAX;
  for (size_t r = 0; r < data->count; r++) {
    size_t empty = 0;
    while (!*data->rows[r].cells[empty]) empty++;
    margin = min_size(margin, empty);
  }
  for (size_t r = 0; r < data->count; r++)
    data->rows[r].cells += margin, data->rows[r].count -= margin;
}

/* A spreadsheet's errors start with "#" too, and dropping their rows would shift the data. */
static bool is_comment(const char *line) {
  static const char *const errors[] = {"#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
                                       "#NUM!",   "#REF!", "#VALUE!"};
  bool error = false;
  for (size_t i = 0; i < COUNT_OF(errors); i++)
    error |= strncmp(line, errors[i], strlen(errors[i])) == 0;
  return *line == '%' || (*line == '#' && !error);
}

table table_parse(scope *owner, char *text, const char *name) {
  simplify_characters(text);
  const char delimiter = find_delimiter(owner, text);
  cell_list cells = {0}, comment_cells = {0};
  row_list rows = {0}, comments = {0};
  for (size_t line = 1; *text;) {
    if (!is_comment(text + strspn(text, " \t"))) {
      text = add_row(owner, text, delimiter, &cells, &rows, &line);
      continue;
    }
    text += strspn(text, " \t#%");
    const size_t length = strcspn(text, "\n");
    /* numpy.savetxt copies its header as given, whatever its delimiter is. */
    for (const char *way = (char[]){delimiter, ' ', ',', '\0'};
         *way && comments.count < MOST_COMMENTS; way++)
      add_row(owner, scope_format(owner, "%.*s", (int)min_size(length, 4096), text), *way,
              &comment_cells, &comments, &(size_t){line});
    text += length + (text[length] != '\0');
    line++;
  }
  point_at_cells(&rows, &cells);
  point_at_cells(&comments, &comment_cells);
  table data = {.owner = owner, .name = name, .rows = rows.items, .count = rows.count};
  drop_empty_left_columns(&data);
  table_strip_frame(&data, comments.items, comments.count);
  find_decimal_mark(&data, delimiter);
  return data;
}

table table_read(scope *owner, const char *path) {
  const bytes content = contents_read(owner, path).content;
  contents_reject_known(owner, content, path);
  return table_parse(owner, text_decode(owner, content, path), path);
}

double table_number(const table *data, const table_row *row, size_t column) {
  double number;
  if (column >= row->count || !*row->cells[column])
    reject(data->owner, "%s:%zu: column %zu is empty, and needs a number", data->name, row->line,
           column + 1);
  const char *cell = row->cells[column];
  if (!table_try_number(data, cell, &number))
    reject(data->owner, "%s:%zu: column %zu has \"%.40s\", which is not a finite number%s",
           data->name, row->line, column + 1, cell,
           table_looks_numeric(cell)
               ? "; use one decimal mark throughout, and no thousands separators"
               : "");
  return number;
}

size_t table_column(const table *data, role wanted) {
  size_t found[2] = {NO_COLUMN, NO_COLUMN}, rivals[2] = {NO_COLUMN, NO_COLUMN}; /* other, plain */
  for (size_t c = 0; c < data->header.count; c++) {
    if (heading_role(data->header.cells[c]) != wanted) continue;
    const bool plain = heading_is_plain(data->header.cells[c]);
    *(found[plain] == NO_COLUMN ? &found[plain] : &rivals[plain]) = c;
  }
  const bool plain = found[true] != NO_COLUMN;
  if (rivals[plain] != NO_COLUMN && wanted != ROLE_NAME)
    reject(data->owner,
           "%s:%zu: the headings \"%s\" and \"%s\" mean the same; keep one of the columns",
           data->name, data->header.line, data->header.cells[found[plain]],
           data->header.cells[rivals[plain]]);
  return found[plain];
}

const char *table_heading(const table *data, size_t column) {
  return column < data->header.count && *data->header.cells[column]
             ? data->header.cells[column]
             : scope_format(data->owner, "column %zu", column + 1);
}

void table_warn_of_unused(const table *data, size_t width, const size_t *used, size_t used_count) {
  const char *list = "";
  for (size_t c = 0; c < width && strlen(list) < 500; c++) {
    size_t i = 0;
    while (i < used_count && used[i] != c) i++;
    if (i == used_count) list = text_join(data->owner, list, table_heading(data, c));
  }
  if (*list) warning(data->owner, "%s: these columns are not used: %s", data->name, list);
}

bool table_starts_with_numbering(const table *data) {
  const table_row *row = data->rows;
  for (size_t c = 0; c < row->count; c++) {
    char number[24];
    snprintf(number, sizeof number, "%zu", c);
    if (strcmp(row->cells[c], number) != 0) return false;
  }
  return !data->header.count && data->count > 1 && row->count > 1;
}
