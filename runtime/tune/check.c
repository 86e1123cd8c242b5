/* `wadggen check` */
#include "check/trial.h"
#include "kernels/folder.h"
#include "kernels/store.h"
#include "operator/assemble.h"
#include "tune/commands.h"
#include "tune/isolate.h"

#include <string.h>

typedef struct {
  checker judge;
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
  exam->error = check_kernels(&exam->judge, owner, set);
}

static json *add_result(json *shared, const char *variant, const char *status) {
  json *result = json_add_object(cJSON_GetObjectItem(shared, "results"), NULL);
  json_add_copy(result, "device", json_at(shared, "device"));
  json_add_text(result, "variant", variant);
  json_add_text(result, "status", status);
  return result;
}

static void note_failure(scope *owner, json *shared, const char *variant, const char *error) {
  (void)owner;
  json_add_text(add_result(shared, variant, "failed"), "message", error);
}

static void record(scope *owner, examination *exam, const child_link *link) {
  const char *name = exam->variant ? exam->variant : exam->judge.task->chosen->kernels;
  isolate_announce(owner, link, name);
  scope *work = scope_open(owner);
  const wadg_status status = scope_try(work, examine, exam);
  scope_close(work);
  if (status == WADG_OK)
    json_add_number(add_result(link->state, name, "passed"), "error", exam->error);
  else if (status == DEVICE_UNFIT)
    json_add_text(add_result(link->state, name, "unfit"), "message", scope_error(owner));
  else scope_raise(owner, status, "%s", scope_error(owner));
  isolate_announce(owner, link, NULL);
  if (scope_cancelled(owner)) scope_raise(owner, WADG_CANCELLED, "interrupted");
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

/* Goes on after the variants that have a result. */
static void check_device(scope *owner, device *unit, const child_link *link,
                         const device_work *asked) {
  examination exam = *(const examination *)asked->data;
  exam.judge.owner = owner;
  exam.unit = unit;
  const json *names = variants_to_check(owner, exam.judge.task, unit);
  const char *label = scope_format(owner, "checking on %s", unit->id);
  for (size_t i = json_count(link->state, "results"), count = json_count(names, ""); i < count;
       i++) {
    scope_progress(owner, label, (double)i / (double)count);
    exam.variant = cJSON_GetArrayItem(names, (int)i)->valuestring;
    record(owner, &exam, link);
  }
  scope_progress(owner, label, 1);
}

typedef struct {
  device_work asked;
  json *shared;
} device_check;

static void persist(scope *owner, void *data) {
  const device_check *each = data;
  isolate_persist(owner, &each->asked, each->shared, note_failure);
}

/* A device that fails before any variant does not cost the others their results. */
static void add_results(scope *owner, examination *exam, const json *described, json *results) {
  const job *task = exam->judge.task;
  device_check each = {{task, described, check_device, exam, task->chosen->compile_seconds, NULL},
                       json_object(owner)};
  isolate_describe(described, each.shared);
  json_add_list(each.shared, "results");
  const wadg_status status = scope_try(owner, persist, &each);
  if (status == WADG_FAILED) note_failure(owner, each.shared, "any", scope_error(owner));
  else if (status != WADG_OK) scope_raise(owner, status, "%s", scope_error(owner));
  JSON_EACH(result, json_at(each.shared, "results")) json_add_copy(results, NULL, result);
}

void command_check(scope *owner, const job *task, json *report) {
  const json *devices = isolate_devices(owner, task);
  examination exam = {.judge = {.task = task},
                      .classes = task->chosen->kernels ? (class_set){.are_aligned = false}
                                                       : operator_classes(owner, task)};
  bool weighs = false;
  for (size_t class = 0; class < CLASS_COUNT; class ++)
    weighs |= exam.classes.has[class] && class & ~(size_t)(CLASS_KIND | CLASS_LOSSY);
  if (!weighs)
    exam.classes.has[class_expected(task)] = true; /* a uniform medium would leave WADG untried */
  job_describe(task, report);
  json_add_number(report, "tolerance", check_tolerance(task));
  json *results = json_add_list(report, "results");
  size_t passed = 0, failed = 0, unfit = 0;
  JSON_EACH(described, devices) add_results(owner, &exam, described, results);
  JSON_EACH(result, results) {
    passed += json_is(result, "status", "passed");
    failed += json_is(result, "status", "failed");
    unfit += json_is(result, "status", "unfit");
  }
  json_add_size(report, "passed", passed);
  json_add_size(report, "failed", failed);
  json_add_size(report, "unfit", unfit);
  json_add_bool(report, "complete", true);
  JSON_EACH(result, results) {
    if (json_is(result, "status", "failed") || passed == 0)
      fail(owner, "%zu of %zu variants did not pass the check. The first is %s on %s: %s",
           passed ? failed : failed + unfit, passed + failed + unfit,
           json_text(result, "variant", ""), json_text(result, "device", ""),
           json_text(result, "message", ""));
  }
}
