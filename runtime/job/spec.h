/* A checked spec, read once into types. Parts that one module owns stay trees, NULL where absent.
 */
#ifndef WADG_JOB_SPEC_H
#define WADG_JOB_SPEC_H

#include "input/headings.h"
#include "medium/model.h"

/* Each number is 0 where the spec does not give it. */
typedef struct {
  double final, dt, cfl;
  size_t steps;
  bool has_end; /* `final` or `steps` is given */
  bool names_method, names_levels;
  size_t levels; /* the most to use */
  bool skip;     /* cells that the wave has not reached */
  bool retry;    /* a run that grows may start again */
} time_spec;

typedef struct {
  bool is_open; /* no key shapes the layer, so its kind is the program's choice */
  bool sponge;
  double sponge_reflection;
  const json *thickness; /* one for all sides, or one for each; NULL leaves it to the program */
} layer_spec;

typedef struct {
  const json *tree; /* NULL without receivers */
  const json *fields;
  const char *file;
  double interval; /* or 0 */
  bool relative, velocity;
} receivers_spec;

/* What a misfit counts. Each is from 0 to INFINITY, unless the spec narrows it. */
typedef struct {
  double offsets[2], band[2];
} misfit_window;

/* Each path is NULL where the spec does not give it. */
typedef struct {
  const char *file, *folder, *type, *weights;
  misfit_window window;
  bool zeros_are_data, zeros_are_dead;
} observed_spec;

typedef struct {
  const char *length, *time; /* or NULL */
  const json *all;           /* by the keys that an equation's outputs give */
} units_spec;

typedef struct {
  bool is_automatic, is_file;
  bool has_surface, has_sizes; /* of an automatic one; the latter if the spec sets its resolution */
  double frequency;            /* that it is to resolve; or 0 */
} mesh_spec;

typedef struct {
  const char *element, *precision, *template_path;
  size_t order;
  scheme method;
  bool names_penalty;
  const json *open; /* what it leaves open of the element and N (gen/spec/open.lua); or NULL */
  time_spec time;
  mesh_spec meshing;
  layer_spec layer;
  receivers_spec receivers;
  observed_spec observed;
  units_spec units;
  conventions conventions;
  unsigned periodic; /* a bit for each axis */
  double accuracy, gradient_memory;
  const json *shots;
  double snapshot_interval;
  size_t checkpoint_steps;
  const json *mesh, *medium, *boundary, *pml, *initial, *forcing, *sources, *exact;
  const json *image, *variant;
  const json *tree; /* all of it */
} typed_spec;

typed_spec spec_read(const json *tree);

/* A shot may have receivers of its own. */
receivers_spec spec_read_receivers(const json *described);

#endif
