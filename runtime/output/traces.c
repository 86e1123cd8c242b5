#include "output/traces.h"

#include "base/file.h"
#include "output/archive.h"
#include "output/csv.h"

#include <math.h>
#include <segyio/segy.h>
#include <string.h>

enum { SEGY_MOST = 32767, CARD = 80, CARDS = 40 }; /* its counts are signed 16-bit numbers */

void traces_add_output(traces *recorded, const output *which) {
  for (size_t c = 0; c < which->count; c++)
    recorded->quantities[recorded->components++] = which->first + c;
}

size_t traces_channel(const traces *recorded, size_t column) {
  return recorded->by_receiver
             ? column % recorded->components * recorded->receivers + column / recorded->components
             : column;
}

const char *traces_heading(scope *owner, const traces *recorded, size_t channel) {
  const char *name = recorded->names[channel % recorded->receivers];
  const quantity *which = recorded->quantities[channel / recorded->receivers];
  return which->of->rank == 0 && !recorded->by_receiver
             ? name
             : scope_format(owner, "%s_%s", name, which->name);
}

int traces_segy_kind(const traces *recorded, size_t component) {
  enum { SEISMIC = 1, SCALAR = 11, VERTICAL, CROSS_LINE, IN_LINE };
  const quantity *which = recorded->quantities[component];
  if (which->of->rank != 1) return which->of->rank ? SEISMIC : SCALAR;
  return *which->suffix == (recorded->dimension == 3 ? 'z' : 'y') ? VERTICAL
         : *which->suffix == 'x'                                  ? IN_LINE
                                                                  : CROSS_LINE;
}

void traces_write_csv(scope *owner, const traces *recorded, const char *path) {
  const size_t channels = recorded->components * recorded->receivers;
  scope *work = scope_open(owner);
  draft *file = draft_open(work, path);
  fputs("time", file->stream);
  for (size_t c = 0; c < channels; c++) {
    fputc(',', file->stream);
    csv_text(file->stream, traces_heading(work, recorded, traces_channel(recorded, c)));
  }
  char *line = NEW(work, char, (channels + 1) * (CSV_LONGEST_NUMBER + 1));
  for (size_t s = 0; s < recorded->samples; s++) {
    char *end = line;
    *end++ = '\n';
    end = csv_number(end, (double)s * recorded->interval, 15);
    for (size_t c = 0; c < channels; c++) {
      *end++ = ',';
      end = csv_number(end, recorded->values[s * channels + traces_channel(recorded, c)],
                       recorded->digits);
    }
    fwrite(line, 1, (size_t)(end - line), file->stream);
  }
  fputc('\n', file->stream);
  draft_commit(file);
  scope_close(work);
}

void traces_write_hdf5(scope *owner, const traces *recorded, const char *path) {
  const size_t count = recorded->receivers, samples = recorded->samples,
               channels = recorded->components * count;
  const bool single = recorded->digits < 10;
  scope *work = scope_open(owner);
  archive *file =
      archive_create(work, path, (single ? 4 : 8) * (double)(channels * samples) + (1 << 13));
  archive_put_attribute(file, "format", TRACES_FORMAT, NULL);
  archive_put_attribute(file, "interval", recorded->interval, NULL);
  archive_put_attribute(file, "last_axis", 0, recorded->spec.depth ? "down" : "up");
  archive_put_names(file, "names", recorded->names, count);
  archive_put_array(file, "positions", (size_t[]){count, recorded->dimension}, 2,
                    recorded->positions, false);
  if (recorded->sources)
    archive_put_array(file, "sources", (size_t[]){recorded->sources, recorded->dimension}, 2,
                      recorded->source, false);
  double *values = NEW(work, double, count *samples);
  for (size_t s = 0; s < samples; s++) values[s] = (double)s * recorded->interval;
  archive_put_array(file, "time", &samples, 1, values, false);
  for (size_t c = 0; c < recorded->components; c++) {
    for (size_t s = 0; s < samples; s++)
      for (size_t r = 0; r < count; r++)
        values[r * samples + s] = recorded->values[s * channels + c * count + r];
    archive_put_array(file, recorded->quantities[c]->name, (size_t[]){count, samples}, 2, values,
                      single);
  }
  archive_commit(file);
  scope_close(work);
}

double traces_offset(const traces *recorded, size_t receiver) {
  const double *at = recorded->positions + receiver * recorded->dimension,
               *source = recorded->source;
  return recorded->dimension == 2 ? at[0] - source[0] : hypot(at[0] - source[0], at[1] - source[1]);
}

static double microseconds_of(const traces *recorded) {
  return 1e6 * unit_size(recorded->spec.time, true) * recorded->interval;
}

bool traces_are_below_segy(const traces *recorded) { return microseconds_of(recorded) < 0.1; }

