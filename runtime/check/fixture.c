#include "check/fixture.h"

#include "medium/faces.h"

#include "mesh/box.h"
#include "mesh/load.h"

#include <math.h>
#include <string.h>

enum { CELLS = 47 }; /* more than the widest block, and a multiple of none */

/* Straight cubes must stay parallelepipeds, so they are only stretched and sheared. */
static void distort(double *x, size_t d, bool wavy, double slant) {
  double moved[MAX_DIMENSION];
  for (size_t i = 0; i < d; i++) {
    const double next = x[(i + 1) % d], phase = wavy ? 1.7 * next + x[i] + (double)i : 0;
    moved[i] = x[i] + (wavy ? 0.11 * sin(phase) : 0.1 * x[i] * x[i]);
  }
  for (size_t i = 0; i < d; i++) x[i] = moved[i] + slant * moved[(i + 1) % d] + 0.1 * (double)i;
}

/* One of the cube's symmetries; a simplex is turned by its vertex numbers instead. */
static void turn_corners(const shape *of, uint64_t bits, size_t *corners) {
  const size_t *axes = box_walk(of->dimension, bits >> 8);
  for (size_t corner = 0; corner < of->corners; corner++) {
    corners[corner] = of->simplex ? corner : bits % of->corners;
    for (size_t axis = 0; !of->simplex && axis < of->dimension; axis++)
      corners[corner] ^= (corner >> axis & 1) << axes[axis];
  }
}

static mesh *make_mesh(scope *owner, const element *reference, const program *code,
                       uint64_t *seed) {
  const bool curved = (code->class & CLASS_MEDIUM) == CLASS_CURVED;
  const shape *of = reference->shape;
  const size_t d = of->dimension, side = d == 2 ? (of->simplex ? 5 : 7) : (of->simplex ? 2 : 4);
  const mesh_box box = {{side, side, of->simplex ? side : 3}, {-1, -1, -1}, {1, 1, 1}, 0};
  const basis *linear = lagrange_load(owner, reference->lua, of->name, 1);
  team *alone = team_alone(owner);
  mesh *plain = box_build(owner, alone, linear, &box, (mesh_layers){0});
  for (size_t i = 0; !curved && i < plain->count * of->corners; i++)
    distort(plain->coordinates + i * d, d, of->simplex, code->is_aligned ? 0 : 0.3);

  mesh *cells =
      mesh_create(owner, alone, curved ? lagrange_load(owner, reference->lua, of->name, 2) : linear,
                  "the check's mesh");
  for (size_t k = 0; k < CELLS; k++) {
    mesh_part part = {.map = linear, .coordinates = mesh_coordinates(plain, k)};
    size_t corners[MAX_CORNERS];
    turn_corners(of, of->simplex || code->is_aligned ? 0 : mix_bits(++*seed), corners);
    for (size_t i = 0; i < of->corners; i++) {
      part.vertices[i] = (plain->vertices[k * of->corners + corners[i]] * 389 + 17) % 1009;
      memcpy(part.corners[i], of->vertices[corners[i]], sizeof part.corners[i]);
    }
    mesh_add_part(cells, &part, (int64_t)k);
  }
  for (size_t i = 0; curved && i < cells->count * cells->map->count; i++)
    distort(cells->coordinates + i * d, d, true, 0.3);
  mesh_finish(cells, reference);
  return cells;
}

/* With it, all terms weigh alike. */
static double fixture_step(const element *reference) {
  return 0.1 / pow((double)reference->basis->order + 1, 2);
}

static mechanism_table make_mechanisms(size_t count) {
  mechanism_table table = {.count = count};
  for (size_t l = 1; l <= count; l++)
    table.items[l - 1] =
        (mechanism){20 / (double)l, {0.3 / (double)(count + l), 0.5 / (double)(2 * count - l + 1)}};
  return table;
}

typedef struct {
  double mean, spread;
} recipe;

