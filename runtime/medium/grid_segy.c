/* SEG-Y as a grid: a trace for each column, running along the last of the file's axes. */
#include "medium/grid_file.h"

#include <limits.h>
#include <segyio/segy.h>
#include <stdio.h>
#include <string.h>

enum { HEADERS = SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE };

/* Fields of revision 2's binary header, by their first byte. libsegyio 1.8 does not name them. */
enum {
  LONG_SAMPLE_COUNT = 3269,
  BYTE_ORDER_MARK = 3297,
  EXTRA_TRACE_HEADERS = 3507,
  FIRST_TRACE_OFFSET = 3521,
  TRAILER_RECORDS = 3529
};

enum { UNCOUNTED = 0xffff }; /* extended headers that run until an EndText stanza */

typedef struct {
  scope *owner;
  const grid_request *request;
  segy_file *file;
  char header[SEGY_BINARY_HEADER_SIZE];
  bool little;
  const char *type;
  size_t samples, traces;
  size_t first_trace, size; /* the bytes at which the traces start and end */
  size_t extra_bytes;       /* of further headers in each trace */
} segy_reader;

static void close_segy(void *file) { segy_close(file); }

static size_t binary_field(const segy_reader *in, size_t first_byte, size_t width) {
  const unsigned char *at =
      (const unsigned char *)in->header + first_byte - SEGY_TEXT_HEADER_SIZE - 1;
  size_t value = 0;
  for (size_t b = 0; b < width; b++) value = value << 8 | at[in->little ? width - 1 - b : b];
  return value;
}

static size_t data_bytes(const segy_reader *in) {
  return in->extra_bytes + in->samples * grid_sample_bytes(in->type);
}

static int32_t trace_field(const segy_reader *in, size_t trace, int field) {
  char header[SEGY_TRACE_HEADER_SIZE] = {0};
  int32_t value = 0;
  segy_traceheader(in->file, (int)trace, header, (long)in->first_trace, (int)data_bytes(in));
  segy_get_field(header, field, &value);
  return value;
}

static size_t samples_in(const segy_reader *in, size_t trace) {
  const uint16_t count = (uint16_t)trace_field(in, trace, SEGY_TR_SAMPLE_COUNT);
  return in->little ? __builtin_bswap16(count) : count;
}

static void choose_format(segy_reader *in) {
  static const char *const types[] = {
      [1] = "ibm", [2] = "i32",  [3] = "i16",  [5] = "f32",  [6] = "f64", [8] = "i8",
      [9] = "i64", [10] = "u32", [11] = "u16", [12] = "u64", [16] = "u8"};
  const grid_request *request = in->request;
  if (binary_field(in, BYTE_ORDER_MARK, 4) == 0x02010403)
    reject(in->owner, "%s: its bytes are swapped in pairs, which is not supported", request->name);
  in->little = request->endian ? strcmp(request->endian, "little") == 0
                               : binary_field(in, SEGY_BIN_FORMAT, 2) > 255;
  const size_t code = binary_field(in, SEGY_BIN_FORMAT, 2);
  in->type = request->type ? request->type : code < COUNT_OF(types) ? types[code] : NULL;
  if (!in->type)
    reject(in->owner,
           "%s: the SEG-Y sample format %zu is not supported; if the header is wrong, give type "
           "and endian",
           request->name, code);
}

static bool ends_text(const char *record) {
  return memmem(record, SEGY_TEXT_HEADER_SIZE, "EndText))", 9) ||
         memmem(record, SEGY_TEXT_HEADER_SIZE, "\xc5\x95\x84\xe3\x85\xa7\xa3\x5d\x5d",
                9); /* EBCDIC */
}

static size_t extended_headers(const segy_reader *in) {
  const size_t claimed = binary_field(in, SEGY_BIN_EXT_HEADERS, 2);
  FILE *stream = claimed == UNCOUNTED ? fopen(in->request->name, "rb") : NULL;
  if (!stream) return claimed;
  char record[SEGY_TEXT_HEADER_SIZE];
  size_t count = 1;
  fseek(stream, HEADERS, SEEK_SET);
  while (count < UNCOUNTED && fread(record, sizeof record, 1, stream) && !ends_text(record))
    count++;
  fclose(stream);
  return count;
}

/* Earlier revisions leave these bytes unassigned, and real files have anything in them. */
static void read_revision_2(segy_reader *in) {
  if (in->header[SEGY_BIN_SEGY_REVISION - SEGY_TEXT_HEADER_SIZE - 1] != 2) return;
  const size_t samples = binary_field(in, LONG_SAMPLE_COUNT, 4),
               offset = binary_field(in, FIRST_TRACE_OFFSET, 8),
               trailer = SEGY_TEXT_HEADER_SIZE * binary_field(in, TRAILER_RECORDS, 4);
  if (samples) in->samples = samples;
  if (offset) in->first_trace = offset;
  if (trailer < in->size) in->size -= trailer;
  /* The count of extra headers has four bytes in revision 2.0, and two from 2.1. */
  const bool wide = in->header[SEGY_BIN_SEGY_REVISION - SEGY_TEXT_HEADER_SIZE] == 0;
  in->extra_bytes = SEGY_TRACE_HEADER_SIZE * binary_field(in, EXTRA_TRACE_HEADERS, wide ? 4 : 2);
}

