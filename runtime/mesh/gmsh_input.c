#include "mesh/gmsh_input.h"

#include "base/util.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\r\n"

void gmsh_reject(const gmsh_input *in, const char *format, ...) {
  char what[512];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(what, sizeof what, format, arguments);
  va_end(arguments);
  if (in->has_binary)
    reject(in->owner, "%s: byte %td, in %s: %s", in->name, in->at - in->start, in->section, what);
  size_t line = 1;
  for (const char *at = in->start; at < in->at; at++) line += *at == '\n';
  reject(in->owner, "%s:%zu: in %s: %s", in->name, line, in->section, what);
}

static size_t word_length(gmsh_input *in) {
  in->at += strspn(in->at, BLANKS);
  return strcspn(in->at, BLANKS);
}

const char *gmsh_word(gmsh_input *in) {
  const size_t length = word_length(in);
  in->at += length;
  return scope_format(in->owner, "%.*s", (int)min_size(length, 64), in->at - length);
}

static _Noreturn void unexpected(gmsh_input *in, const char *wanted) {
  const size_t length = word_length(in);
  if (in->at == in->end) gmsh_reject(in, "the file ends where %s should be", wanted);
  gmsh_reject(in, "expected %s, not \"%.*s\"", wanted, (int)min_size(length, 40), in->at);
}

const char *gmsh_quoted(gmsh_input *in) {
  if (!word_length(in) || *in->at != '"') unexpected(in, "a name in quotes");
  const size_t length = strcspn(in->at + 1, "\"\r\n");
  if (in->at[length + 1] != '"') unexpected(in, "a name in quotes");
  in->at += length + 2;
  return scope_format(in->owner, "%.*s", (int)min_size(length, 256), in->at - length - 1);
}

void gmsh_next_line(gmsh_input *in) {
  in->at += strspn(in->at, " \t\r");
  in->at += *in->at == '\n';
}

static void read_binary(gmsh_input *in, void *value, size_t size) {
  if ((size_t)(in->end - in->at) < size) gmsh_reject(in, "the file ends in the middle of the data");
  for (size_t i = 0; i < size; i++) ((char *)value)[in->swapped ? size - 1 - i : i] = *in->at++;
}

static int64_t read_integer(gmsh_input *in, size_t size) {
  int32_t narrow = 0;
  int64_t wide = 0;
  if (in->binary) {
    read_binary(in, size == sizeof narrow ? (void *)&narrow : &wide, size);
    return size == sizeof narrow ? narrow : wide;
  }
  const size_t length = word_length(in);
  char *end;
  errno = 0;
  wide = strtoll(in->at, &end, 10);
  if (!length || end != in->at + length || errno || wide == INT64_MIN)
    unexpected(in, "a whole number");
  in->at = end;
  return wide;
}

int64_t gmsh_int(gmsh_input *in) { return read_integer(in, sizeof(int32_t)); }

int64_t gmsh_size(gmsh_input *in) { return read_integer(in, in->size_bytes); }

double gmsh_real(gmsh_input *in) {
  double value = 0;
  if (in->binary) {
    read_binary(in, &value, sizeof value);
    return value;
  }
  const size_t length = word_length(in);
  char *end;
  value = strtod(in->at, &end);
  if (!length || end != in->at + length) unexpected(in, "a number");
  in->at = end;
  return value;
}

size_t gmsh_count(const gmsh_input *in, int64_t count) {
  if (count < 0 || count > in->end - in->at)
    gmsh_reject(in, "the count %" PRId64 " cannot be right: only %td bytes follow", count,
                in->end - in->at);
  return (size_t)count;
}
