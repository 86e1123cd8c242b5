#include "check/trial.h"

#include "check/tangent.h"
#include "device/cache.h"
#include "engine/taps.h"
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

/* The ratio of the largest to the smallest singular value of the map from orthonormal modes to the
 * coefficients that kernels hold, by power iteration. Collocated kernels never mix the two. */
static double basis_condition(const element *reference) {
  const linear_map *maps[] = {&reference->from_modal, &reference->to_modal};
  double condition = 1;
  for (size_t m = 0; m < COUNT_OF(maps) && !reference->collocated; m++) {
    double x[MAX_NODES], y[MAX_NODES], square = 1;
    uint64_t seed = 1;
    for (size_t i = 0; i < reference->nodes; i++) x[i] = random_next(&seed);
    for (size_t round = 0; round < 20; round++) {
      linear_apply(maps[m], x, y);
      linear_apply_transposed(maps[m], y, x);
      square = sqrt(linear_dot(reference->nodes, x, x));
      for (size_t i = 0; i < reference->nodes; i++) x[i] /= square;
    }
    condition *= sqrt(square);
  }
  return condition;
}

/* A kernel rounds sums of about N^2 sized terms, and the basis magnifies that by its condition. The
 * operators themselves come from mass matrices in double precision, whose condition is its square.
 * The factors are five times or more the worst that right kernels were seen to need. */
double check_tolerance(const job *task) {
  const double epsilon = task->real_bytes == sizeof(float) ? FLT_EPSILON : DBL_EPSILON;
  const double condition = basis_condition(task->reference),
               order = (double)task->reference->basis->order;
  const double in_kernel = 100 + 2 * order * order + 4 * condition,
               in_operators = 300 + condition * condition;
  /* The rank-one update is a quotient of small differences, in the set-up as in the reference. */
  const double in_update = task->spec.method.mass == MASS_CONSERVATIVE ? 100 * in_kernel : 0;
  return epsilon * in_kernel + DBL_EPSILON * (in_operators + in_update);
}

/* Those of a cell's arrays that the reference has too. */
static size_t known_arrays(const trial *run, const view *data) {
  const bool has_changes = run->code->purpose == FOR_TANGENT && data->buffer == BUFFER_STATE;
  return view_fields(data, 0) >> has_changes;
}

