/* `wadggen check` */
#include "kernels/folder.h"
#include "tune/commands.h"
#include "tune/select.h"
#include "tune/store.h"
#include "tune/verify.h"

#include <string.h>

typedef struct {
  verifier judge;
  device *unit;
  const char *variant; /* NULL for the folder of --kernels */
  class_set classes;
  double error;
} examination;

static void examine(scope *owner, void *data) {
  examination *exam = data;
  const job *task = exam->judge.task;
  kernel_set *set =
      exam->variant ? kernels_generate(owner, task, exam->unit, exam->variant, exam->classes, false)
                    : folder_read(owner, task, exam->unit, task->chosen->kernels, NULL);
  kernels_build(set, task->real_bytes);
  exam->error = verify_kernels(&exam->judge, owner, set);
}

static wadg_status record(scope *owner, examination *exam, json *results) {
  scope *work = scope_open(owner);
  const wadg_status status = scope_try(work, examine, exam);
  scope_close(work);
  if (status == WADG_BAD_INPUT || status == WADG_CANCELLED)
    scope_raise(owner, status, "%s", scope_error(owner));
  if (scope_cancelled(owner)) scope_raise(owner, WADG_CANCELLED, "interrupted");
  json *result = json_add_object(results, NULL);
  json_add_text(result, "device", exam->unit->id);
  json_add_text(result, "variant",
                exam->variant ? exam->variant : exam->judge.task->chosen->kernels);
  json_add_text(result, "status",
                status == WADG_OK        ? "passed"
                : status == DEVICE_UNFIT ? "unfit"
                                         : "failed");
  if (status == WADG_OK) json_add_number(result, "error", exam->error);
  else json_add_text(result, "message", scope_error(owner));
  return status;
}

static json *variants_to_check(scope *owner, const job *task, const device *unit) {
  json *names = json_own(owner, cJSON_CreateArray());
  if (task->chosen->kernels) {
    json_add(names, NULL, cJSON_CreateNull());
    return names;
  }
  const char *winner = variant_complete(owner, task, unit, tuning_winner(owner, task, unit));
  json_add_text(names, NULL, winner);
  JSON_EACH(name,
            variants_listed(owner, task, unit, task->chosen->exhaustive ? "all" : "covering", "")) {
    if (strcmp(name->valuestring, winner) != 0) json_add_copy(names, NULL, name);
  }
  return names;
}

void command_check(scope *owner, const job *task, json *report) {
  const device_list devices = job_devices(task, owner);
  examination exam = {.judge = {.owner = owner, .task = task},
                      .classes = task->chosen->kernels ? (class_set){{false}}
                                                       : select_classes(owner, task)};
  bool weighs = false;
  for (size_t class = 0; class < CLASS_COUNT; class ++)
    weighs |=
        exam.classes.has[class] && class & ~(size_t)(CLASS_SOLID | CLASS_ANISOTROPIC | CLASS_LOSSY);
  if (!weighs)
    exam.classes.has[class_expected(task)] = true; /* a uniform medium would leave WADG untried */
  job_describe(task, report);
  json_add_number(report, "tolerance", verify_tolerance(task));
  json *results = json_add_list(report, "results");
  size_t passed = 0, failed = 0, unfit = 0;
  for (size_t i = 0; i < devices.count; i++) {
    exam.unit = devices.items[i];
    const json *names = variants_to_check(owner, task, exam.unit);
    const char *label = scope_format(owner, "checking on %s", exam.unit->id);
    double done = 0;
    JSON_EACH(name, names) {
      scope_progress(owner, label, done++ / (double)json_count(names, ""));
      exam.variant = name->valuestring;
      const wadg_status status = record(owner, &exam, results);
      passed += status == WADG_OK, failed += status == WADG_FAILED, unfit += status == DEVICE_UNFIT;
    }
    scope_progress(owner, label, 1);
  }
  json_add_size(report, "passed", passed);
  json_add_size(report, "failed", failed);
  json_add_size(report, "unfit", unfit);
  json_add_bool(report, "complete", true);
  JSON_EACH(result, results) {
    if (json_is(result, "status", "failed") || passed == 0)
      fail(owner, "%zu of %zu variants did not pass the check. The first: %s",
           passed ? failed : failed + unfit, passed + failed + unfit,
           json_text(result, "message", ""));
  }
}