/* Coefficients near 1 need no parameters, whose units might be anything. A block is dominated by
 * its diagonal. A damping is about one over the fixture's step, where its added mass is neither
 * nothing nor all. */
static void choose_recipes(const element *reference, const cell_kind *kind, recipe *recipes) {
  const equation *physics = reference->physics;
  const double stiff = 1 / fixture_step(reference);
  for (size_t i = 0; i < kind->weight_count; i++) {
    const size_t w = kind->weights[i];
    recipes[w] = physics->weights[w].group ? (recipe){1.2, 0.6}
                 : i == 0                  ? (recipe){2.4, 1.4}
                                           : (recipe){0.5, 0.3};
    recipes[equation_damping(physics, w)] = (recipe){0.8 * stiff, 0.6 * stiff};
  }
  for (const weight_block *block = kind->blocks; block < kind->blocks + kind->block_count; block++)
    for (size_t i = 0; i < block->size; i++)
      for (size_t j = i; j < block->size; j++)
        recipes[block->first_entry + block_index(block->size, i, j)] =
            i == j ? (recipe){1.5, 0.5} : (recipe){0, 0.15};
}

medium *fixture_medium(scope *owner, const element *reference, const mesh *cells, cell_class class,
                       double roughness, uint64_t *seed) {
  const cell_kind *kind = class_kind(reference, class);
  const size_t points = reference->rule.count;
  recipe recipes[MAX_COEFFICIENTS] = {{0}};
  choose_recipes(reference, kind, recipes);
  scope *work = scope_open(owner);
  specimen given = specimen_for_coefficients(work, reference->physics, cells->count * points);
  for (size_t c = 0; c < kind->coefficient_count; c++) {
    const bool varies = class_varies(class, kind_group_of(reference->physics, kind, c));
    for (size_t i = 0; given.of[c] && i < given.count; i++)
      given.of[c][i] = i % points && !varies
                           ? given.of[c][i - 1]
                           : recipes[c].mean + roughness * recipes[c].spread * random_next(seed);
  }
  specimen_follow_blocks(kind, &given);
  const mechanism_table table = make_mechanisms(class & CLASS_LOSSY ? reference->mechanisms : 0);
  medium *material =
      medium_from_coefficients(owner, reference, cells, class_kind_index(class), &given, &table);
  scope_close(work);
  return material;
}

static model *make_model(scope *owner, const job *task, const program *code, uint64_t *seed) {
  const cell_class class = code->class;
  const mesh *cells = make_mesh(owner, task->reference, code, seed);
  const size_t faces = cells->count * cells->shape->faces;
  int8_t *reflections = NEW(owner, int8_t, faces);
  for (size_t face = 0, seen = 0; face < faces; face++)
    reflections[face] =
        (int8_t)(cells->neighbours[face] == face ? (int)(seen++ % 3) - 1 : RIGID_OR_INTERIOR);
  layer absorber = {.cells = cells,
                    .extent.thickness = {4, 0, 4, 0, 4},
                    .stepped = !(class & CLASS_SMOOTH_LAYER),
                    .peak = {9, 0, 8, 0, 7},
                    .shift = 0.7,
                    .sponge_share = program_has_section(code, BUFFER_WEIGHTS, "sponge") ? 0.3 : 0,
                    .shift_share =
                        program_has_section(code, BUFFER_WEIGHTS, "shift_share") ? 0.2 : 0};
  absorber.extent.sponge = class & CLASS_SPONGE;
  absorber.extent.sides = absorber.extent.sponge;
  const size_t d = cells->shape->dimension;
  const bool any_axes = program_has_section(code, BUFFER_WEIGHTS, "layer_axes");
  for (size_t axis = 0; axis < d; axis++)
    absorber.extent.sides |= (any_axes | (class_axes(class) >> axis & 1)) << 2 * axis;
  model *problem = model_create(owner, task->spec.method, task->reference, cells,
                                fixture_medium(owner, task->reference, cells, class, 1, seed),
                                absorber, (boundary){reflections, cells->neighbours, {0}, NULL});
  for (size_t k = 0; k < cells->count; k++) {
    const unsigned axes = class_axes(class) << (any_axes ? k % max_size(d, 1) : 0),
                   turned = (axes | axes >> d) % (1U << d);
    problem->classes[k] = (cell_class)(class ^ (class_axes(class) ^ turned) << CLASS_AXES_SHIFT);
  }
  faces_prepare(owner, problem);
  if (code->purpose == FOR_TANGENT)
    problem->change = fixture_medium(owner, task->reference, cells, class, 1, seed);
  const bool blends = program_has_section(code, BUFFER_GEOMETRY, "stress_penalty");
  if (!blends && !program_has_section(code, BUFFER_GEOMETRY, "penalty")) problem->in_layer = NULL;
  if (!blends) return problem;
  problem->method.penalty = 0.4; /* a pass then holds for any */
  problem->mismatches = NEW(owner, bool, faces);
  for (size_t face = 0; face < faces; face++)
    problem->mismatches[face] = mix_bits(face + cells->neighbours[face]) % 3 == 0;
  if (!program_has_section(code, BUFFER_WEIGHTS, "ramp")) return problem;
  problem->coarse_corners = NEW(owner, uint8_t, cells->count);
  for (size_t k = 0; k < cells->count; k++)
    problem->coarse_corners[k] = (uint8_t)(mix_bits(k) % (1U << cells->shape->corners));
  return problem;
}