static void load(const trial *run, buffer_name buffer, const double *modes) {
  const size_t nodes = run->test->problem->reference->nodes;
  scope *work = scope_open(run->owner);
  const view *data = view_open(work, run->machine, buffer, FOR_EDITING);
  for (size_t k = 0; k < run->test->problem->cells->count; k++)
    for (size_t f = 0; f < known_arrays(run, data); f++) {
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
  static const char *const buffer_names[] = {"state", "residual", "right-hand side"};
  const char *const *field_names = run->test->problem->reference->physics->field_names;
  const size_t fields = run->code->kind->fields,
               layered = class_state(run->test->problem->reference, run->code->class).slopes;
  const char *where = run->code->source.path ? run->code->source.path : run->code->source.name;
  scope *work = scope_open(run->owner);
  const view *data = view_open(work, run->machine, buffer, FOR_READING);
  for (size_t f = 0; fields > 0 && f < known_arrays(run, data); f++) {
    const double error = field_error(run, data, f, expected);
    if (error > run->tolerance)
      fail(work,
           "%s: %s is wrong: the %s of %s%s has a relative error of %.2g, where %.2g is allowed",
           where, operation, buffer_names[buffer],
           f < fields    ? ""
           : f < layered ? "the layer's memory of "
                         : "a memory variable of ",
           f < layered ? field_names[run->code->kind->field_numbers[f % fields]]
                       : "the losses or the layer",
           error, run->tolerance);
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
  const size_t parts = class_source_parts(test->problem->reference, run->code->class).count;
  LIST(cell_source) sources = {0};
  for (size_t term = 0; term < FIXTURE_TERMS; term++)
    for (size_t k = 0; k < test->problem->cells->count; k++) {
      const double *modes = test->shapes + (term * test->problem->cells->count + k) * parts * nodes;
      if (modes[0] == 0) continue;
      double *coefficients = NEW(run->owner, double, parts *nodes);
      for (size_t f = 0; f < parts; f++)
        plain_from_modes(test->op, modes + f * nodes, coefficients + f * nodes);
      *APPEND(run->owner, sources, 1) = (cell_source){k, term, coefficients};
    }
  engine_set_sources(run->machine, run->owner,
                     &(source_set){sources.items, sources.count, FIXTURE_TERMS, FIXTURE_STAGES});
  void *amplitudes = scope_alloc(run->owner, count, size);
  for (size_t i = 0; i < count; i++)
    real_set(amplitudes, size, i, test->stages[i / FIXTURE_TERMS].amplitudes[i % FIXTURE_TERMS]);
  run->machine->unit->ops->write(run->machine->unit, run->machine->amplitudes, 0, count * size,
                                 amplitudes);
}

static void launch(const trial *run, kernel_name kernel, size_t s) {
  const fixture_stage *stage = &run->test->stages[s];
  engine_launch(run->machine, kernel, (kernel_scalars){stage->a, stage->b, stage->dt, s});
}

static void restart(const trial *run) {
  load(run, BUFFER_STATE, run->test->states[0]);
  load(run, BUFFER_RESIDUAL, run->test->residuals[0]);
  engine_refresh_traces(run->machine);
}

static void expect_stage(trial *run, const char *operation, size_t s) {
  if (run->test->stepping->has_residual)
    expect(run, operation, BUFFER_RESIDUAL, run->test->residuals[s + 1]);
  expect(run, operation, BUFFER_STATE, run->test->states[s + 1]);
}

/* Each kernel gets the reference's input, so that an error is blamed on the one that made it. */
static void check_separate(trial *run) {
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

static void check_fused(trial *run) {
  restart(run);
  const fixture_stage *stages = run->test->stages;
  const char *const *names = run->test->stepping->kernel_names;
  for (size_t s = 0; s < run->test->stage_count; s++) {
    const char *name = names[stages[s].kernel];
    if (s + 1 == run->test->stage_count)
      name = scope_format(run->owner, "%s, in the traces that it leaves for the next,",
                          names[stages[s - 1].kernel]);
    else if (s > 0)
      name =
          scope_format(run->owner, "%s (or %s, which feeds it)", name, names[stages[s - 1].kernel]);
    fixture_launch(run->test, run->machine, s);
    expect_stage(run, name, s);
  }
}

static double relative_distance(const model *problem, const medium *found, const medium *wanted) {
  const size_t cells = problem->cells->count;
  double miss = 0, whole = 0;
  for (size_t c = 0; c < MAX_COEFFICIENTS; c++) {
    const size_t count = cells * wanted->strides[c];
    miss += pow(linear_distance(count, found->coefficients[c], wanted->coefficients[c]), 2);
    whole += linear_dot(count, wanted->coefficients[c], wanted->coefficients[c]);
  }
  for (size_t i = 0; i < cells * wanted->losses.count; i++) {
    const double *strengths = wanted->mechanisms[i].strengths;
    miss += pow(linear_distance(2, found->mechanisms[i].strengths, strengths), 2);
    whole += linear_dot(2, strengths, strengths);
  }
  return sqrt(miss / whole);
}

static void check_taps(trial *run) {
  const fixture *test = run->test;
  taps_open(run->owner, run->machine);
  if (test->is_adjoint) taps_open_sums(run->owner, run->machine);
  restart(run);
  load(run, BUFFER_RHS, test->residuals[0]);
  run->machine->tapping = 1U << BUFFER_RESIDUAL | (unsigned)test->is_adjoint << BUFFER_RHS;
  for (size_t s = 0; s < test->stepping->step_kernels; s++) fixture_launch(test, run->machine, s);
  expect(run, "the tap before the filters", BUFFER_RESIDUAL, test->taps[0]);
  if (!test->is_adjoint) return;
  expect(run, "the tap after the filters", BUFFER_RHS, test->taps[1]);
  const engine *machine = run->machine;
  const tick_shares halves[] = {{0.25, 0.5, 1}, {0.75, 0.5, -1}}; /* of a plain step */
  for (size_t i = 0; i < 2 * machine->chunks.count; i++) {
    const device_launch one =
        taps_correlation(machine, &machine->chunks.items[i / 2], halves[i % 2]);
    machine->unit->ops->launch(machine->unit, &one, 1);
  }
  const double error = relative_distance(
      test->problem, taps_sums(run->owner, run->machine),
      plain_correlate(run->owner, test->op, test->fields, test->taps[0], test->taps[1]));
  if (!(error <= run->tolerance))
    fail(run->owner,
         "%s: correlate is wrong: its sums have a relative error of %.2g, where %.2g is allowed",
         run->code->source.name, error, run->tolerance);
}

/* A compiler or a driver may be wrong for a while, and its work must not stay in the cache. */
static void discard_build(void *resource) {
  const char *const *path = resource;
  if (*path) remove(*path);
}

double check_kernels(checker *judge, scope *owner, const kernel_set *set) {
  double worst = 0;
  for (size_t p = 0; p < set->programs.count; p++) {
    const program *code = set->programs.items[p];
    scope *preparing = scope_excuse(owner);
    if (!judge->fixtures[code->class])
      judge->fixtures[code->class] = fixture_create(judge->owner, judge->task, code);
    scope_close(preparing);
    trial run = {scope_open(owner),
                 judge->fixtures[code->class],
                 NULL,
                 code,
                 check_tolerance(judge->task),
                 0};
    const char **unproven = NEW(run.owner, const char *, 1);
    *unproven = code->source.cached;
    scope_defer(run.owner, discard_build, (void *)unproven);
    kernel_set alone = *set;
    alone.programs.items += p, alone.programs.count = 1;
    for (size_t class = 0; class < CLASS_COUNT; class ++)
      alone.by_class[class] = *alone.programs.items;
    run.machine = engine_create(run.owner, run.test->problem, &alone);
    add_sources(&run);
    bool has_separate = true;
    for (kernel_name k = KERNEL_VOLUME; k <= KERNEL_UPDATE; k++)
      has_separate &= code->kernels[k].handle != NULL;
    if (has_separate) check_separate(&run);
    if (code->kernels[KERNEL_STEP].handle) check_fused(&run);
    if (code->purpose == FOR_TANGENT)
      check_tangent(run.owner, run.test, run.machine, run.tolerance);
    else if (set->stepping->has_taps) check_taps(&run);
    worst = fmax(worst, run.worst);
    *unproven = NULL;
    scope_close(run.owner);
  }
  return worst;
}

/* Where a pass is recorded, or NULL. The name covers all that decides what the program computes. */
static const char *verdict_path(scope *owner, const job *task, const device *unit,
                                const program *code) {
  const device_source *source = &code->source;
  if (!unit->cache || (!source->binary.data && strstr(source->source, "#include"))) return NULL;
  json *problem = json_object(owner);
  job_describe(task, problem);
  const char *all = scope_format(owner, "%s\n%s\n%s\n%s\n%s\n%s", unit->name, unit->toolchain,
                                 json_print(owner, problem), json_print(owner, code->entry),
                                 hash_text(source->source).hex,
                                 hash_content(source->binary.data, source->binary.size).hex);
  return scope_format(owner, "%s/%s-%s.passed", unit->cache, source->name, hash_text(all).hex);
}

void check_kernels_once(scope *owner, const job *task, const kernel_set *set) {
  for (size_t p = 0; p < set->programs.count; p++) {
    scope *work = scope_open(owner);
    const char *path = verdict_path(work, task, set->unit, set->programs.items[p]);
    if (!cache_load(work, path).data) {
      kernel_set alone = *set;
      alone.programs.items += p;
      alone.programs.count = 1;
      check_kernels(&(checker){.owner = work, .task = task}, work, &alone);
      cache_store(work, path, (bytes){"passed", 6});
    }
    scope_close(work);
  }
}
