/* A local search over variants: from the best so far, try changing one choice at a time. */
#include "tune/search.h"

#include "device/cache.h"
#include "tune/store.h"
#include "tune/timing.h"

#include <math.h>
#include <string.h>

#define MARGIN 0.985 /* a challenger must win by this much, twice */
#define HOPELESS 1.3 /* a choice that only ever ran this much slower than the best is dropped */
#define CLOSE 1.04   /* a variant this near to the best gets its neighbours tried too */

enum { ROUNDS = 5 };

typedef struct {
  scope *owner;
  const char *variant;
  stopwatch watch;
  double ns;
} contender;

typedef struct {
  const job *task;
  device *unit;
  verifier *judge;
  const model *workload;
  tuning stored;
  contender best, next;
} search;

static const json *trials_of(const search *state) {
  return json_at(state->stored.record, "trials");
}

static const json *find_trial(const search *state, const char *variant) {
  JSON_EACH(trial, trials_of(state)) {
    if (json_is(trial, "variant", variant)) return trial;
  }
  return NULL;
}

static bool has_choice(const char *variant, const char *choice, size_t length) {
  for (const char *at = variant; *at; at += strcspn(at, ","), at += *at == ',')
    if (strncmp(at, choice, length) == 0 && (at[length] == ',' || !at[length])) return true;
  return false;
}

/* How often the first choice that sets a variant apart from the best has been tried. */
static double familiarity(const search *state, const char *variant) {
  const char *choice = variant;
  while (has_choice(state->best.variant, choice, strcspn(choice, ",")) && strchr(choice, ','))
    choice = strchr(choice, ',') + 1;
  double tried = 0, fastest = INFINITY;
  JSON_EACH(trial, trials_of(state)) {
    if (!has_choice(json_text(trial, "variant", ""), choice, strcspn(choice, ","))) continue;
    tried++;
    fastest = fmin(fastest, json_number(trial, "against_best", INFINITY));
  }
  return tried > 0 && fastest > HOPELESS ? INFINITY : tried;
}

static const char *least_familiar(const search *state, const json *candidates, bool keep_hopeless) {
  const char *chosen = NULL;
  double least = INFINITY;
  JSON_EACH(candidate, candidates) {
    if (find_trial(state, candidate->valuestring)) continue;
    const double tried = familiarity(state, candidate->valuestring);
    if (tried < least || (keep_hopeless && !chosen)) least = tried, chosen = candidate->valuestring;
  }
  return chosen;
}

static const char *choose_next(scope *owner, const search *state) {
  const job *task = state->task;
  if (!state->best.variant) { /* until one works */
    JSON_EACH(candidate, variants_listed(owner, task, state->unit, "covering", "")) {
      if (!find_trial(state, candidate->valuestring)) return candidate->valuestring;
    }
    return NULL;
  }
  const char *chosen = least_familiar(
      state, variants_listed(owner, task, state->unit, "neighbours", state->best.variant), false);
  if (!chosen && task->chosen->exhaustive)
    return least_familiar(state, variants_listed(owner, task, state->unit, "all", ""), true);
  const json *runner_up = NULL;
  JSON_EACH(trial, trials_of(state)) {
    if (!json_is(trial, "variant", state->best.variant) &&
        json_number(trial, "ns", INFINITY) < json_number(runner_up, "ns", CLOSE * state->best.ns))
      runner_up = trial;
  }
  if (chosen || !runner_up ||
      json_count(trials_of(state), "") >
          3 * json_count(
                  variants_listed(owner, task, state->unit, "neighbours", state->best.variant), ""))
    return chosen;
  return least_familiar(
      state,
      variants_listed(owner, task, state->unit, "neighbours", json_text(runner_up, "variant", "")),
      false);
}

/* The two take turns, so that a noisy machine slows both alike. Returns the median ratio. */
static double duel(search *state) {
  double ratios[ROUNDS];
  for (size_t round = 0; round < ROUNDS; round++) {
    ratios[round] = stopwatch_time(&state->next.watch, KERNEL_COUNT) /
                    stopwatch_time(&state->best.watch, KERNEL_COUNT);
    if (round == 1 && fmin(ratios[0], ratios[1]) > HOPELESS) return fmin(ratios[0], ratios[1]);
  }
  sort_doubles(ratios, ROUNDS);
  return ratios[ROUNDS / 2];
}

static void measure(scope *owner, void *data) {
  search *state = data;
  kernel_set *set = kernels_generate(owner, state->task, state->unit, state->next.variant,
                                     classes_present(state->workload), false);
  kernels_build(set, state->task->real_bytes);
  verify_kernels(state->judge, owner, set);
  state->next.watch = stopwatch_make(owner, state->workload, set);
  if (state->best.variant) {
    const double ratio = duel(state);
    state->next.ns = state->best.ns * (ratio < MARGIN ? fmax(ratio, duel(state)) : ratio);
  } else {
    const double earlier = json_number(find_trial(state, state->next.variant), "ns",
                                       0); /* keeps a resumed search on one scale */
    state->next.ns = earlier > 0 ? earlier : INFINITY;
    for (size_t round = 0; earlier <= 0 && round < ROUNDS; round++)
      state->next.ns = fmin(state->next.ns, stopwatch_time(&state->next.watch, KERNEL_COUNT));
  }
}