static double *copy_of(scope *owner, const double *values, size_t count) {
  return memcpy(NEW(owner, double, count), values, count * sizeof *values);
}

/* Adds the sources' parts from `first` to `last` to the first fields. */
static void add_sources(const fixture *test, size_t s, size_t first, size_t last, double *rates) {
  const size_t nodes = test->problem->reference->nodes,
               parts =
                   class_source_parts(test->problem->reference, test->problem->classes[0]).count;
  for (size_t term = 0; term < FIXTURE_TERMS; term++)
    for (size_t k = 0; k < CELLS; k++)
      for (size_t i = 0; i < (last - first) * nodes; i++)
        rates[k * test->fields * nodes + i] +=
            test->stages[s].amplitudes[term] *
            test->shapes[((term * CELLS + k) * parts + first) * nodes + i];
}

static bool is_turn_of(const fixture *test, size_t s, size_t i) {
  const element *reference = test->problem->reference;
  const size_t group =
      class_group(reference, test->problem->classes[0], i / reference->nodes % test->fields);
  return test->stepping->advances[test->stages[s].kernel] >> group & 1;
}

/* One array of each cell goes into a tap, if it is the first turn of a group that it steps with. */
static void tap(const fixture *test, size_t s, size_t like, const double *from, double *into) {
  const size_t n = test->problem->reference->nodes, each = test->fields * n;
  for (size_t k = 0; s < test->stepping->step_kernels && is_turn_of(test, s, like * n) && k < CELLS;
       k++)
    memcpy(into + k * each, from + k * each, n * sizeof *from);
}

/* After the fields, the first tap has the damped ones as they were. */
static void tap_forward(const fixture *test, size_t s, const double *rates) {
  const element *reference = test->problem->reference;
  const index_list damped = class_damped_fields(reference, test->problem->classes[0]);
  const size_t n = reference->nodes, fields = model_kind(test->problem, 0)->fields;
  for (size_t f = 0; f < fields; f++) tap(test, s, f, rates + f * n, test->taps[0] + f * n);
  for (size_t i = 0; i < damped.count; i++)
    tap(test, s, damped.items[i], test->states[s] + plain_damped_array(test->op, 0, i) * n,
        test->taps[0] + (fields + i) * n);
}

/* The filtered fields and the relaxation's memory. In a sponge those decay too, in further arrays
 * of the state. */
