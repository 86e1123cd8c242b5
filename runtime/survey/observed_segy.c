/* Traces are matched by where their headers put the source and the receiver, as output/traces.c
 * writes them. */
#include "base/file.h"
#include "base/text.h"
#include "input/headings.h"
#include "survey/observed.h"

#include <math.h>
#include <segyio/segy.h>

typedef struct {
  double receiver[3], source[4]; /* x, y and the elevation; the source's depth last */
  double across, up;             /* the least steps of those */
  int32_t record, kind, delay;
} trace_head;

struct segy_index {
  const char *path;
  segy_file *file;
  int format, samples, size, count;
  long first;
  double microseconds;
  trace_head *heads;
};

static void close_file(void *file) { segy_close(file); }

static int32_t field_of(const char *header, int which) {
  int32_t value = 0;
  segy_get_field(header, which, &value);
  return value;
}

static double step_of(const char *header, int which) {
  const int16_t scalar = (int16_t)field_of(header, which);
  return scalar < 0 ? -1.0 / scalar : scalar > 0 ? scalar : 1;
}

static trace_head read_head(const char *header) {
  const double across = step_of(header, SEGY_TR_SOURCE_GROUP_SCALAR),
               up = step_of(header, SEGY_TR_ELEV_SCALAR);
  return (trace_head){
      {across * field_of(header, SEGY_TR_GROUP_X), across * field_of(header, SEGY_TR_GROUP_Y),
       up * field_of(header, SEGY_TR_RECV_GROUP_ELEV)},
      {across * field_of(header, SEGY_TR_SOURCE_X), across * field_of(header, SEGY_TR_SOURCE_Y),
       up * field_of(header, SEGY_TR_SOURCE_SURF_ELEV),
       up * field_of(header, SEGY_TR_SOURCE_DEPTH)},
      across,
      up,
      field_of(header, SEGY_TR_FIELD_RECORD),
      field_of(header, SEGY_TR_TRACE_ID),
      field_of(header, SEGY_TR_DELAY_REC_TIME)};
}

segy_index *observed_open_segy(scope *owner, const char *path) {
  segy_index *index = NEW(owner, segy_index, 1);
  char binary[SEGY_BINARY_HEADER_SIZE], header[SEGY_TRACE_HEADER_SIZE];
  file_length(owner, path);
  *index = (segy_index){.path = path, .file = segy_open(path, "rb")};
  if (index->file) scope_defer(owner, close_file, index->file);
  if (!index->file || segy_binheader(index->file, binary) != SEGY_OK)
    reject(owner, "%s: this is not a SEG-Y file", path);
  int32_t interval = 0;
  segy_get_bfield(binary, SEGY_BIN_INTERVAL, &interval);
  index->format = segy_format(binary);
  index->samples = (uint16_t)segy_samples(binary);
  index->first = segy_trace0(binary);
  if (index->format != SEGY_IBM_FLOAT_4_BYTE && index->format != SEGY_IEEE_FLOAT_4_BYTE)
    reject(owner,
           "%s: its sample format is %d, but observed traces must be big-endian floats, of format "
           "1 or 5",
           path, index->format);
  index->size = segy_trsize(index->format, index->samples);
  if (index->samples == 0 || index->first < SEGY_TEXT_HEADER_SIZE ||
      segy_traces(index->file, &index->count, index->first, index->size) != SEGY_OK ||
      index->count < 1)
    reject(owner, "%s: it does not hold whole traces of %d samples; is it cut short?", path,
           index->samples);
  index->heads = NEW(owner, trace_head, (size_t)index->count);
  for (int t = 0; t < index->count; t++) {
    if (segy_traceheader(index->file, t, header, index->first, index->size) != SEGY_OK)
      reject(owner, "%s: cannot read trace %d", path, t + 1);
    index->heads[t] = read_head(header);
    if (interval == 0) interval = field_of(header, SEGY_TR_SAMPLE_INTER);
  }
  index->microseconds = (uint16_t)interval;
  return index;
}

size_t observed_segy_traces(const segy_index *file) { return (size_t)file->count; }

