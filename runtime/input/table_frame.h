/* What surrounds a table's data: titles, a count, headings, and the index of pandas or R. */
#ifndef WADG_INPUT_TABLE_FRAME_H
#define WADG_INPUT_TABLE_FRAME_H

#include "input/table.h"

/* Takes those off a table of all its file's rows. `comments` are the comment lines before the data,
 * cut into cells in each way that they might be. */
void table_strip_frame(table *data, const table_row *comments, size_t comment_count);

#endif
