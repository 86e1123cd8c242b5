/* SEG-Y and Seismic Unix as grids: a trace for each column, running along the last of the file's
 * axes. */
#include "input/contents.h"
#include "input/segy_places.h"

#include <math.h>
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
  char header[SEGY_BINARY_HEADER_SIZE];
  bool little;
  const char *type;
  size_t samples, traces;
  size_t first_trace, size; /* the bytes at which the traces start and end */
  size_t extra_bytes;       /* of further headers in each trace */
} segy_reader;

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

/* Reads from the content: libsegyio 1.8 knows neither the byte order nor Seismic Unix's floats. */
static uint32_t trace_field(const segy_reader *in, size_t trace, size_t first_byte, size_t width) {
  const size_t at =
      in->first_trace + trace * (SEGY_TRACE_HEADER_SIZE + data_bytes(in)) + first_byte - 1;
  const bytes content = in->request->content;
  uint32_t value = 0;
  for (size_t b = 0; b < width && at < content.size && width <= content.size - at; b++)
    value = value << 8 | (unsigned char)content.data[at + (in->little ? width - 1 - b : b)];
  return value;
}

static size_t samples_in(const segy_reader *in, size_t trace) {
  return trace_field(in, trace, SEGY_TR_SAMPLE_COUNT, 2);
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
  const bytes content = in->request->content;
  if (claimed != UNCOUNTED) return claimed;
  size_t count = 1;
  while (HEADERS + count * SEGY_TEXT_HEADER_SIZE <= content.size &&
         !ends_text(content.data + HEADERS + (count - 1) * SEGY_TEXT_HEADER_SIZE))
    count++;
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
  /* The count of extra headers has four bytes in revision 2.0 and two from 2.1, but files of 2.0
   * are written both ways. */
  const bool wide = in->header[SEGY_BIN_SEGY_REVISION - SEGY_TEXT_HEADER_SIZE] == 0 &&
                    binary_field(in, EXTRA_TRACE_HEADERS, 4) <= UINT16_MAX;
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
  if (samples == in->samples && traces && traces < in->traces && d == 3) { /* some may be missing */
    in->traces = traces;
    return;
  }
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
  if (!request->extents[0]) require_equal_lengths(in);
}

static trace_place place_of(const segy_reader *in, size_t trace, bool is_segy) {
  static const size_t points[] = {SEGY_TR_CDP_X, SEGY_TR_SOURCE_X, SEGY_TR_GROUP_X};
  const double scalar = (int16_t)trace_field(in, trace, SEGY_TR_SOURCE_GROUP_SCALAR, 2);
  trace_place place = {.ensemble = (int32_t)trace_field(in, trace, SEGY_TR_ENSEMBLE, 4)};
  for (size_t i = is_segy ? 0 : 2; i < 2 * COUNT_OF(points); i++)
    place.points[i / 2][i % 2] = (int32_t)trace_field(in, trace, points[i / 2] + 4 * (i % 2), 4) *
                                 (scalar < 0 ? -1 / scalar : fmax(scalar, 1));
  /* Seismic Unix has its own fields from byte 181, so its cubes go by their coordinates. */
  const double *lines = place.points[place.points[2][0] != 0 || place.points[2][1] != 0 ? 2 : 1];
  place.inline_number = is_segy ? (int32_t)trace_field(in, trace, SEGY_TR_INLINE, 4) : lines[0];
  place.crossline_number =
      is_segy ? (int32_t)trace_field(in, trace, SEGY_TR_CROSSLINE, 4) : lines[1];
  return place;
}

static bool is_plausible(double value) { return value > 0.25 && value < 25000; } /* km/s to ft/s */

/* IEEE read as IBM is also far from any material. */
static void warn_of_false_ibm(const segy_reader *in, char *samples, size_t count) {
  const size_t each = min_size(count, 1 << 16);
  char *picked[2] = {NEW(in->owner, char, 4 * each), NEW(in->owner, char, 4 * each)};
  bool unnormalised = false, as_ibm = true, as_ieee = true;
  for (size_t i = 0; i < each; i++) {
    const char *sample = samples + 4 * (i * (count / each));
    unnormalised |= grid_is_unnormalised_ibm(sample, in->little);
    for (size_t copy = 0; copy < 2; copy++) memcpy(picked[copy] + 4 * i, sample, 4);
  }
  const float *ibm = grid_decode(in->owner, picked[0], each, "ibm", !in->little).values,
              *ieee = grid_decode(in->owner, picked[1], each, "f32", !in->little).values;
  size_t shown = 0;
  for (size_t i = 0; i < each; i++) {
    if (ieee[i] == 0) continue;
    shown = as_ibm ? i : shown;
    as_ibm &= is_plausible(ibm[i]) || is_plausible(in->request->scale * ibm[i]);
    as_ieee &= is_plausible(ieee[i]);
  }
  if (unnormalised || (in->request->meaning && as_ieee && !as_ibm))
    warning(in->owner,
            "%s: the header says IBM floats, but they look like IEEE: one is %g as IBM, and %g as "
            "IEEE. Settle it with type = \"f32\" or type = \"ibm\"",
            in->request->name, (double)ibm[shown], (double)ieee[shown]);
}

