/* A loaded spec, with the options that it is to be run under. */
#ifndef WADG_JOB_JOB_H
#define WADG_JOB_JOB_H

#include "device/device.h"
#include "job/integrator.h"
#include "job/spec.h"
#include "mesh/soup.h"

typedef struct {
  const char *device, *out, *kernels;
  size_t threads, levels, shot_ranks;
  size_t side_by_side; /* solvers that share the threads and the memory; 0 for one */
  double budget;
  double compile_seconds; /* the limit for a variant that is being tried */
  bool restart, overwrite, exhaustive, trust_template;
  bool isolate;            /* OpenCL too is tried in child processes */
  json *settings, *sweeps; /* lists of KEY=VALUE */
} options;

/* New values for one of the medium's grids, from the library's caller. */
typedef struct given_grid {
  const char *key;
  const double *values; /* in C order, as they are after `scale` */
  const struct given_grid *next;
} given_grid;

/* Sources or receivers from that caller, in the spec's form. */
typedef struct {
  scope *owner;
  const json *described; /* NULL where the spec's hold */
} given_points;

typedef struct {
  given_points sources, receivers;
} given_shot;

/* What overrules the program's usual choices: those of an earlier run that this one continues, or
 * safer ones after a run that grew, or finer ones to measure an error by. */
typedef struct {
  const json *kept;      /* as job/choices.h describes them; or NULL */
  const char *kept_mesh; /* the text of its automatic mesh; or NULL */
  const char *kept_in;   /* the file that they are from */
  size_t witness;        /* unless 0, they hold only if this shot of a survey is kept, or goes on */
  bool sponge;           /* in place of a matched layer that the program chose */
  size_t shortenings;    /* of the step */
  size_t retries;
  /* For a finer run: unless 0, cells are that share of the ones that are `sized_for` this accuracy.
   */
  double shrink, sized_for;
  bool layers_outside; /* they were added to the spec's box */
} overrides;

typedef struct {
  const options *chosen;
  team *ranks;
  const char *name, *source; /* of the spec */
  const json *settings;      /* that it was loaded with */
  const char *out;
  script *lua;
  typed_spec spec;
  overrides instead;
  const element *reference;
  const integrator *stepping;
  size_t real_bytes;
  double load_seconds;
  struct wavelet_notes *notes; /* on the wavelets examined so far */
  const soup *given_mesh;      /* from the library's caller, or NULL */
  const given_grid *given_grids;
  given_shot *given_shots; /* one for each shot, shared by all copies of the job; or NULL */
  bool has_given_medium;   /* at the quadrature points */
  bool is_amended;         /* that caller has set a grid, the sources or the receivers */
  bool has_old_kernels;    /* its kernel folder is from before there was an accuracy */
  const json *
      shots; /* of a survey, each with its sources and receivers; or NULL. `spec` has one of them */
  size_t index; /* which, counted from 0 */
  size_t shot;  /* the same, counted from 1, once it has a folder of its own; or 0 */
} job;

job *job_load(scope *owner, const options *chosen, team *ranks, const char *name,
              const char *source, const json *settings);

/* The spec as it was written, with `more` settings and the element that the job has. */
job *job_reload(scope *owner, const job *task, team *ranks, const json *more);

static inline size_t job_shot_count(const job *task) {
  return task->shots ? json_count(task->shots, "") : 1;
}

static inline bool job_is_automatic(const job *task) {
  return task->spec.meshing.is_automatic && !task->given_mesh;
}

/* The job of one shot, counted from 0. */
job job_for_shot(const job *task, size_t index);

/* The keys that decide which kernels a spec needs. */
void job_describe(const job *task, json *report);

/* A path in the output folder, which is made if need be. */
const char *job_output(const job *task, scope *owner, const char *name);

/* The device that the options name, or for commands that take "all", the devices. */
device *job_device(const job *task, scope *owner);
device_list job_devices(const job *task, scope *owner);

/* `described` is the spec's mesh, or another in the same form. */
mesh *job_mesh(const job *task, scope *owner, const json *described, size_t refinements);

materials *job_materials(const job *task, scope *owner, const mesh *cells);

#endif
