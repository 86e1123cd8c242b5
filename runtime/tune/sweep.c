/* `wadggen tune`, over devices and over the values of --sweep. */
#include "output/csv.h"
#include "output/plot.h"
#include "tune/commands.h"
#include "tune/isolate.h"
#include "tune/search.h"
#include "tune/timing.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_POINTS = 4096 };

/* The values of "a,b,c" or "1..7". Commas inside braces belong to the value. */
static json *list_values(scope *owner, const char *setting, const char *written) {
  json *values = json_own(owner, cJSON_CreateArray());
  for (const char *at = written; *at; at += *at == ',') {
    const char *start = at;
    for (int depth = 0; *at && (*at != ',' || depth > 0); at++)
      depth += (*at == '{') - (*at == '}');
    char *middle, *end = NULL;
    const long low = strtol(start, &middle, 10),
               high = middle > start && strncmp(middle, "..", 2) == 0 ? strtol(middle + 2, &end, 10)
                                                                      : 0;
    if (at == start || (end && (end != at || low < 0 || high < low || high - low >= MOST_POINTS)))
      reject(owner, "--sweep %s: expected values such as N=1..7 or precision=float,double",
             setting);
    if (!end) json_add_text(values, NULL, scope_format(owner, "%.*s", (int)(at - start), start));
    for (long i = 0; end && i <= high - low; i++)
      json_add_text(values, NULL, scope_format(owner, "%ld", low + i));
  }
  return values;
}

/* Every combination, each as an object of keys and values. */
static const json *list_points(scope *owner, const json *sweeps) {
  json *points = json_own(owner, cJSON_CreateArray());
  json_add_object(points, NULL);
  JSON_EACH(setting, sweeps) {
    const char *text = setting->valuestring, *equals = strchr(text, '=');
    if (!equals || equals == text || !equals[1])
      reject(owner, "--sweep %s: expected KEY=VALUES, such as N=1..7", text);
    const char *key = scope_format(owner, "%.*s", (int)(equals - text), text);
    const json *values = list_values(owner, text, equals + 1);
    if (json_count(points, "") * json_count(values, "") > MOST_POINTS)
      reject(owner, "--sweep %s: the limit is %d combinations", text, MOST_POINTS);
    json *longer = json_own(owner, cJSON_CreateArray());
    JSON_EACH(point, points) {
      JSON_EACH(value, values)
        json_add_copy(json_add(longer, NULL, cJSON_Duplicate(point, true)), key, value);
    }
    points = longer;
  }
  return points;
}

static const job *job_at(scope *owner, const job *task, const json *point) {
  if (!json_first(point)) return task;
  json *settings = json_own(owner, cJSON_CreateArray());
  JSON_EACH(value, point)
    json_add_text(settings, NULL, scope_format(owner, "%s=%s", value->string, value->valuestring));
  return job_reload(owner, task, task->ranks, settings);
}

typedef struct {
  const job *task;
  const json *described; /* the device */
  const model *workload;
  json *result;
} tuning_case;

static void tune_case(scope *owner, void *data) {
  const tuning_case *each = data;
  search_variants(owner, each->task, each->described, each->workload, each->result);
}

/* In a sweep, a device that cannot run one case does not cost the others their results. */
static size_t tune_point(scope *owner, const job *task, const json *point, const json *devices,
                         bool alone, json *results) {
  const model *workload = timing_workload(owner, task);
  size_t failures = 0;
  JSON_EACH(described, devices) {
    tuning_case each = {task, described, workload, json_add_object(results, NULL)};
    isolate_describe(described, each.result);
    job_describe(task, each.result);
    json_add_copy(each.result, "sweep", point);
    scope *work = scope_open(owner);
    const wadg_status status = scope_try(work, tune_case, &each);
    scope_close(work);
    if (status == WADG_CANCELLED)
      scope_raise(owner, status, "interrupted; the same command goes on from here");
    if (status != WADG_OK && alone) scope_raise(owner, status, "%s", scope_error(owner));
    if (status != WADG_OK) json_add_text(each.result, "error", scope_error(owner));
    failures += status == WADG_FAILED;
  }
  return failures;
}

static void write_table(scope *owner, const job *task, const json *results) {
  static const char *const columns[] = {"device",
                                        "hardware",
                                        "element",
                                        "N",
                                        "precision",
                                        "mass",
                                        "flux",
                                        "ns_per_node_stage",
                                        "default_ns_per_node_stage",
                                        "variant",
                                        "error"};
  draft *file = draft_open(owner, job_output(task, owner, "tune.csv"));
  for (const json *row = NULL;;) { /* the first pass writes the header */
    for (size_t c = 0; c < COUNT_OF(columns); c++) {
      const json *cell = json_at(row, columns[c]);
      if (c) fputc(',', file->stream);
      if (cJSON_IsNumber(cell)) fprintf(file->stream, "%.4g", cell->valuedouble);
      else csv_text(file->stream, row ? json_text(cell, "", "") : columns[c]);
    }
    JSON_EACH(value, json_at(row ? row : json_first(results), "sweep")) {
      if (json_at(json_first(results), value->string)) continue;
      fputc(',', file->stream);
      csv_text(file->stream, row ? value->valuestring : value->string);
    }
    fputc('\n', file->stream);
    if (!(row = row ? row->next : json_first(results))) break;
  }
  draft_commit(file);
}

static void write_plot(scope *owner, const job *task, const json *results) {
  json *plot = plot_create(owner, "Tuned time of a stage", "order N", "ns per node",
                           PLOT_WHOLE_X | PLOT_LOG_Y);
  JSON_EACH(result, results) {
    const char *name = json_text(result, "device", "");
    JSON_EACH(value, json_at(result, "sweep")) {
      if (strcmp(value->string, "N") != 0)
        name = scope_format(owner, "%s, %s", name, value->valuestring);
    }
    plot_point(plot, name, json_number(result, "N", 0),
               json_number(result, "ns_per_node_stage", 0));
  }
  plot_write(owner, plot, job_output(task, owner, "tune.svg"));
}

void command_tune(scope *owner, const job *task, json *report) {
  const json *points = list_points(owner, task->chosen->sweeps);
  const json *devices = isolate_devices(owner, task);
  JSON_EACH(point, points) { /* bad input should show before the hours of tuning, not after */
    scope *work = scope_open(owner);
    job_at(work, task, point);
    scope_close(work);
  }
  json_add_size(report, "format", 1);
  json *results = json_add_list(report, "results");
  size_t failures = 0;
  JSON_EACH(point, points) {
    scope *work = scope_open(owner);
    failures += tune_point(work, job_at(work, task, point), point, devices,
                           json_count(devices, "") == 1 && !json_first(point), results);
    if (!scope_listener(owner)->silent) {
      write_table(work, task, results);
      write_plot(work, task, results);
      file_write_text(work, job_output(task, work, "tune.json"), json_print(work, report));
    }
    scope_close(work);
  }
  json_add_text(report, "folder", job_output(task, owner, ""));
  json_add_bool(report, "complete", true);
  if (failures)
    fail(owner, "%zu of %zu cases could not be tuned", failures, json_count(results, ""));
}