static grid_file read_traces(scope *owner, const segy_reader *in, bool is_segy) {
  const grid_request *request = in->request;
  const size_t length = in->samples * grid_sample_bytes(in->type), count = in->traces * in->samples;
  char *samples = scope_alloc(owner, in->traces, length);
  trace_place *places = NEW(owner, trace_place, in->traces);
  for (size_t trace = 0; trace < in->traces; trace++) {
    memcpy(samples + trace * length,
           request->content.data + in->first_trace + (trace + 1) * trace_bytes(in) - length,
           length);
    places[trace] = place_of(in, trace, is_segy);
  }
  if (!request->type && strcmp(in->type, "ibm") == 0) warn_of_false_ibm(in, samples, count);
  grid_file file = grid_decode(owner, samples, count, in->type, !in->little);
  segy_place_traces(owner, request, places, in->traces, &file);
  file.format = scope_format(owner, "%s, %s-endian %s", is_segy ? "SEG-Y" : "Seismic Unix",
                             in->little ? "little" : "big", in->type);
  return file;
}

static segy_reader open_reader(scope *owner, const grid_request *request, size_t least,
                               const char *format) {
  if (request->dimension < 2) reject(owner, "%s: %s cannot hold a curve", request->name, format);
  if (request->content.size < least) {
    contents_reject_known(owner, request->content, request->name);
    reject(owner, "%s: its %zu bytes are too few for %s", request->name, request->content.size,
           format);
  }
  return (segy_reader){.owner = owner, .request = request, .size = request->content.size};
}

grid_file grid_read_segy(scope *owner, const grid_request *request) {
  segy_reader in = open_reader(owner, request, HEADERS, "SEG-Y");
  memcpy(in.header, request->content.data + SEGY_TEXT_HEADER_SIZE, sizeof in.header);
  choose_format(&in);
  choose_layout(&in);
  return read_traces(owner, &in, true);
}

/* Fields of Seismic Unix: the spacing and the first place, along a trace and across them. */
enum { SU_D1 = 181, SU_F1 = 185, SU_D2 = 189, SU_F2 = 193 };

static double su_float(const segy_reader *in, size_t first_byte) {
  const uint32_t bits = trace_field(in, 0, first_byte, 4);
  float value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static void set_su_axis(const segy_reader *in, grid_axis *axis, size_t count, size_t step,
                        size_t first) {
  if (!isnormal(su_float(in, step)) || su_float(in, step) < 1e-20 || axis->places) return;
  *axis = (grid_axis){.places = NEW(in->owner, double, count)};
  for (size_t i = 0; i < count; i++)
    axis->places[i] = su_float(in, first) + su_float(in, step) * (double)i;
}

grid_file grid_read_su(scope *owner, const grid_request *request) {
  segy_reader in = open_reader(owner, request, SEGY_TRACE_HEADER_SIZE, "Seismic Unix");
  in.type = request->type ? request->type : "f32";
  size_t fitting[2] = {0};
  for (size_t little = 0; little < 2; little++) {
    in.little = little;
    in.samples = samples_in(&in, 0);
    fitting[little] = whole_traces_fit(&in) && samples_in(&in, in.traces - 1) == in.samples;
  }
  if (!request->endian && fitting[0] == fitting[1])
    reject(owner, "%s: %s", request->name,
           fitting[0] ? "this Seismic Unix file fits both byte orders; give endian"
                      : "this is not whole Seismic Unix traces of one length");
  in.little = request->endian ? strcmp(request->endian, "little") == 0 : fitting[1];
  in.samples = samples_in(&in, 0);
  trust_headers(&in);
  require_equal_lengths(&in);
  grid_file file = read_traces(owner, &in, false);
  set_su_axis(&in, &file.along[file.rank - 1], in.samples, SU_D1, SU_F1);
  if (file.rank == 2) set_su_axis(&in, &file.along[0], in.traces, SU_D2, SU_F2);
  return file;
}
