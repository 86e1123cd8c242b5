/* A shot is finished once its summary is written. That has a key of all that decides its traces, so
 * a survey that resumes keeps a shot only if it would come out the same. */
#include "survey/survey.h"

#include "base/file.h"
#include "input/account.h"
#include "job/shot.h"
#include "solver/checkpoint.h"
#include "solver/recall.h"
#include "solver/run.h"

#include <stdio.h>
#include <string.h>

#define SEGY "survey.sgy"

enum { STEPPING, UPDATES, KEPT, FIGURES };

typedef struct {
  const crew *own;
  bool resumes;
  double figures[FIGURES], start, setup;
  json *report;
} progress;

static const char *key_of(scope *owner, const simulation *sim) {
  const traces *recorded = &sim->listeners.recorded;
  double numbers[WEIGHT_COUNT + SOURCE_PRINTS] = {0};
  json *all = json_object(owner);
  job_describe(sim->task, all);
  json_flatten(sim->op->facts, "fingerprint.medium", numbers, WEIGHT_COUNT);
  sources_fingerprint(owner, &sim->forcing, timeline_end(&sim->line),
                      min_size(sim->line.last_step + 1, 256), numbers + WEIGHT_COUNT);
  static const char *const parts[] = {"mesh", "medium", "boundary", "pml",   "initial",
                                      "time", "output", "penalty",  "depth", "units"};
  for (size_t i = 0; i < COUNT_OF(parts); i++)
    if (json_at(sim->task->spec.tree, parts[i]))
      json_add_copy(all, parts[i], json_at(sim->task->spec.tree, parts[i]));
  if (sim->task->spec.receivers) json_add_copy(all, "receivers", sim->task->spec.receivers);
  const char *text = scope_format(
      owner, "%s %.0f %s", json_print(owner, all),
      json_number(sim->op->facts, "fingerprint.mesh", 0),
      hash_content(recorded->positions, recorded->receivers * recorded->dimension * sizeof(double))
          .hex);
  for (size_t i = 0; i < COUNT_OF(numbers); i++)
    text = scope_format(owner, "%s %.7g", text, numbers[i]);
  return scope_format(owner, "%s", hash_text(text).hex);
}

static bool is_finished(scope *owner, const job *shot, const char *key) {
  const bytes text = file_try_read(owner, job_output(shot, owner, "summary.json"));
  const json *summary = text.data ? json_parse(owner, text.data) : NULL;
  bool finished = json_is(summary, "shot_key", key) && !json_at(summary, "stopped");
  JSON_EACH(name, json_at(summary, "files"))
    finished &= file_exists(job_output(shot, owner, json_text(name, "", "")));
  team_broadcast(shot->ranks, &finished, sizeof finished);
  return finished;
}

static void shoot(scope *work, const job *given, void *data) {
  progress *so_far = data;
  const double start = clock_seconds();
  options chosen = *given->chosen;
  job shot = *given;
  shot.chosen = &chosen;
  chosen.restart = so_far->resumes && file_exists(job_output(&shot, work, CHECKPOINT));
  team_broadcast(shot.ranks, &chosen.restart, sizeof chosen.restart);
  simulation *sim = simulation_create(work, &shot, so_far->own->op);
  run_begin(sim);
  json_add_text(sim->facts, "shot_key", key_of(work, sim));
  if (shot.shot == 1) {
    account_announce(work);
    job survey = shot;
    survey.shot = 0;
    sim->task = &survey;
    simulation_describe(sim, so_far->report);
    sim->task = &shot;
    cJSON_DeleteItemFromObject(so_far->report, "shot_key");
    so_far->setup = clock_seconds() - so_far->start + shot.load_seconds;
  }
  const bool leads = shot.ranks->rank == 0;
  if (so_far->resumes && is_finished(work, &shot, json_text(sim->facts, "shot_key", ""))) {
    so_far->figures[KEPT] += leads;
    return;
  }
  if (shot.shot == shot.instead.witness)
    reject(work, "%s is from another problem", shot.instead.kept_in);
  sim->setup_seconds = clock_seconds() - start;
  json_add_number(sim->facts, "function_seconds", 0);
  run_to_end(work, sim, json_object(work));
  so_far->figures[STEPPING] += leads * sim->stepping_seconds;
  so_far->figures[UPDATES] += sim->node_updates;
}

