/* SEG-Y as a grid: a trace for each column, running along the last of the file's axes. */
#include "medium/grid_file.h"

#include <limits.h>
#include <segyio/segy.h>
#include <string.h>

enum { HEADERS = SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE };

typedef struct {
  scope *owner;
  const grid_request *request;
  segy_file *file;
  size_t size;
  bool little;
  const char *type;
  size_t samples, traces, first_trace; /* the last is a byte offset */
} segy_reader;

static void close_segy(void *file) { segy_close(file); }

/* A two-byte field of the binary header, which was read with no byte order assumed. */
static size_t binary_field(const segy_reader *in, const char *header, int field) {
  int32_t value = 0;
  segy_get_bfield(header, field, &value);
  return in->little ? __builtin_bswap16((uint16_t)value) : (uint16_t)value;
}

static int32_t trace_field(const segy_reader *in, size_t trace, int field) {
  char header[SEGY_TRACE_HEADER_SIZE] = {0};
  int32_t value = 0;
  segy_traceheader(in->file, (int)trace, header, (long)in->first_trace,
                   (int)(in->samples * grid_sample_bytes(in->type)));
  segy_get_field(header, field, &value);
  return value;
}

static void choose_format(segy_reader *in, const char *header) {
  static const char *const types[] = {
      [1] = "ibm", [2] = "i32",  [3] = "i16",  [5] = "f32",  [6] = "f64", [8] = "i8",
      [9] = "i64", [10] = "u32", [11] = "u16", [12] = "u64", [16] = "u8"};
  const grid_request *request = in->request;
  in->little = request->endian ? strcmp(request->endian, "little") == 0
                               : binary_field(in, header, SEGY_BIN_FORMAT) > 255;
  const size_t code = binary_field(in, header, SEGY_BIN_FORMAT);
  in->type = request->type ? request->type : code < COUNT_OF(types) ? types[code] : NULL;
  if (!in->type)
    reject(in->owner,
           "%s: the SEG-Y sample format %zu is not supported; if the header is wrong, give type "
           "and endian",
           request->name, code);
}

static size_t trace_bytes(const segy_reader *in) {
  return SEGY_TRACE_HEADER_SIZE + in->samples * grid_sample_bytes(in->type);
}

static bool whole_traces_fit(segy_reader *in) {
  in->traces = in->size > in->first_trace ? (in->size - in->first_trace) / trace_bytes(in) : 0;
  return in->samples && in->traces && in->first_trace + in->traces * trace_bytes(in) == in->size;
}

/* The spec's shape overrules the headers, and then the file's size gives the extended headers. */
static void choose_layout(segy_reader *in, const char *header) {
  const grid_request *request = in->request;
  const size_t d = request->dimension;
  in->first_trace =
      HEADERS + SEGY_TEXT_HEADER_SIZE * binary_field(in, header, SEGY_BIN_EXT_HEADERS);
  in->samples = binary_field(in, header, SEGY_BIN_SAMPLES);
  if (!request->extents[0] && !whole_traces_fit(in)) {
    const uint16_t from_trace = (uint16_t)trace_field(in, 0, SEGY_TR_SAMPLE_COUNT);
    const size_t claimed = in->samples;
    in->samples = in->little ? __builtin_bswap16(from_trace) : from_trace;
    if (!whole_traces_fit(in))
      reject(in->owner,
             "%s: its %zu bytes are not whole traces of %zu samples of type \"%s\", as the SEG-Y "
             "header says; if the "
             "header is wrong, give shape",
             request->name, in->size, claimed, in->type);
  } else if (request->extents[0]) {
    const size_t samples = in->samples, traces = whole_traces_fit(in) ? in->traces : 0;
    in->samples = request->extents[d - 1];
    in->traces = request->extents[0] * (d == 3 ? request->extents[1] : 1);
    const double rest = (double)in->size - (double)in->traces * (double)trace_bytes(in) - HEADERS;
    if (rest < 0 || (size_t)rest % SEGY_TEXT_HEADER_SIZE != 0 ||
        (samples == in->samples && traces && traces != in->traces))
      reject(in->owner,
             "%s: its %zu bytes do not hold the %zu traces of %zu samples that shape and axes "
             "give; its header "
             "says %zu traces of %zu",
             request->name, in->size, in->traces, in->samples, traces, samples);
    in->first_trace = HEADERS + (size_t)rest;
  }
  if (in->traces > INT_MAX)
    reject(in->owner, "%s: it has %zu traces, and the limit is %d", request->name, in->traces,
           INT_MAX);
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
  char header[SEGY_BINARY_HEADER_SIZE];
  if (!in.file) reject(work, "cannot read %s", request->name);
  scope_defer(work, close_segy, in.file);
  if (segy_binheader(in.file, header) != SEGY_OK)
    reject(work, "%s: its %zu bytes are too few for SEG-Y", request->name, in.size);
  choose_format(&in, header);
  choose_layout(&in, header);

  /* libsegyio reads the traces as bytes, so that every format and byte order is decoded alike. */
  const size_t length = in.samples * grid_sample_bytes(in.type);
  char *samples = scope_alloc(owner, in.traces, length);
  segy_set_format(in.file, SEGY_SIGNED_CHAR_1_BYTE);
  for (size_t trace = 0; trace < in.traces; trace++)
    if (segy_readtrace(in.file, (int)trace, samples + trace * length, (long)in.first_trace,
                       (int)length) != SEGY_OK)
      reject(work, "%s: cannot read trace %zu", request->name, trace + 1);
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