const char *traces_segy_obstacle(const traces *recorded) {
  const double microseconds = microseconds_of(recorded);
  if (fabs(microseconds - round(microseconds)) > 1e-9 * microseconds || microseconds > SEGY_MOST)
    return "its interval is a whole number of microseconds, up to 32767";
  return recorded->samples > SEGY_MOST ? "its traces have at most 32767 samples" : NULL;
}

/* The largest power of ten that leaves every coordinate a 32-bit integer. */
static double coordinate_scale(const traces *recorded) {
  double farthest = 0, scale = 10000;
  for (size_t i = 0; i < recorded->receivers * recorded->dimension; i++)
    farthest = fmax(farthest, fabs(recorded->positions[i]));
  for (size_t i = 0; recorded->source && i < recorded->dimension; i++)
    farthest = fmax(farthest, fabs(recorded->source[i]));
  while (farthest * scale > INT32_MAX && scale > 2e-4) scale /= 10;
  return scale;
}

static void compose_text_header(const traces *recorded, char *text) {
  enum { WIDTH = CARD - 4 };
  char lines[CARDS][CARD] = {"SYNTHETIC SEISMOGRAMS FROM WADGGEN, IN THE UNITS OF THE SPEC",
                             "EACH SHOT HAS ALL RECEIVERS' TRACES OF ONE KIND TOGETHER:",
                             [CARDS - 2] = "SEG Y REV1", "END TEXTUAL HEADER"};
  size_t last = 1; /* a card holds at least two names, so there is room for all */
  for (size_t c = 0; c < recorded->components; c++) {
    const char *name = recorded->quantities[c]->name;
    if (strlen(lines[last]) + 1 + strlen(name) > WIDTH) last++;
    const size_t used = strlen(lines[last]);
    snprintf(lines[last] + used, CARD - used, " %s", name);
  }
  snprintf(lines[last + 1], CARD, "%s",
           recorded->spec.depth
               ? "RECEIVER X, Y, ELEVATION: BYTES 81, 85, 41. SOURCE X, Y, DEPTH: 73, 77, 49"
               : "RECEIVER X, Y, Z: BYTES 81, 85, 41. SOURCE X, Y, Z: BYTES 73, 77, 45");
  for (size_t i = 0; i < CARDS; i++)
    snprintf(text + CARD * i, CARD + 1, "C%2zu %-*.*s", i + 1, WIDTH, WIDTH, lines[i]);
}

static bool write_file_headers(segy_file *file, const traces *recorded) {
  char text[SEGY_TEXT_HEADER_SIZE + 1], binary[SEGY_BINARY_HEADER_SIZE] = {0};
  compose_text_header(recorded, text);
  const size_t channels = recorded->components * recorded->receivers;
  segy_set_bfield(binary, SEGY_BIN_TRACES, channels <= SEGY_MOST ? (int32_t)channels : 0);
  segy_set_bfield(binary, SEGY_BIN_INTERVAL, (int32_t)lround(microseconds_of(recorded)));
  segy_set_bfield(binary, SEGY_BIN_SAMPLES, (int32_t)recorded->samples);
  segy_set_bfield(binary, SEGY_BIN_FORMAT, SEGY_IEEE_FLOAT_4_BYTE);
  segy_set_bfield(binary, SEGY_BIN_ENSEMBLE_FOLD, 1);
  segy_set_bfield(binary, SEGY_BIN_SORTING_CODE, 1);
  segy_set_bfield(binary, SEGY_BIN_MEASUREMENT_SYSTEM,
                  recorded->spec.length && strcmp(recorded->spec.length, "ft") == 0 ? 2 : 1);
  /* Revision 1.0. libsegyio 1.8 has one field of two bytes here, and 1.9 two of one. */
  binary[SEGY_BIN_SEGY_REVISION - SEGY_TEXT_HEADER_SIZE - 1] = 1;
  segy_set_bfield(binary, SEGY_BIN_TRACE_FLAG, 1);
  return segy_write_textheader(file, 0, text) == SEGY_OK &&
         segy_write_binheader(file, binary) == SEGY_OK;
}

