#include "base/text.h"

#include "base/util.h"

#include <iconv.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

/* The length of the UTF-8 character that starts here, or 0. */
static size_t character_length(const unsigned char *at) {
  if (at[0] < 0x80) return 1;
  if (at[0] < 0xc2 || at[0] > 0xf4) return 0;
  const size_t length = at[0] < 0xe0 ? 2 : at[0] < 0xf0 ? 3 : 4;
  for (size_t i = 1; i < length; i++)
    if ((at[i] & 0xc0) != 0x80) return 0;
  const bool overlong = (at[0] == 0xe0 && at[1] < 0xa0) || (at[0] == 0xf0 && at[1] < 0x90);
  const bool forbidden = (at[0] == 0xed && at[1] > 0x9f) || (at[0] == 0xf4 && at[1] > 0x8f);
  return overlong || forbidden ? 0 : length;
}

static char *first_invalid(char *text) {
  while (*text) {
    const size_t length = character_length((const unsigned char *)text);
    if (!length) return text;
    text += length;
  }
  return NULL;
}

void text_mend_utf8(char *text) {
  while ((text = first_invalid(text))) *text = '?';
}

static size_t line_of(const char *text, const char *at) {
  size_t line = 1;
  for (; text < at; text++) line += *text == '\n';
  return line;
}

/* Wide text shows itself by its mark, or by the zero bytes in its first characters. */
static const char *wide_encoding(bytes content) {
  const unsigned char *b = (const unsigned char *)content.data;
  if (content.size < 2) return NULL;
  const bool little = (b[0] == 0xff && b[1] == 0xfe) || (b[0] && !b[1]);
  if (content.size >= 4 && little && !b[2] && !b[3]) return "UTF-32LE";
  if (content.size >= 4 && !b[0] && !b[1] && b[3]) return "UTF-32BE";
  if ((b[0] == 0xfe && b[1] == 0xff) || (!b[0] && b[1])) return "UTF-16BE";
  return little ? "UTF-16LE" : NULL;
}

static bytes convert(scope *owner, bytes content, const char *encoding, const char *name) {
  size_t room = 3 * content.size;
  bytes converted = {NEW(owner, char, room + 1), room};
  char *to = converted.data;
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) fail(owner, "%s: this system cannot read %s", name, encoding);
  const bool whole = iconv(converter, &content.data, &content.size, &to, &room) != (size_t)-1;
  iconv_close(converter);
  if (!whole)
    reject(owner, "%s:%zu: this is not text (read as %s); save it as UTF-8", name,
           line_of(converted.data, to), encoding);
  converted.size -= room;
  return converted;
}

char *text_decode(scope *owner, bytes content, const char *name) {
  const char *encoding = wide_encoding(content);
  if (encoding) content = convert(owner, content, encoding, name);
  while (content.size &&
         (content.data[content.size - 1] == '\x1a' || !content.data[content.size - 1]))
    content.data[--content.size] = '\0'; /* old end-of-file marks and padding */
  if (strlen(content.data) != content.size)
    reject(owner, "%s: this is a binary file, where text is expected", name);
  const char *invalid = first_invalid(content.data);
  if (invalid) {
    const size_t line = line_of(content.data, invalid);
    content = convert(owner, content, "WINDOWS-1252", name);
    warning(owner, "%s:%zu: this is not UTF-8, so it is read as Windows-1252", name, line);
  }
  char *to = content.data;
  for (const char *from = content.data; *from; from++) {
    const bool starts_line = to == content.data || to[-1] == '\n';
    if (starts_line && strncmp(from, "\xef\xbb\xbf", 3) == 0)
      from += 2; /* joined files have several */
    else if (*from != '\r') *to++ = *from;
    else if (from[1] != '\n' && !(from[1] == '\r' && from[2] == '\n')) *to++ = '\n';
  }
  *to = '\0';
  return content.data;
}

char *text_read(scope *owner, const char *path) {
  return text_decode(owner, file_read(owner, path), path);
}

const char *text_point(scope *owner, const double *point, size_t dimension) {
  const char *list = "";
  for (size_t axis = 0; axis < dimension; axis++)
    list = text_join(owner, list, scope_format(owner, "%.10g", point[axis]));
  return scope_format(owner, "(%s)", list);
}

const char *text_rough_point(scope *owner, const double *point, size_t dimension, double scale) {
  const double unit = pow(10, round(log10(scale)) - 6);
  double rounded[MAX_DIMENSION];
  for (size_t axis = 0; axis < dimension; axis++)
    rounded[axis] = unit * round(point[axis] / unit) + 0.0;
  return text_point(owner, rounded, dimension);
}

const char *text_join(scope *owner, const char *list, const char *item) {
  return scope_format(owner, "%s%s%s", list, *list ? ", " : "", item);
}

void text_append(text_buffer *buffer, const char *format, ...) {
  for (size_t room = 256;;) {
    const size_t before = buffer->text.count;
    va_list arguments;
    char *at = APPEND(buffer->owner, buffer->text, room);
    va_start(arguments, format);
    const size_t length = (size_t)vsnprintf(at, room, format, arguments);
    va_end(arguments);
    buffer->text.count = before + (length < room ? length : 0);
    if (length < room) return;
    room = length + 1;
  }
}
