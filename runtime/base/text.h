/* Text as people save it. */
#ifndef WADG_BASE_TEXT_H
#define WADG_BASE_TEXT_H

#include "base/file.h"

/* To UTF-8 with "\n" line ends, from UTF-8, UTF-16 or UTF-32 with or without a byte-order mark.
 * Other bytes are taken as Windows-1252, with a warning. `name` is for messages. */
char *text_decode(scope *owner, bytes content, const char *name);
char *text_read(scope *owner, const char *path);

/* Text that grows. It ends with a NUL, which `count` leaves out. */
typedef struct {
  scope *owner;
  LIST(char) text;
} text_buffer;

void text_append(text_buffer *buffer, const char *format, ...) FORMAT(2);

/* Replaces whatever is not UTF-8 by question marks. */
void text_mend_utf8(char *text);

/* "(1, 2, 3)", for messages. */
const char *text_point(scope *owner, const double *point, size_t dimension);

/* The same for a computed point, to about a millionth of `scale`. */
const char *text_rough_point(scope *owner, const double *point, size_t dimension, double scale);
/* Adds an item to a list that has ", " between them. */
const char *text_join(scope *owner, const char *list, const char *item);

#endif
