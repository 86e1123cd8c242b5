/* libwadg: weight-adjusted discontinuous Galerkin for waves.
 *
 *     wadg_solver *solver = wadg_create();
 *     if (wadg_load(solver, "specs/tet_N4.lua") || wadg_run(solver))
 *       fprintf(stderr, "%s\n", wadg_error(solver));
 *     else
 *       puts(wadg_report(solver));
 *     wadg_destroy(solver);
 *
 * The library never prints and never exits. Solvers share nothing, so several may live in one
 * process; use each from one thread at a time, and only in the process that created it.
 * docs/library.md has the details. */
#ifndef WADG_H
#define WADG_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

#define WADG_VERSION "0.2.0"

typedef struct wadg_solver wadg_solver;

typedef enum {
  WADG_OK = 0,
  WADG_FAILED = 1,    /* the run, the machine or a kernel */
  WADG_BAD_INPUT = 2, /* a spec, a file or an argument */
  WADG_CANCELLED = 3
} wadg_status;

const char *wadg_version(void);

/* Returns NULL without memory. Every call accepts that NULL, and fails or does nothing. */
wadg_solver *wadg_create(void);
void wadg_destroy(wadg_solver *solver);

/* The message of the last call that failed. */
const char *wadg_error(const wadg_solver *solver);

/* ---- Progress and cancelling ---- */

typedef enum {
  WADG_NOTICE,
  WADG_WARNING,
  WADG_PROGRESS, /* `text` names the task, and `fraction` runs from 0 to 1 */
  WADG_STUCK /* from another thread: a spec is past its time limit in code that cannot be stopped */
} wadg_event;

typedef void wadg_listener(void *context, wadg_event event, const char *text, double fraction);
void wadg_listen(wadg_solver *solver, wadg_listener *callback, void *context);

/* Makes the call in progress, or else the next long one, return WADG_CANCELLED.
 * Safe in a signal handler and from any thread. */
void wadg_cancel(wadg_solver *solver);

/* ---- Describing a problem ---- */

/* Sets a command-line option, named without its dashes: "device", "threads", "out", "kernels",
 * "restart" and so on. A switch takes "true" or "false". "set" takes KEY=VALUE, may be repeated
 * and must come before the spec is loaded. */
wadg_status wadg_option(wadg_solver *solver, const char *name, const char *value);

/* Loads the solver's one spec, from a file or from Lua source. */
wadg_status wadg_load(wadg_solver *solver, const char *path);
wadg_status wadg_load_text(wadg_solver *solver, const char *source);

/* Replaces the spec's mesh by straight cells of its element type, copying
 * coordinates[vertex][axis] and cells[cell][corner]. Vertices count from 0, and corners come in
 * Gmsh's order. */
wadg_status wadg_set_mesh(wadg_solver *solver, size_t vertex_count, const double *coordinates,
                          size_t cell_count, const int64_t *cells);

typedef struct {
  size_t dimension;
  size_t cells;  /* on this rank, in the order of the mesh */
  size_t nodes;  /* in each cell */
  size_t points; /* quadrature points in each cell */
  size_t fields; /* the components of the equation's outputs: docs/library.md lists them */
} wadg_sizes;

/* These three build the mesh if need be. The arrays are [cell][node or point][axis]. */
wadg_status wadg_get_sizes(wadg_solver *solver, wadg_sizes *sizes);
wadg_status wadg_get_nodes(wadg_solver *solver, double *coordinates);
wadg_status wadg_get_points(wadg_solver *solver, double *coordinates);

/* Replaces the spec's medium, for an equation of two parameters, such as the speed and the density
 * of sound. It copies first[cell][point] and second[cell][point]. */
wadg_status wadg_set_medium(wadg_solver *solver, const double *first, const double *second);

/* ---- Stepping. The first of these calls compiles the kernels and sets the initial data. ---- */

wadg_status wadg_step(wadg_solver *solver, size_t steps);
wadg_status wadg_get_time(wadg_solver *solver, double *time, double *dt);
wadg_status wadg_get_energy(wadg_solver *solver, double *energy);

/* Fields are values at the nodes: [cell][field][node]. */
wadg_status wadg_get_fields(wadg_solver *solver, double *fields);
wadg_status wadg_set_fields(wadg_solver *solver, const double *fields);

/* The time derivative of the present fields, sources included. */
wadg_status wadg_get_rhs(wadg_solver *solver, double *rates);

/* The fields at any points: coordinates[point][axis] gives values[point][field]. */
wadg_status wadg_sample(wadg_solver *solver, size_t count, const double *coordinates,
                        double *values);

/* ---- Loops over shots and media. Each setter keeps the mesh, and starts the shot afresh. Every
 * array comes with the number of its values. ---- */

wadg_status wadg_reset(wadg_solver *solver);

/* The spec's grids go by their keys in `medium`, and in a region by REGION_KEY. Values are
 * in C order, [x][y][z], as they are after `scale`. Axes that the problem lacks have one point. */
wadg_status wadg_get_grid_shape(wadg_solver *solver, const char *name, size_t extents[3]);
wadg_status wadg_set_grid(wadg_solver *solver, const char *name, const double *values,
                          size_t count);

/* One of the spec's shots, counted from 0, becomes the one that the other calls mean. Each shot
 * keeps what the setters below gave it. */