static void try_candidate(scope *owner, search *state, const char *variant) {
  scope *own = scope_open(owner);
  state->next = (contender){.owner = own, .variant = scope_format(own, "%s", variant)};
  const wadg_status status = scope_try(own, measure, state);
  if (status == WADG_CANCELLED || status == WADG_BAD_INPUT)
    scope_raise(owner, status, "%s", scope_error(owner));
  if (!find_trial(state, variant)) {
    json *trial = json_add_object((json *)trials_of(state), NULL);
    json_add_text(trial, "variant", variant);
    json_add_text(trial, "status",
                  status == WADG_OK        ? "timed"
                  : status == DEVICE_UNFIT ? "unfit"
                                           : "failed");
    if (status != WADG_OK) json_add_text(trial, "message", scope_error(owner));
    if (status == WADG_OK) json_add_number(trial, "ns", state->next.ns);
    if (status == WADG_OK)
      json_add_number(trial, "against_best",
                      state->best.variant ? state->next.ns / state->best.ns : 1);
  }
  if (status == WADG_FAILED) warning(owner, "skipped %s: %s", variant, scope_error(owner));
  const bool wins =
      status == WADG_OK && (!state->best.variant || state->next.ns < MARGIN * state->best.ns);
  scope_close(wins ? state->best.owner : own);
  if (!wins) return;
  state->best = state->next;
  json_add_text(state->stored.record, "variant", state->best.variant);
  json_add_number(state->stored.record, "ns_per_node_stage", state->best.ns);
}

/* Timings on another kind of working set cannot be compared with new ones. */
static void open_record(scope *owner, search *state) {
  const double nodes = (double)(state->workload->cells->count * state->workload->reference->nodes);
  const char *classes = "";
  const class_set present = classes_present(state->workload);
  for (size_t class = 0; class < CLASS_COUNT; class ++)
    if (present.has[class])
      classes = scope_format(owner, "%s%s%s", classes, *classes ? "," : "",
                             class_named((cell_class) class).text);
  if (state->workload->tiers) classes = scope_format(owner, "%s, in local steps", classes);
  cache_lock(owner, tuning_load(owner, state->task, state->unit).path,
             INFINITY); /* another process may be at it */
  state->stored = tuning_load(owner, state->task, state->unit);
  json *record = state->stored.record;
  if (!state->task->chosen->overwrite && json_number(record, "workload.nodes", 0) == nodes &&
      json_is(record, "workload.classes", classes) &&
      json_size(record, "workload.threads") == state->unit->compute_units)
    return;
  tuning_forget(&state->stored);
  json *workload = json_add_object(record, "workload");
  json_add_number(workload, "nodes", nodes);
  json_add_text(workload, "classes", classes);
  json_add_size(workload, "threads", state->unit->compute_units);
}

static void run_search(scope *owner, search *state) {
  const job *task = state->task;
  const double budget = task->chosen->budget, start = clock_seconds();
  const char *label = scope_format(owner, "tuning %s N=%zu %s on %s", task->spec.element,
                                   task->spec.order, task->spec.precision, state->unit->id);
  state->unit->compile_seconds = fmax(budget / 2, 20);
  if (json_at(state->stored.record, "variant"))
    try_candidate(
        owner, state,
        variant_complete(owner, task, state->unit, json_text(state->stored.record, "variant", "")));
  for (double slowest = 0;;) {
    const double began = clock_seconds();
    scope *work = scope_open(owner);
    const char *variant = choose_next(work, state);
    json_add_bool(state->stored.record, "complete", !variant);
    if (state->best.variant && !tuning_save(work, &state->stored) && state->stored.path) {
      warning(work, "cannot write %s, so this result will not be kept", state->stored.path);
      state->stored.path = NULL;
    }
    if (scope_cancelled(owner))
      scope_raise(owner, WADG_CANCELLED, "interrupted; the same command goes on from here");
    if (!variant || (state->best.variant && began - start + slowest / 2 > budget)) break;
    scope_progress(owner, label, fmin((began - start) / budget, 0.99));
    try_candidate(owner, state, variant);
    scope_close(work);
    slowest = fmax(slowest, clock_seconds() - began);
  }
  scope_progress(owner, label, 1);
  state->unit->compile_seconds = DEVICE_COMPILE_SECONDS;
  if (!state->best.variant)
    fail(owner, "no variant works on %s: %s", state->unit->id,
         json_text(json_first(trials_of(state)), "message", ""));
}

void search_variants(scope *owner, const job *task, device *unit, verifier *judge,
                     const model *workload, json *report) {
  scope *work = scope_open(owner);
  search state = {.task = task, .unit = unit, .judge = judge, .workload = workload};
  open_record(work, &state);
  const json *record = state.stored.record;
  json_add_size(report, "resumed_after", json_count(record, "trials"));
  if (!json_true(record, "complete") || task->chosen->exhaustive) run_search(work, &state);
  static const char *const keys[] = {"variant", "ns_per_node_stage", "complete", "workload",
                                     "trials"};
  for (size_t i = 0; i < COUNT_OF(keys); i++)
    json_add_copy(report, keys[i], json_at(record, keys[i]));
  json_add_copy(report, "default_ns_per_node_stage", json_at(json_first(trials_of(&state)), "ns"));
  if (state.stored.path) json_add_text(report, "stored", state.stored.path);
  scope_close(work);
}