static void shoot_all(scope *owner, const crew *own, void *data) {
  ((progress *)data)->own = own;
  crew_each_shot(owner, own, "survey", shoot, data);
}

static void add_figures(void *data, const void *copy) {
  for (size_t i = 0; i < FIGURES; i++)
    ((progress *)data)->figures[i] += ((const progress *)copy)->figures[i];
}

static void join_traces(scope *owner, const job *task, json *files) {
  const size_t count = job_shot_count(task);
  const char **parts = NEW(owner, const char *, count), *path = job_output(task, owner, SEGY);
  bool whole = true;
  for (size_t s = 0; s < count; s++) {
    const job shot = job_for_shot(task, s);
    const json *summary =
        json_parse(owner, file_read(owner, job_output(&shot, owner, "summary.json")).data);
    bool listed = false;
    JSON_EACH(name, json_at(summary, "files")) listed |= json_is(name, "", "receivers.sgy");
    whole &= listed;
    parts[s] = job_output(&shot, owner, "receivers.sgy");
  }
  if (whole && traces_join_segy(owner, parts, count, path)) json_add_text(files, NULL, SEGY);
  else if (task->spec.receivers)
    warning(owner, SEGY " is not written, because %s%s",
            whole ? "the shots differ in their samples" : "SEG-Y cannot hold some shots' traces",
            file_exists(path) ? "; the one that is there is from an earlier run" : "");
}

void survey_run(scope *owner, const job *task, propagator_source whole, json *report) {
  const char *marker = job_output(task, owner, UNFINISHED);
  progress so_far = {
      .resumes = recall_survey_resumes(owner, task), .start = clock_seconds(), .report = report};
  if (task->ranks->rank == 0)
    file_write_text(owner, marker,
                    "The same command goes on with the shots that are not finished.\n");
  crew_run(owner, task, whole, (crew_task){shoot_all, add_figures, &so_far, sizeof so_far});
  team_combine(task->ranks, TEAM_SUM, so_far.figures, FIGURES);
  if (task->ranks->rank > 0) return;
  json *files = json_add_list(report, "files"), *seconds = json_add_object(report, "seconds");
  json_add_text(files, NULL, scope_format(owner, SHOT_FOLDER "/", (size_t)1));
  if (job_shot_count(task) > 1)
    json_add_text(files, NULL, scope_format(owner, SHOT_FOLDER "/", job_shot_count(task)));
  join_traces(owner, task, files);
  json_add_text(files, NULL, "summary.json");
  json_add_text(report, "folder", job_output(task, owner, ""));
  json_add_size(report, "ranks", task->ranks->size);
  json_add_number(report, "shots_kept", so_far.figures[KEPT]);
  json_add_number(report, "node_updates", so_far.figures[UPDATES]);
  json_add_number(
      report, "ns_per_node_stage",
      so_far.figures[UPDATES] > 0 ? 1e9 * so_far.figures[STEPPING] / so_far.figures[UPDATES] : 0);
  json_add_number(seconds, "setup", so_far.setup);
  json_add_number(seconds, "stepping", so_far.figures[STEPPING]);
  json_add_number(seconds, "total", clock_seconds() - so_far.start + task->load_seconds);
  const char *next =
      job_output(task, owner, scope_format(owner, SHOT_FOLDER, job_shot_count(task) + 1));
  if (file_exists(next))
    warning(owner, "%s, and any shots after it, are from an earlier survey", next);
  file_write_text(owner, job_output(task, owner, "summary.json"),
                  scope_format(owner, "%s\n", json_print(owner, report)));
  remove(marker);
}