/* Headers round to their least step. */
static bool is_at(const trace_head *head, bool source, const traces *wanted, const double *point) {
  const size_t d = wanted->dimension;
  const double *given = source ? head->source : head->receiver;
  bool near = true;
  for (size_t axis = 0; axis < d; axis++) {
    const bool is_depth = wanted->spec.depth && axis + 1 == d;
    const double x = !is_depth ? given[axis] : source ? given[3] - given[2] : -given[2];
    near &= fabs(x - point[axis]) <= 0.51 * (is_depth || axis == 2 ? head->up : head->across);
  }
  return near;
}

typedef LIST(int) trace_list;

/* Shots at one place are told apart by their record numbers. */
static trace_list traces_of_shot(scope *work, const segy_index *file, const traces *wanted) {
  trace_list near = {0}, numbered = {0};
  for (int t = 0; t < file->count; t++) {
    if (wanted->sources && !is_at(&file->heads[t], true, wanted, wanted->source)) continue;
    *APPEND(work, near, 1) = t;
    if ((size_t)file->heads[t].record == max_size(wanted->shot, 1)) *APPEND(work, numbered, 1) = t;
  }
  if (!near.count)
    reject(work,
           "%s: no trace has its source at %s, where shot %zu is. Sources are read from bytes 73 "
           "and 77, and %s",
           file->path, text_point(work, wanted->source, wanted->dimension),
           max_size(wanted->shot, 1),
           wanted->spec.depth ? "their depth from 49"
                              : "z from 45; for depths in byte 49, set depth = true");
  return numbered.count ? numbered : near;
}

static int take_trace(scope *work, const segy_index *file, const trace_list *own,
                      const traces *wanted, size_t channel, size_t *next) {
  const size_t r = channel % wanted->receivers, component = channel / wanted->receivers;
  const double *at = wanted->positions + r * wanted->dimension;
  for (size_t tried = 0; tried < own->count; tried++) {
    int *t = &own->items[(*next + tried) % own->count];
    if (*t < 0) continue;
    const trace_head *head = &file->heads[*t];
    const bool untold =
        head->kind <= 1 && wanted->components == 1; /* unknown, or just "seismic data" */
    if ((!untold && head->kind != traces_segy_kind(wanted, component)) ||
        !is_at(head, false, wanted, at))
      continue;
    const int found = *t;
    *t = -1;
    *next += tried + 1;
    return found;
  }
  reject(work, "%s: shot %zu has no trace of \"%s\" (code %d in byte 29) for receiver \"%s\" at %s",
         file->path, max_size(wanted->shot, 1), wanted->kinds[component],
         traces_segy_kind(wanted, component), wanted->names[r],
         text_point(work, at, wanted->dimension));
}

double *observed_from_segy(scope *owner, const segy_index *file, const job *shot,
                           const traces *wanted) {
  const size_t channels = wanted->components * wanted->receivers;
  observed_require_times(owner, file->path, shot, wanted,
                         1e-6 * file->microseconds / unit_size(wanted->spec.time, true),
                         (size_t)file->samples);
  double *values = NEW(owner, double, channels * wanted->samples);
  scope *work = scope_open(owner);
  const trace_list own = traces_of_shot(work, file, wanted);
  float *samples = NEW(work, float, (size_t)file->samples);
  for (size_t c = 0, next = 0; c < channels; c++) {
    const int t = take_trace(work, file, &own, wanted, c, &next);
    if (file->heads[t].delay != 0)
      reject(work, "%s: trace %d starts at %d ms (byte 109), but a shot's traces start at 0",
             file->path, t + 1, file->heads[t].delay);
    if (segy_readtrace(file->file, t, samples, file->first, file->size) != SEGY_OK)
      reject(work, "%s: cannot read trace %d", file->path, t + 1);
    segy_to_native(file->format, file->samples, samples);
    for (size_t s = 0; s < wanted->samples; s++) {
      if (!isfinite(samples[s]))
        reject(work, "%s: sample %zu of trace %d is %g", file->path, s + 1, t + 1, samples[s]);
      values[s * channels + c] = samples[s];
    }
  }
  scope_close(work);
  return values;
}
