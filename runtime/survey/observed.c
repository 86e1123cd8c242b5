#include "survey/observed.h"

#include "base/file.h"
#include "base/text.h"
#include "job/shot.h"
#include "output/archive.h"

#include <math.h>

void observed_require_times(scope *owner, const char *path, const job *shot, const traces *wanted,
                            double interval, size_t samples) {
  if (!(fabs(interval / wanted->interval - 1) < 1e-9))
    reject(owner,
           "%s has samples %.9g apart, but %s has them %.9g apart; set receivers.interval to match",
           path, interval, shot->name, wanted->interval);
  if (samples < wanted->samples)
    reject(owner, "%s has %zu samples, to t = %g, but %s needs %zu; lower time.final", path,
           samples, ((double)samples - 1) * interval, shot->name, wanted->samples);
  if (samples > wanted->samples && shot->shot <= 1)
    notice(owner, "%s: of its %zu samples the first %zu are used, up to time.final", path, samples,
           wanted->samples);
}

static void require_places(scope *owner, archive *file, const char *path, const char *what,
                           const double *wanted, size_t count, size_t d) {
  const char *name = *what == 'r' ? "positions" : "sources";
  if (archive_rows(file, name) != count || (count && archive_width(file, name) != d))
    reject(owner, "%s has %zu %ss in %zu dimensions, but the spec's shot has %zu in %zu", path,
           archive_rows(file, name), what, archive_width(file, name), count, d);
  double *found = NEW(owner, double, count *d), size = 0;
  archive_read(file, name, 0, count, d, found);
  for (size_t i = 0; i < count * d; i++) size = fmax(size, fabs(wanted[i]));
  for (size_t i = 0; i < count; i++)
    if (!(linear_distance(d, found + i * d, wanted + i * d) <= 1e-4 * size))
      reject(owner, "%s has %s %zu at %s, but the spec has it at %s", path, what, i + 1,
             text_point(owner, found + i * d, d), text_point(owner, wanted + i * d, d));
}

double *observed_from_folder(scope *owner, const char *folder, const job *shot,
                             const traces *wanted) {
  const size_t count = wanted->receivers, channels = wanted->components * count;
  double *values = NEW(owner, double, channels * wanted->samples);
  scope *work = scope_open(owner);
  const char *path = shot->shot
                         ? scope_format(work, "%s/" SHOT_FOLDER "/receivers.h5", folder, shot->shot)
                         : scope_format(work, "%s/receivers.h5", folder);
  if (!file_exists(path))
    reject(
        work,
        "%s: observed.folder: there is no %s; it must be the output of a run with the same shots",
        shot->name, path);
  archive *file = archive_open(work, path);
  require_places(work, file, path, "receiver", wanted->positions, count, wanted->dimension);
  require_places(work, file, path, "source", wanted->source, wanted->sources, wanted->dimension);
  for (size_t c = 0; c < wanted->components; c++) {
    const char *kind = wanted->kinds[c];
    const size_t samples = archive_width(file, kind);
    if (archive_rows(file, kind) != count)
      reject(work, "%s has no traces of \"%s\", which %s records", path, kind, shot->name);
    if (c == 0 || samples < wanted->samples)
      observed_require_times(work, path, shot, wanted, archive_get_number(file, "interval"),
                             samples);
    double *row = NEW(work, double, samples);
    for (size_t r = 0; r < count; r++) {
      archive_read(file, kind, r, 1, samples, row);
      for (size_t s = 0; s < wanted->samples; s++) {
        if (!isfinite(row[s]))
          reject(work, "%s: sample %zu of \"%s\" at receiver %zu is %g", path, s + 1, kind, r + 1,
                 row[s]);
        values[s * channels + c * count + r] = row[s];
      }
    }
  }
  scope_close(work);
  return values;
}
