#include "tune/verify.h"

#include "engine/view.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { GUARD_BYTE = 0xff }; /* a NaN, so that reading it shows too */

typedef struct {
  scope *owner;
  const fixture *test;
  engine *machine;
  const program *code;
  double tolerance, worst;
} trial;

/* Bernstein coefficients of a random polynomial exceed its values by a factor that grows with N. */
double verify_tolerance(const job *task) {
  const element *reference = task->reference;
  const double epsilon = task->real_bytes == sizeof(float) ? FLT_EPSILON : DBL_EPSILON;
  const double growth =
      reference->collocated ? 200 : 100 + 10 * pow(2, (double)reference->basis->order);
  /* The rank-one update is a quotient of small differences, in the set-up as in the reference. */
  return growth *
         (epsilon + (json_is(task->spec, "mass", "wadg-conservative") ? 100 * DBL_EPSILON : 0));
}

static void load(const trial *run, buffer_name buffer, const double *modes) {
  const size_t nodes = run->test->problem->reference->nodes;
  scope *work = scope_open(run->owner);
  const view *data = view_open(work, run->machine, buffer);
  for (size_t k = 0; k < run->test->problem->cells->count; k++)
    for (size_t f = 0; f < view_fields(data, k); f++) {
      double coefficients[MAX_NODES];
      plain_from_modes(run->test->op, modes + (k * run->test->fields + f) * nodes, coefficients);
      view_write(data, k, f, coefficients);
    }
  memset((char *)data->mapped[0] + engine_buffer_bytes(run->machine, run->machine->groups, buffer),
         GUARD_BYTE, ENGINE_GUARD);
  scope_close(work);
}

/* The worst cell's L2 error in a field, over the root mean square of the cells' norms. */
static double field_error(const trial *run, const view *data, size_t f, const double *expected) {
  const size_t nodes = run->test->problem->reference->nodes,
               cells = run->test->problem->cells->count;
  double worst = 0, size = 0;
  for (size_t k = 0; k < cells; k++) {
    const double *wanted = expected + (k * run->test->fields + f) * nodes;
    double coefficients[MAX_NODES], got[MAX_NODES];
    view_read(data, k, f, coefficients);
    plain_to_modes(run->test->op, coefficients, got);
    for (size_t i = 0; i < nodes; i++) got[i] -= wanted[i];
    const double square = linear_dot(nodes, got, got);
    worst = isnan(square) ? INFINITY : fmax(worst, square);
    size += linear_dot(nodes, wanted, wanted) / (double)cells;
  }
  return sqrt(worst / size);
}

static void expect(trial *run, const char *operation, buffer_name buffer, const double *expected) {
  static const char *const field_names[] = {"p", "ux", "uy", "uz"}, *const buffer_names[] = {
                                                                        "state", "residual",
                                                                        "right-hand side"};
  const size_t fields = run->test->problem->reference->fields;
  const char *where = run->code->source.path ? run->code->source.path : run->code->source.name;
  scope *work = scope_open(run->owner);
  const view *data = view_open(work, run->machine, buffer);
  for (size_t f = 0; fields > 0 && f < view_fields(data, 0); f++) {
    const double error = field_error(run, data, f, expected);
    if (error > run->tolerance)
      fail(work,
           "%s: %s is wrong: the %s of %s%s has a relative error of %.2g, where %.2g is allowed",
           where, operation, buffer_names[buffer], f < fields ? "" : "the layer's memory of ",
           field_names[f % fields], error, run->tolerance);
    run->worst = fmax(run->worst, error);
  }
  const unsigned char *guard = (const unsigned char *)data->mapped[0] +
                               engine_buffer_bytes(run->machine, run->machine->groups, buffer);
  for (size_t i = 0; i < ENGINE_GUARD; i++)
    if (guard[i] != GUARD_BYTE)
      fail(work, "%s: %s is wrong: it writes past the end of the %s", where, operation,
           buffer_names[buffer]);
  scope_close(work);
}