size_t wadg_shot_count(const wadg_solver *solver);
wadg_status wadg_select_shot(wadg_solver *solver, size_t index);

/* positions[source][axis], and wavelets[source][sample] from time 0. Either may be NULL, with a
 * count of 0, and then stays. As many sources as before each keep their kind (a force,
 * say), amplitude and delay. Another number take the kind and amplitude of the first. An
 * interval of 0 is that of the first source's samples so far, or else the receivers'. */
wadg_status wadg_set_sources(wadg_solver *solver, const double *positions, size_t position_count,
                             const double *wavelets, size_t wavelet_count, double interval);

/* Likewise wavelets[row][sample] alone, with a row for each source or one for all. */
wadg_status wadg_set_wavelets(wadg_solver *solver, const double *wavelets, size_t count,
                              size_t rows, double interval);

/* positions[receiver][axis]. The interval and the fields stay, and the names of as many as before.
 */
wadg_status wadg_set_receivers(wadg_solver *solver, const double *positions, size_t count);

/* Steps to the spec's end, and writes no file. If it fails for growth, the traces end where they
 * were sound. */
wadg_status wadg_shoot(wadg_solver *solver);

typedef struct {
  size_t receivers, components, samples;
  double interval;
} wadg_trace_sizes;

/* The traces so far: [receiver][component][sample]. */
wadg_status wadg_get_trace_sizes(wadg_solver *solver, wadg_trace_sizes *sizes);
wadg_status wadg_get_traces(wadg_solver *solver, double *values, size_t count);

/* ---- Derivatives and images. Each of these runs the shot afresh. A grid's name may be NULL, for
 * the first. ---- */

typedef struct {
  wadg_trace_sizes traces;         /* at the end */
  size_t sources, wavelet_samples; /* a formula counts as sampled like the traces */
  size_t side_by_side; /* how many solvers would best share the spec's shots and the threads */
} wadg_shot_sizes;

wadg_status wadg_get_shot_sizes(wadg_solver *solver, wadg_shot_sizes *sizes);

/* Sets the adjoint source: the derivative of any misfit by each value of the traces. It is called
 * on the first rank only, and must not call the solver. A result other than 0 cancels. */
typedef int wadg_misfit(void *context, const wadg_trace_sizes *sizes, const double *traces,
                        double *derivatives);

/* Runs the shot forwards and backwards, for that misfit's derivative by each value of each grid. */
wadg_status wadg_backpropagate(wadg_solver *solver, wadg_misfit *callback, void *context);
wadg_status wadg_get_gradient(wadg_solver *solver, const char *name, double *values, size_t count);

/* From a misfit's derivative by each value of the traces to gradient[source][sample]. */
wadg_status wadg_get_wavelet_gradient(wadg_solver *solver, const double *derivatives, size_t count,
                                      double *gradient, size_t gradient_count);

/* Each but `values` may be NULL, for what the spec's `observed` has. */
typedef struct {
  const double *values, *weights; /* both like the traces */
  size_t count;
  const double *offsets, *band; /* the least and the greatest of each */
} wadg_observed;

/* The shot's misfit as `wadggen gradient` has it and, unless NULL, its `derivatives` by the traces.
 * `with_gradient` backpropagates those. */
wadg_status wadg_least_squares(wadg_solver *solver, const wadg_observed *observed,
                               int with_gradient, double *misfit, double *derivatives);

typedef struct {
  const char *name; /* of a grid */
  const double *values;
  size_t count;
} wadg_change;

/* The first-order change of the traces with some grids. wadg_backpropagate is its transpose. */
wadg_status wadg_born(wadg_solver *solver, const wadg_change *changes, size_t change_count,
                      double *values, size_t count);

/* One component, such as "p" or "vx", at a grid's points: values[time][x][y][z]. */
wadg_status wadg_get_wavefield(wadg_solver *solver, const char *name, const char *component,
                               const double *times, size_t time_count, double *values,
                               size_t count);

/* The energy for each volume at those points, integrated over the shot's time. */
wadg_status wadg_get_illumination(wadg_solver *solver, const char *name, double *values,
                                  size_t count);

/* ---- The commands of wadggen. Each leaves a JSON report. ---- */

wadg_status wadg_generate(wadg_solver *solver);
wadg_status wadg_run(wadg_solver *solver);
wadg_status wadg_gradient(wadg_solver *solver);
wadg_status wadg_info(wadg_solver *solver);
wadg_status wadg_verify(wadg_solver *solver); /* fails, with a report, if the accuracy is not met */
wadg_status wadg_check(wadg_solver *solver);
wadg_status wadg_tune(wadg_solver *solver);
wadg_status wadg_bench(wadg_solver *solver);
wadg_status wadg_report_devices(wadg_solver *solver); /* `wadggen report` */
wadg_status wadg_converge(wadg_solver *solver);
wadg_status wadg_devices(wadg_solver *solver); /* needs no spec */

/* Whether this is a rank other than the first, which should leave the printing to that one. */
int wadg_is_quiet(const wadg_solver *solver);

/* The last command's report, valid until the next command. NULL if it left none, and on every
 * rank but the first. */
const char *wadg_report(const wadg_solver *solver);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