static void tap_filtered(scope *owner, const fixture *test, size_t s, const plain_arrays *at) {
  const element *reference = test->problem->reference;
  const state_plan state = class_state(reference, test->problem->classes[0]);
  const tap_plan taps = class_taps(reference, test->problem->classes[0]);
  const size_t n = reference->nodes, each = test->fields * n;
  double *seen = NEW(owner, double, CELLS *each);
  for (size_t a = 0; a < taps.damped; a++) {
    const size_t own = a < taps.relaxing ? a : state.relaxing + a - taps.relaxing;
    for (size_t k = 0; k < CELLS; k++) {
      const size_t from = k * each + own * n, memory = k * each + (state.end + a) * n;
      for (size_t i = 0; i < n; i++)
        seen[k * each + i] = a < taps.relaxing
                                 ? at->rates[from + i]
                                 : at->state[from + i] + at->ahead * at->rates[from + i];
      if (!taps.unweighted) continue;
      plain_decay(test->op, at->ahead, k, class_group(reference, test->problem->classes[0], own),
                  at->state + memory, seen + k * each);
      memcpy(at->rates + memory, seen + k * each, n * sizeof *seen);
    }
    tap(test, s, own, seen, test->taps[1] + a * n);
  }
}

static void tap_damped_rates(const fixture *test, size_t s, const double *rates) {
  const element *reference = test->problem->reference;
  const index_list damped = class_damped_fields(reference, test->problem->classes[0]);
  const size_t n = reference->nodes,
               first = class_taps(reference, test->problem->classes[0]).damped;
  for (size_t i = 0; i < damped.count; i++)
    tap(test, s, damped.items[i], rates + damped.items[i] * n, test->taps[1] + (first + i) * n);
}

/* A layer's copies of the damped fields have the rates that the fields would have without it. */
static void advance_unstretched(scope *owner, const fixture *test, plain_arrays at, double ramp) {
  const element *reference = test->problem->reference;
  const index_list damped = class_damped_fields(reference, test->problem->classes[0]);
  const size_t n = reference->nodes;
  if (!class_axes(test->problem->classes[0]) || !damped.count) return;
  double *rates = at.rates;
  at.rates = copy_of(owner, rates, CELLS * test->fields * n);
  plain_weigh(test->op, &at, ramp);
  for (size_t k = 0; k < CELLS; k++)
    for (size_t i = 0; i < damped.count; i++)
      memcpy(rates + (k * test->fields + plain_damped_array(test->op, k, i)) * n,
             at.rates + (k * test->fields + damped.items[i]) * n, n * sizeof *rates);
}

static double *find_rates(scope *owner, fixture *test, size_t s) {
  const element *reference = test->problem->reference;
  const size_t count = CELLS * test->fields * reference->nodes;
  const source_parts parts = class_source_parts(reference, test->problem->classes[0]);
  const fixture_stage *stage = &test->stages[s];
  const double ahead = test->stepping->has_residual ? 0 : stage->a * stage->a * stage->dt / 2;
  const bool filters_first = reference->extended || test->stepping->staggered;
  const plain_arrays at = {test->fields, test->states[s], NEW(owner, double, count), ahead,
                           test->stepping->has_residual ? (brake){stage->dt, 0}
                                                        : (brake){ahead, 1}};
  plain_volume(test->op, &at);
  if (s == 0) test->after_volume = copy_of(owner, at.rates, count);
  plain_add_lift(test->op, &at);
  plain_stretch_slopes(test->op, &at);
  add_sources(test, s, 0, parts.forced, at.rates);
  if (s == 0) test->after_lift = copy_of(owner, at.rates, count);
  plain_subtract_damping(test->op, &at);
  tap_forward(test, s, at.rates);
  const state_plan state = class_state(reference, test->problem->classes[0]);
  const bool layer_leads = filters_first && test->is_adjoint && state.unstretched == state.end;
  if (layer_leads) plain_layer(test->op, &at);
  plain_relax(test->op, &at);
  advance_unstretched(owner, test, at, stage->a);
  if (filters_first && !layer_leads) plain_layer(test->op, &at);
  if (test->is_adjoint) tap_filtered(owner, test, s, &at);
  plain_weigh(test->op, &at, stage->a);
  if (s == 0) test->after_wadg = copy_of(owner, at.rates, count);
  if (!filters_first) plain_layer(test->op, &at);
  add_sources(test, s, parts.forced, parts.count, at.rates);
  plain_sponge_and_columns(test->op, &at);
  if (test->is_adjoint) tap_damped_rates(test, s, at.rates);
  return at.rates;
}