static size_t trace_bytes(const segy_reader *in) { return SEGY_TRACE_HEADER_SIZE + data_bytes(in); }

static bool whole_traces_fit(segy_reader *in) {
  in->traces = in->size > in->first_trace ? (in->size - in->first_trace) / trace_bytes(in) : 0;
  return in->samples && in->traces && in->first_trace + in->traces * trace_bytes(in) == in->size;
}

static void trust_headers(segy_reader *in) {
  const size_t claimed = in->samples;
  if (!whole_traces_fit(in)) in->samples = samples_in(in, 0);
  if (!whole_traces_fit(in))
    reject(in->owner,
           "%s: its %zu bytes are not whole traces of %zu samples of type \"%s\", as the SEG-Y "
           "header says; if the header is wrong, give shape",
           in->request->name, in->size, claimed, in->type);
}

/* The file's size then gives the extended headers. */
static void trust_shape(segy_reader *in) {
  const grid_request *request = in->request;
  const size_t d = request->dimension, samples = in->samples,
               traces = whole_traces_fit(in) ? in->traces : 0;
  in->samples = request->extents[d - 1];
  in->traces = request->extents[0] * (d == 3 ? request->extents[1] : 1);
  if (samples == in->samples && traces == in->traces) return;
  const double rest = (double)in->size - (double)in->traces * (double)trace_bytes(in) - HEADERS;
  if (rest < 0 || (size_t)rest % SEGY_TEXT_HEADER_SIZE != 0 || (samples == in->samples && traces))
    reject(in->owner,
           "%s: its %zu bytes do not hold the %zu traces of %zu samples that shape and axes give; "
           "its header says %zu traces of %zu",
           request->name, in->size, in->traces, in->samples, traces, samples);
  in->first_trace = HEADERS + (size_t)rest;
}

/* Traces may differ in length and still add up to whole traces of the usual one. */
static void require_equal_lengths(const segy_reader *in) {
  const size_t first = samples_in(in, 0);
  for (size_t trace = 1; trace < in->traces; trace++)
    if (samples_in(in, trace) != first)
      reject(in->owner,
             "%s: trace %zu says that it has %zu samples, and the first %zu; a grid needs equal "
             "traces. If these headers are wrong, give shape",
             in->request->name, trace + 1, samples_in(in, trace), first);
}

static void choose_layout(segy_reader *in) {
  const grid_request *request = in->request;
  in->first_trace = HEADERS + SEGY_TEXT_HEADER_SIZE * extended_headers(in);
  in->samples = binary_field(in, SEGY_BIN_SAMPLES, 2);
  read_revision_2(in);
  (request->extents[0] ? trust_shape : trust_headers)(in);
  if (in->traces > INT_MAX || trace_bytes(in) > INT_MAX)
    reject(in->owner, "%s: it has %zu traces of %zu bytes, and the limit of each is %d",
           request->name, in->traces, trace_bytes(in), INT_MAX);
  if (!request->extents[0]) require_equal_lengths(in);
}

/* How many traces share the first one's inline or crossline number. */
static size_t line_length(const segy_reader *in) {
  const int fields[] = {SEGY_TR_INLINE, SEGY_TR_CROSSLINE};
  for (size_t i = 0; i < COUNT_OF(fields); i++) {
    const int32_t first = trace_field(in, 0, fields[i]);
    size_t length = 1;
    while (length < in->traces && trace_field(in, length, fields[i]) == first) length++;
    if (length > 1 && length < in->traces && in->traces % length == 0) return length;
  }
  reject(in->owner,
         "%s: the trace headers do not number lines of equal length, so the grid needs shape = { "
         "... }",
         in->request->name);
}

grid_file grid_read_segy(scope *owner, const grid_request *request) {
  scope *work = scope_open(owner);
  segy_reader in = {.owner = work,
                    .request = request,
                    .size = file_size(work, request->name),
                    .file = segy_open(request->name, "rb")};
  if (!in.file) reject(work, "cannot read %s", request->name);
  scope_defer(work, close_segy, in.file);
  if (segy_binheader(in.file, in.header) != SEGY_OK)
    reject(work, "%s: its %zu bytes are too few for SEG-Y", request->name, in.size);
  choose_format(&in);
  choose_layout(&in);

  /* libsegyio reads the traces as bytes, so that every format and byte order is decoded alike. */
  const size_t length = in.samples * grid_sample_bytes(in.type);
  char *samples = scope_alloc(owner, in.traces, length), *data = NEW(work, char, data_bytes(&in));
  segy_set_format(in.file, SEGY_SIGNED_CHAR_1_BYTE);
  for (size_t trace = 0; trace < in.traces; trace++) {
    if (segy_readtrace(in.file, (int)trace, data, (long)in.first_trace, (int)data_bytes(&in)) !=
        SEGY_OK)
      reject(work, "%s: cannot read trace %zu", request->name, trace + 1);
    memcpy(samples + trace * length, data + in.extra_bytes, length);
  }
  grid_file file = grid_decode(owner, samples, in.traces * in.samples, in.type, !in.little);
  file.rank = request->dimension;
  file.extents[1] = file.rank == 2        ? 1
                    : request->extents[1] ? request->extents[1]
                                          : line_length(&in);
  file.extents[0] = in.traces / file.extents[1];
  file.extents[file.rank - 1] = in.samples;
  scope_close(work);
  return file;
}
