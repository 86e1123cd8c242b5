#include "input/table_frame.h"

#include "base/text.h"
#include "base/util.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static size_t count_numbers(const table_row *row) {
  size_t numbers = 0;
  for (size_t c = 0; c < row->count; c++) numbers += table_looks_numeric(row->cells[c]);
  return numbers;
}

static bool is_data(const table_row *row) {
  size_t filled = 0;
  for (size_t c = 0; c < row->count; c++) filled += *row->cells[c] != '\0';
  return count_numbers(row) >= 2 || (count_numbers(row) == 1 && filled == 1);
}

static size_t count_known(const table_row *row) {
  size_t known = 0;
  for (size_t c = 0; c < row->count; c++) known += heading_role(row->cells[c]) != ROLE_UNKNOWN;
  return known;
}

static const char *row_text(scope *owner, const table_row *row) {
  const char *text = "";
  for (size_t c = 0; c < min_size(row->count, 8); c++)
    text = scope_format(owner, "%s%s%.30s", text, c ? " " : "", row->cells[c]);
  return text;
}

static void drop_rows(table *data, size_t count) {
  data->rows += count;
  data->count -= count;
}

static bool is_whole_number(const char *cell) { return *cell && !cell[strspn(cell, "0123456789")]; }

/* A first line of one, two or three whole numbers that multiply to the count of what follows. */
static void drop_count(table *data) {
  const table_row *row = data->rows;
  size_t rows = 0, cells = 0, width = 0;
  double claimed = 1;
  for (size_t c = 0; c < row->count; c++) {
    if (!is_whole_number(row->cells[c]) || c == MAX_DIMENSION) return;
    claimed *= strtod(row->cells[c], NULL);
  }
  for (const table_row *each = row + 1; each < row + data->count; each++) {
    if (!is_data(each)) continue;
    width = rows++ ? width : each->count;
    cells += each->count;
  }
  const bool stands_out = width != row->count,
             agrees = claimed == (double)rows || claimed == (double)cells;
  if (row->count == 1 && width > 1 && !agrees)
    reject(data->owner, "%s:%zu: if %s is a count, it is wrong: %zu rows follow", data->name,
           row->line, row->cells[0], rows);
  if (!agrees || !(stands_out || (width == 1 && rows > 2 && !is_whole_number(row[1].cells[0]))))
    return;
  notice(data->owner, "%s:%zu: \"%s\" is taken as the count of what follows", data->name, row->line,
         row_text(data->owner, row));
  drop_rows(data, 1);
}

static bool is_unit_row(const table_row *row) {
  bool units = count_numbers(row) == 0;
  for (size_t c = 0; c < row->count; c++) units &= heading_is_unit(row->cells[c]);
  return units;
}

/* Above the first sound row, one with a number or a gap where that has numbers is no title. */
static bool is_damaged(const table_row *row, const table_row *sound) {
  bool has_value = false;
  for (size_t c = 0; c < row->count; c++)
    has_value |=
        table_looks_numeric(row->cells[c]) || (*row->cells[c] && table_is_missing(row->cells[c]));
  return has_value && (row->count >= sound->count || !table_looks_numeric(sound->cells[0]) ||
                       table_looks_numeric(row->cells[0]));
}

/* The header is the row above the data with the most known headings. R's lacks its first cell. */
static void find_header(table *data) {
  size_t first = 0, header = SIZE_MAX, most = 0;
  while (first < data->count && !is_data(&data->rows[first])) first++;
  if (first == data->count)
    reject(data->owner, "%s: there is no row of numbers in this file", data->name);
  const table_row *sound = &data->rows[first];
  for (size_t r = 0; r < first; r++) {
    const table_row *row = &data->rows[r];
    const size_t known = count_known(row);
    const bool fits = row->count >= sound->count ||
                      (row->count + 1 == sound->count && strcmp(sound->cells[0], "1") == 0 &&
                       (known > 1 || strcmp(row->cells[0], "V1") == 0));
    if (!fits || is_damaged(row, sound) ||
        (header != SIZE_MAX && (known <= most || is_unit_row(row))))
      continue;
    header = r;
    most = known;
  }
  size_t start = 0;
  for (; start < first; start++) {
    const table_row *row = &data->rows[start];
    const bool below_header = header != SIZE_MAX && start > header;
    if (start == header) {
      data->header = *row;
    } else if (below_header && is_unit_row(row)) {
      for (size_t c = 0; c < min_size(row->count, data->header.count); c++)
        if (*row->cells[c])
          data->header.cells[c] =
              scope_format(data->owner, "%s %s", data->header.cells[c], row->cells[c]);
    } else if ((below_header && most > 0 && *row->cells[0] != '-') ||
               ((below_header || header == SIZE_MAX) && is_damaged(row, sound))) {
      break;
    } else {
      notice(data->owner, "%s:%zu: \"%s\" is taken as a title, and is not used", data->name,
             row->line, row_text(data->owner, row));
    }
  }
  drop_rows(data, start);
}

