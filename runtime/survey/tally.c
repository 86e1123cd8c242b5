#include "survey/tally.h"

#include "output/archive.h"

#include <stdio.h>

#define RECORD "record"

const char *tally_path(scope *owner, const job *task, size_t first_shot) {
  return job_output(task, owner, scope_format(owner, "gradient_part_%04zu.h5", first_shot));
}

void tally_write(scope *owner, const job *task, const tally *sum) {
  scope *work = scope_open(owner);
  json *record = json_object(work);
  json_add_size(record, "format", TALLY_FORMAT);
  json_add_copy(record, "shots", sum->shots);
  json_add_size(record, "stride", sum->facts.stride);
  json_add_number(record, "bytes", sum->facts.bytes);
  json_add_number(record, "forward_runs", sum->facts.runs);
  double size = 0;
  for (size_t g = 0; g < sum->grids.count; g++)
    size += (double)(sum->grids.items[g].count * sizeof(double));
  archive *file = archive_create(
      work, tally_path(work, task, json_size(json_first(sum->shots), "number")), size);
  archive_put_text(file, RECORD, json_print(work, record));
  archive_append(file, "figures", 1, FIGURES, sum->figures);
  for (const grid_slopes *each = sum->grids.items; each < sum->grids.items + sum->grids.count;
       each++) {
    const size_t rows = each->source->grid->shape[0];
    archive_append(file, scope_format(work, "gradient_%s", each->name), rows, each->count / rows,
                   each->slopes);
  }
  archive_commit(file);
  scope_close(work);
}

typedef struct {
  scope *lasting;
  const char *path;
  tally *sum;
  bool is_later;
} reading_of_tally;

static void read_file(scope *work, void *data) {
  reading_of_tally *asked = data;
  tally *sum = asked->sum;
  archive *file = archive_open(work, asked->path);
  const json *record = json_parse(asked->lasting, archive_get_text(file, RECORD));
  asked->is_later = json_size(record, "format") > TALLY_FORMAT;
  if (asked->is_later || !json_count(record, "shots")) reject(work, "it lists no shots");
  sum->shots = cJSON_GetObjectItem(record, "shots");
  sum->facts = (adjoint_facts){json_size(record, "stride"), json_number(record, "bytes", 0),
                               json_number(record, "forward_runs", 0)};
  archive_read(file, "figures", 0, 1, FIGURES, sum->figures);
  for (const grid_slopes *each = sum->grids.items; each < sum->grids.items + sum->grids.count;
       each++) {
    const char *name = scope_format(work, "gradient_%s", each->name);
    const size_t rows = each->source->grid->shape[0];
    if (archive_rows(file, name) != rows || archive_width(file, name) != each->count / rows)
      reject(work, "it has no grid \"%s\" of the spec's shape", each->name);
    archive_read(file, name, 0, rows, each->count / rows, each->slopes);
  }
}

const char *tally_read(scope *owner, const char *path, tally *sum) {
  reading_of_tally asked = {owner, path, sum, false};
  scope *work = scope_open(owner);
  const wadg_status status = scope_try(work, read_file, &asked);
  scope_close(work);
  if (asked.is_later)
    fail(owner, "%s is from a later wadggen; use that one, or add --overwrite", path);
  return status == WADG_OK ? NULL : scope_format(owner, "%s", scope_error(owner));
}

void tally_add(tally *sum, const tally *part) {
  for (size_t i = 0; i < FIGURES; i++) sum->figures[i] += part->figures[i];
  if (!sum->facts.stride) sum->facts = part->facts;
  for (size_t g = 0; g < part->grids.count; g++)
    for (size_t i = 0; i < part->grids.items[g].count; i++)
      sum->grids.items[g].slopes[i] += part->grids.items[g].slopes[i];
}

void tally_remove_all(scope *owner, const job *task) {
  scope *work = scope_open(owner);
  for (size_t shot = 1; shot <= job_shot_count(task); shot++) remove(tally_path(work, task, shot));
  scope_close(work);
}
