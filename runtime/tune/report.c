/* `wadggen report`: a check, a tuning and a benchmark in one file, for others to read. */
#include "base/file.h"
#include "tune/commands.h"
#include "tune/isolate.h"

#include <math.h>

typedef struct {
  const char *key;
  void (*perform)(scope *owner, const job *task, json *report);
  const job *task;
  json *result;
} report_part;

static void perform_part(scope *owner, void *data) {
  const report_part *part = data;
  part->perform(owner, part->task, part->result);
}

/* A failure is what most needs reporting, so the other parts go on. */
void command_report(scope *owner, const job *task, json *report) {
  options chosen = *task->chosen;
  job hurried = *task;
  chosen.compile_seconds = fmax(2 * chosen.budget, 20); /* so that a hang does not cost the day */
  hurried.chosen = &chosen;
  report_part parts[] = {{"check", command_check, &hurried, NULL},
                         {"tune", command_tune, &hurried, NULL},
                         {"bench", command_bench, &hurried, NULL}};
  const char *first_error = NULL;
  json_add_size(report, "format", 1);
  json_add_text(report, "version", WADG_VERSION);
  json_add_copy(report, "devices", isolate_devices(owner, task));
  const char *path = job_output(task, owner, "report.json");
  for (report_part *part = parts; part < parts + COUNT_OF(parts); part++) {
    part->result = json_add_object(report, part->key);
    scope *work = scope_open(owner);
    const wadg_status status = scope_try(work, perform_part, part);
    scope_close(work);
    if (status == WADG_BAD_INPUT || status == WADG_CANCELLED)
      scope_raise(owner, status, "%s", scope_error(owner));
    if (status != WADG_OK) json_add_text(part->result, "error", scope_error(owner));
    if (!first_error) first_error = json_text(part->result, "error", NULL);
    file_write_text(owner, path, json_print(owner, report));
  }
  json_add_text(report, "file", path);
  json_add_bool(report, "complete", true);
  if (first_error) fail(owner, "%s", first_error);
}
