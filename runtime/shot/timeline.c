/* A method whose fields are all at one time shortens its step so as to arrive at the end. A
 * staggered one keeps one step that does not depend on the end, and covers the rest apart. Its time
 * error is then the same throughout, and a run that is extended is the run made in one go. */
#include "shot/timeline.h"

#include "job/choices.h"

#include <math.h>

#define MOST_STEPS 2e9
#define MOST_SNAPSHOTS 1e5
#define SAME_TIME 1e-6 /* of a step */
/* Into which a round step cuts a power of ten. An automatic mesh is to lose less by that. */
#define FEWEST_PARTS 40
#define FEWEST_AUTOMATIC_PARTS 200

size_t timeline_before(const timeline *line, double time, double *rest) {
  const double steps = fmin(floor((time - line->origin_time) / line->dt + SAME_TIME), 1e15);
  const size_t step = line->origin_step + (size_t)fmax(steps, 0);
  *rest = time - timeline_at(line, step);
  if (*rest < SAME_TIME * line->dt) *rest = 0;
  return step;
}

/* Whole steps to the end, and to each snapshot if those divide the time evenly. */
static double steps_for(const typed_spec *given, double span, double longest) {
  const double shots = given->snapshot_interval > 0 ? span / given->snapshot_interval : 0;
  const double multiple =
      shots > 0.5 && fabs(shots - round(shots)) < 1e-9 * shots && given->time.dt == 0 ? round(shots)
                                                                                      : 1;
  return multiple * ceil(span / multiple / longest * (1 - 1e-12));
}

/* Each of these returns the number of whole steps that are left. */
static double fit_step(const timeline *line, const typed_spec *given, double longest, double *dt) {
  const double span = given->time.final - timeline_at(line, line->step),
               counted = (double)given->time.steps - (double)line->step;
  const bool to_time = given->time.final > 0;
  *dt = line->dt;
  if (line->dt > 0 && (to_time ? fabs(span) < SAME_TIME * line->dt : counted == 0)) return 0;
  *dt = longest;
  if (!to_time) return counted;
  /* A restart keeps its step where that still arrives exactly. */
  const bool keeps = line->dt > 0 && line->dt <= longest * (1 + 1e-12) &&
                     fabs(remainder(span, line->dt)) < SAME_TIME * line->dt;
  const double steps = keeps      ? round(span / line->dt)
                       : span < 0 ? -1
                                  : steps_for(given, span, longest);
  *dt = keeps ? line->dt : span / steps;
  return steps;
}

/* A little shorter, so that round times fall on steps. */
static double round_step(const job *task, double longest) {
  const double parts = job_is_automatic(task) && !choices_are_old(task) ? FEWEST_AUTOMATIC_PARTS
                                                                        : FEWEST_PARTS,
               unit = pow(10, ceil(log10(parts * longest)));
  return unit / (2 * ceil(unit / longest / 2));
}

static bool names_step(const time_spec *given) { return given->dt > 0 || given->cfl > 0; }

static double keep_step(const timeline *line, const job *task, double longest, double *dt) {
  const time_spec *given = &task->spec.time;
  *dt = line->step > 0 ? line->dt : names_step(given) ? longest : round_step(task, longest);
  return (given->final > 0 ? floor(given->final / *dt + SAME_TIME) : (double)given->steps) -
         (double)line->step;
}

static double longest_step(const job *task, double stable_dt) {
  const time_spec *given = &task->spec.time;
  return given->dt > 0 ? given->dt
                       : (given->cfl > 0 ? given->cfl : choices_step_share(task)) * stable_dt;
}

static double steps_left(const timeline *line, const job *task, double stable_dt, double *dt) {
  const double longest = longest_step(task, stable_dt);
  return task->stepping->staggered ? keep_step(line, task, longest, dt)
                                   : fit_step(line, &task->spec, longest, dt);
}

const char *timeline_obstacle(scope *owner, const timeline *line, const job *task,
                              double stable_dt) {
  double dt = longest_step(task, stable_dt);
  if (task->stepping->staggered && line->step > 0 && names_step(&task->spec.time) &&
      fabs(dt / line->dt - 1) > 1e-12)
    return scope_format(owner,
                        "%s: time: the step is %.9g, but the checkpoint's is %.9g, and method "
                        "\"%s\" cannot change it on the way",
                        task->name, dt, line->dt, task->stepping->name);
  if (steps_left(line, task, stable_dt, &dt) >= 0) return NULL;
  return scope_format(owner,
                      "%s: time: the checkpoint is already past the end, at step %zu and time %g",
                      task->name, line->step, timeline_at(line, line->step));
}

void timeline_plan(scope *owner, timeline *line, const job *task, double stable_dt) {
  const time_spec *given = &task->spec.time;
  const double now = timeline_at(line, line->step), interval = task->spec.snapshot_interval;
  double dt;
  const double steps = steps_left(line, task, stable_dt, &dt);
  if (steps > MOST_STEPS)
    reject(owner,
           "%s: time.final: %g needs %.3g steps of %.3g, and the limit is %g; are the units "
           "consistent?",
           task->name, given->final, steps, dt, MOST_STEPS);
  if (dt != line->dt)
    *line = (timeline){.dt = dt, .origin_time = now, .origin_step = line->step, .step = line->step};
  line->last_step = line->step + (size_t)steps;
  if (task->stepping->staggered && given->final > 0)
    timeline_before(line, given->final, &line->rest);
  if (interval > 0 && timeline_end(line) / interval > MOST_SNAPSHOTS)
    reject(owner,
           "%s: output.snapshots: an interval of %g makes %.3g snapshots, and the limit is %g",
           task->name, interval, timeline_end(line) / interval, MOST_SNAPSHOTS);
  if (dt > stable_dt)
    warning(owner, "%s: time: the step %.4g exceeds the estimated limit of stability, %.4g",
            task->name, dt, stable_dt);
}