static void fill_trace_header(char *header, const traces *recorded, size_t channel, double scale) {
  static const int receiver_fields[] = {SEGY_TR_GROUP_X, SEGY_TR_GROUP_Y, SEGY_TR_RECV_GROUP_ELEV};
  static const int source_fields[] = {SEGY_TR_SOURCE_X, SEGY_TR_SOURCE_Y, SEGY_TR_SOURCE_SURF_ELEV};
  const size_t d = recorded->dimension, receiver = channel % recorded->receivers,
               component = channel / recorded->receivers;
  const double *at = recorded->positions + receiver * d, *source = recorded->source;
  const int32_t scalar = (int32_t)lround(scale > 1 ? -scale : 1 / scale);
  segy_set_field(header, SEGY_TR_SEQ_LINE, (int32_t)channel + 1);
  segy_set_field(header, SEGY_TR_SEQ_FILE, (int32_t)channel + 1);
  segy_set_field(header, SEGY_TR_FIELD_RECORD, (int32_t)max_size(recorded->shot, 1));
  segy_set_field(header, SEGY_TR_NUMBER_ORIG_FIELD, (int32_t)receiver + 1);
  segy_set_field(header, SEGY_TR_TRACE_ID, traces_segy_kind(recorded, component));
  segy_set_field(header, SEGY_TR_ELEV_SCALAR, scalar);
  segy_set_field(header, SEGY_TR_SOURCE_GROUP_SCALAR, scalar);
  segy_set_field(header, SEGY_TR_COORD_UNITS, 1);
  segy_set_field(header, SEGY_TR_SAMPLE_COUNT, (int32_t)recorded->samples);
  segy_set_field(header, SEGY_TR_SAMPLE_INTER, (int32_t)lround(microseconds_of(recorded)));
  if (recorded->spec.depth) {
    segy_set_field(header, SEGY_TR_RECV_GROUP_ELEV, (int32_t)lround(-scale * at[d - 1]));
    if (source)
      segy_set_field(header, SEGY_TR_SOURCE_DEPTH, (int32_t)lround(scale * source[d - 1]));
  }
  for (size_t axis = 0; axis < d - recorded->spec.depth && axis < COUNT_OF(source_fields); axis++) {
    segy_set_field(header, receiver_fields[axis], (int32_t)lround(scale * at[axis]));
    if (source) segy_set_field(header, source_fields[axis], (int32_t)lround(scale * source[axis]));
  }
  if (source)
    segy_set_field(header, SEGY_TR_OFFSET, (int32_t)lround(traces_offset(recorded, receiver)));
}

void traces_write_segy(scope *owner, const traces *recorded, const char *path) {
  const size_t channels = recorded->components * recorded->receivers;
  const int size = segy_trsize(SEGY_IEEE_FLOAT_4_BYTE, (int)recorded->samples);
  const long first = SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE;
  const double scale = coordinate_scale(recorded);
  scope *work = scope_open(owner);
  float *samples = NEW(work, float, recorded->samples);
  draft *file = draft_open(work, path);
  segy_file *segy = segy_open(file->temporary, "r+b");
  if (!segy) draft_fail(file);
  bool written = write_file_headers(segy, recorded);
  for (size_t c = 0; c < channels && written; c++) {
    char header[SEGY_TRACE_HEADER_SIZE] = {0};
    fill_trace_header(header, recorded, c, scale);
    for (size_t s = 0; s < recorded->samples; s++)
      samples[s] = (float)recorded->values[s * channels + c];
    segy_from_native(SEGY_IEEE_FLOAT_4_BYTE, (long long)recorded->samples, samples);
    written = segy_write_traceheader(segy, (int)c, header, first, size) == SEGY_OK &&
              segy_writetrace(segy, (int)c, samples, first, size) == SEGY_OK;
  }
  written &= segy_flush(segy, false) == SEGY_OK;
  if (segy_close(segy) != SEGY_OK || !written) draft_fail(file);
  draft_commit(file);
  scope_close(work);
}

bool traces_join_segy(scope *owner, const char *const *parts, size_t count, const char *path) {
  enum { HEADERS = SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE };
  scope *work = scope_open(owner);
  draft *file = draft_open(work, path);
  int32_t number = 0, first[2] = {0}, own[2] = {0};
  for (size_t p = 0; p < count && own[0] == first[0] && own[1] == first[1]; p++) {
    scope *reading = scope_open(work);
    const bytes part = file_read(reading, parts[p]);
    if (part.size < HEADERS) reject(reading, "%s is cut short; run that shot again", parts[p]);
    segy_get_bfield(part.data + SEGY_TEXT_HEADER_SIZE, SEGY_BIN_SAMPLES, &own[0]);
    segy_get_bfield(part.data + SEGY_TEXT_HEADER_SIZE, SEGY_BIN_INTERVAL, &own[1]);
    const size_t size = SEGY_TRACE_HEADER_SIZE + sizeof(float) * (uint16_t)own[0],
                 skipped = p ? HEADERS : 0;
    for (size_t at = HEADERS; at + size <= part.size; at += size) {
      segy_set_field(part.data + at, SEGY_TR_SEQ_LINE, ++number);
      segy_set_field(part.data + at, SEGY_TR_SEQ_FILE, number);
    }
    fwrite(part.data + skipped, 1, part.size - skipped, file->stream);
    if (p == 0) memcpy(first, own, sizeof first);
    scope_close(reading);
  }
  const bool alike = own[0] == first[0] && own[1] == first[1];
  if (alike) draft_commit(file);
  scope_close(work);
  return alike;
}