static void run_stage(scope *owner, fixture *test, size_t s) {
  const size_t count = CELLS * test->fields * test->problem->reference->nodes;
  const fixture_stage *stage = &test->stages[s];
  const double *rates = find_rates(owner, test, s);
  test->states[s + 1] = NEW(owner, double, count);
  test->residuals[s + 1] = NEW(owner, double, count);
  for (size_t i = 0; i < count; i++) {
    test->residuals[s + 1][i] = stage->a * test->residuals[s][i] + stage->dt * rates[i];
    test->states[s + 1][i] = test->states[s][i] + stage->b * test->residuals[s + 1][i];
    if (test->stepping->has_residual) continue;
    test->states[s + 1][i] = is_turn_of(test, s, i)
                                 ? stage->b * test->states[s][i] + stage->dt * rates[i]
                                 : test->states[s][i];
  }
}

const fixture *fixture_create(scope *owner, const job *task, const program *code) {
  const cell_class class = code->class;
  uint64_t seed = 2016;
  fixture *test = NEW(owner, fixture, 1);
  test->problem = make_model(owner, task, code, &seed);
  test->op = plain_create(owner, test->problem);
  test->stepping = task->stepping;
  test->stage_count = task->stepping->step_kernels + 1;
  test->is_adjoint = program_is_adjoint(task->reference, code);
  const tap_plan taps = test->is_adjoint ? class_taps(task->reference, class) : (tap_plan){0};
  test->fields =
      max_size(max_size(class_state(task->reference, class).end + taps.unweighted, taps.end),
               code->kind->fields + class_damped_fields(task->reference, class).count);
  const size_t nodes = task->reference->nodes, each = test->fields * nodes, count = CELLS * each;
  const double dt = fixture_step(task->reference);
  test->stages[0] = (fixture_stage){KERNEL_STEP, -0.4, 0.7, dt, {30, -20}};
  test->stages[1] = (fixture_stage){KERNEL_STEP + 1, -1.2, 0.4, 1.5 * dt, {-10, 40}};
  test->stages[2] = (fixture_stage){KERNEL_STEP, 0.8, 0.9, 1.2 * dt, {20, 10}};
  test->stages[test->stage_count - 1].kernel = KERNEL_STEP;
  const size_t shape_size = class_source_parts(task->reference, class).count * nodes;
  test->shapes = NEW(owner, double, shape_size *FIXTURE_TERMS *CELLS);
  for (size_t i = 0; i < shape_size * FIXTURE_TERMS * CELLS; i++)
    if (i / shape_size % CELLS % (5 + 4 * (i / shape_size / CELLS)) == 1)
      test->shapes[i] = random_next(&seed);
  for (size_t i = 0; i < COUNT_OF(test->taps); i++) test->taps[i] = NEW(owner, double, count);
  test->states[0] = NEW(owner, double, count);
  test->residuals[0] = NEW(owner, double, count);
  for (size_t i = 0; i < count; i++) {
    test->states[0][i] = random_next(&seed);
    test->residuals[0][i] = 0.5 * random_next(&seed);
  }
  for (size_t s = 0; s < test->stage_count; s++) run_stage(owner, test, s);
  return test;
}

void fixture_launch(const fixture *test, engine *machine, size_t s) {
  const fixture_stage *stage = &test->stages[s];
  engine_launch(machine, stage->kernel, (kernel_scalars){stage->a, stage->b, stage->dt, s});
}