static void find_header_in_comments(table *data, const table_row *comments, size_t count) {
  const table_row *doubtful = NULL;
  for (const table_row *row = comments; count && row < comments + count; row++) {
    if (row->line > data->rows[0].line || count_numbers(row) > 0 || count_known(row) == 0) continue;
    if (row->count == data->rows[0].count && 2 * count_known(row) >= row->count)
      data->header = *row;
    else if (count_known(row) > 1) doubtful = row;
  }
  if (doubtful && !data->header.count)
    warning(data->owner,
            "%s:%zu: the comment \"%s\" does not have one heading for each of the %zu columns, so "
            "they are taken in their order",
            data->name, doubtful->line, row_text(data->owner, doubtful), data->rows[0].count);
}

static bool column_rises(const table *data, size_t first_row) {
  for (size_t r = first_row; r < data->count; r++)
    if (!table_looks_numeric(data->rows[r].cells[0]) || data->rows[r].count < 2 ||
        (r > first_row &&
         !(strtod(data->rows[r].cells[0], NULL) > strtod(data->rows[r - 1].cells[0], NULL))))
      return false;
  return true;
}

/* With an empty corner, evenly rising numbers along the top are labels too. */
static void find_numbered_header(table *data) {
  const table_row *row = data->rows;
  if (*row->cells[0] || data->count < 2 || row->count != row[1].count || !column_rises(data, 1))
    return;
  const double start = strtod(row->cells[1], NULL),
               step = row->count > 2 ? strtod(row->cells[2], NULL) - start : start == 0;
  for (size_t c = 1; c < row->count; c++)
    if (!(fabs(strtod(row->cells[c], NULL) - start - (double)(c - 1) * step) < 0.01 * step)) return;
  data->header = *row;
  drop_rows(data, 1);
}

static void drop_index(table *data) {
  table_row *header = &data->header;
  const bool lacks_corner = header->count + 1 == data->rows[0].count && column_rises(data, 0) &&
                            strcmp(data->rows[0].cells[0], "1") == 0;
  const char *corner = header->cells[0];
  if (!lacks_corner && *corner && strcmp(corner, "Unnamed: 0") != 0 && strcmp(corner, "index") != 0)
    return;
  bool numbered = true;
  for (size_t r = 0; r < data->count; r++)
    numbered &= table_looks_numeric(data->rows[r].cells[0]) && data->rows[r].count > 1;
  if (!numbered) { /* row names */
    header->cells[0] = "name";
    return;
  }
  const bool labels_columns = count_numbers(header) > 0;
  notice(data->owner, "%s: the first %s taken as an index, and not used", data->name,
         labels_columns ? "row and column are" : "column is");
  for (size_t r = 0; r < data->count; r++) {
    data->rows[r].cells++;
    data->rows[r].count--;
  }
  header->cells += !lacks_corner;
  header->count = labels_columns ? 0 : header->count - !lacks_corner;
}

void table_strip_frame(table *data, const table_row *comments, size_t comment_count) {
  if (data->count > 1) drop_count(data);
  find_header(data);
  if (!data->header.count) find_numbered_header(data);
  if (!data->header.count) find_header_in_comments(data, comments, comment_count);
  if (data->header.count) drop_index(data);
}