static void add_sources(const trial *run) {
  const fixture *test = run->test;
  const size_t nodes = test->problem->reference->nodes, size = run->machine->real_bytes,
               count = (size_t)FIXTURE_STAGES * FIXTURE_TERMS;
  LIST(cell_source) sources = {0};
  for (size_t term = 0; term < FIXTURE_TERMS; term++)
    for (size_t k = 0; k < test->problem->cells->count; k++) {
      const double *modes = test->shapes + (k * test->fields + term) * nodes;
      if (modes[0] == 0) continue;
      double *coefficients = NEW(run->owner, double, nodes);
      plain_from_modes(test->op, modes, coefficients);
      *APPEND(run->owner, sources, 1) = (cell_source){k, term, coefficients};
    }
  engine_set_sources(run->machine, sources.items, sources.count, count);
  void *amplitudes = scope_alloc(run->owner, count, size);
  for (size_t i = 0; i < count; i++)
    real_set(amplitudes, size, i, test->stages[i / FIXTURE_TERMS].amplitudes[i % FIXTURE_TERMS]);
  run->machine->unit->ops->write(run->machine->unit, run->machine->amplitudes, 0, count * size,
                                 amplitudes);
}

static void launch(const trial *run, kernel_name kernel, size_t s) {
  const fixture_stage *stage = &run->test->stages[s];
  engine_launch(run->machine, kernel,
                (stage_step){stage->a, stage->b, stage->dt, s * FIXTURE_TERMS});
}

static void restart(const trial *run) {
  load(run, BUFFER_STATE, run->test->states[0]);
  load(run, BUFFER_RESIDUAL, run->test->residuals[0]);
  engine_refresh_traces(run->machine);
}

static void expect_stage(trial *run, const char *operation, size_t s) {
  expect(run, operation, BUFFER_RESIDUAL, run->test->residuals[s + 1]);
  expect(run, operation, BUFFER_STATE, run->test->states[s + 1]);
}

/* Each kernel gets the reference's input, so that an error is blamed on the one that made it. */
static void verify_separate(trial *run) {
  const fixture *test = run->test;
  const char *const operations[] = {"volume", "lift (or trace, which feeds it)", "wadg"};
  const double *const steps[] = {test->residuals[0], test->after_volume, test->after_lift,
                                 test->after_wadg};
  restart(run);
  for (kernel_name k = KERNEL_VOLUME; k <= KERNEL_UPDATE; k++) {
    load(run, BUFFER_RHS, steps[k]);
    launch(run, k, 0);
    if (k < KERNEL_UPDATE) expect(run, operations[k], BUFFER_RHS, steps[k + 1]);
  }
  expect_stage(run, "update", 0);
  for (kernel_name k = KERNEL_VOLUME; k <= KERNEL_UPDATE; k++) launch(run, k, 1);
  expect_stage(run, "update, in the traces that it leaves for the next stage,", 1);
}

static void verify_fused(trial *run) {
  restart(run);
  for (size_t s = 0; s < FIXTURE_STAGES; s++) {
    launch(run, KERNEL_STAGE, s);
    expect_stage(run, s == 0 ? "stage" : "stage, in the traces that it leaves for the next,", s);
  }
}

double verify_kernels(verifier *judge, scope *owner, const kernel_set *set) {
  double worst = 0;
  for (size_t p = 0; p < set->programs.count; p++) {
    const program *code = set->programs.items[p];
    if (!judge->fixtures[code->class])
      judge->fixtures[code->class] = fixture_create(judge->owner, judge->task, code->class);
    trial run = {scope_open(owner),
                 judge->fixtures[code->class],
                 NULL,
                 code,
                 verify_tolerance(judge->task),
                 0};
    kernel_set alone = *set;
    alone.programs.items += p, alone.programs.count = 1;
    run.machine = engine_create(run.owner, run.test->problem, &alone);
    add_sources(&run);
    bool has_separate = true;
    for (kernel_name k = KERNEL_VOLUME; k <= KERNEL_UPDATE; k++)
      has_separate &= code->kernels[k].handle != NULL;
    if (has_separate) verify_separate(&run);
    if (code->kernels[KERNEL_STAGE].handle) verify_fused(&run);
    worst = fmax(worst, run.worst);
    scope_close(run.owner);
  }
  return worst;
}
