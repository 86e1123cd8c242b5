/* A loaded spec, with the options that it is to be run under. */
#ifndef WADG_JOB_JOB_H
#define WADG_JOB_JOB_H

#include "device/device.h"
#include "job/integrator.h"
#include "job/spec.h"
#include "mesh/soup.h"

typedef struct {
  const char *device, *out, *kernels;
  size_t threads, levels;
  double budget;
  bool restart, overwrite, exhaustive, trust_template;
  json *settings, *sweeps; /* lists of KEY=VALUE */
} options;

typedef struct {
  const options *chosen;
  team *ranks;
  const char *name, *source; /* of the spec */
  const char *out;
  script *lua;
  typed_spec spec;
  const element *reference;
  const integrator *stepping;
  size_t real_bytes;
  double load_seconds;
  const soup *given_mesh; /* from the library's caller, or NULL */
} job;

job *job_load(scope *owner, const options *chosen, team *ranks, const char *name,
              const char *source, const json *settings);

/* The keys that decide which kernels a spec needs. */
void job_describe(const job *task, json *report);

/* A path in the output folder, which is made if need be. */
const char *job_output(const job *task, scope *owner, const char *name);

/* The device that the options name, or for commands that take "all", the devices. */
device *job_device(const job *task, scope *owner);
device_list job_devices(const job *task, scope *owner);

/* `described` is the spec's mesh, or another in the same form. */
mesh *job_mesh(const job *task, scope *owner, const json *described, size_t refinements);

/* Adds the spec's boundaries and layers to a mesh and a medium. */
model *job_model(const job *task, scope *owner, const mesh *cells, medium *material);

materials *job_materials(const job *task, scope *owner, const mesh *cells);

/* Sampled or averaged, as the spec says. */
medium *job_medium(const job *task, scope *owner, const materials *given);

#endif
