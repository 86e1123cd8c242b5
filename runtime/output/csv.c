#include "output/csv.h"

#include <stdbool.h>
#include <string.h>

void csv_text(FILE *stream, const char *text) {
  const bool quoted = strpbrk(text, ",;\"\r\n\t") != NULL;
  if (quoted) fputc('"', stream);
  if (*text && strchr("=+-@\t\r", *text)) fputc('\'', stream);
  for (; *text; text++) {
    if (*text == '"') fputc('"', stream);
    fputc(*text, stream);
  }
  if (quoted) fputc('"', stream);
}
