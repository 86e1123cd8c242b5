#include "tune/fixture.h"

#include "mesh/box.h"
#include "mesh/load.h"

#include <math.h>
#include <string.h>

enum { CELLS = 47 }; /* more than the widest block, and a multiple of none */

/* Straight cubes must stay parallelepipeds, so they are only stretched and sheared. */
static void distort(double *x, size_t d, bool wavy) {
  double moved[MAX_DIMENSION];
  for (size_t i = 0; i < d; i++) {
    const double next = x[(i + 1) % d], phase = wavy ? 1.7 * next + x[i] + (double)i : 0;
    moved[i] = x[i] + (wavy ? 0.11 * sin(phase) : 0.1 * x[i] * x[i]);
  }
  for (size_t i = 0; i < d; i++) x[i] = moved[i] + 0.3 * moved[(i + 1) % d] + 0.1 * (double)i;
}

/* One of the cube's symmetries; a simplex is turned by its vertex numbers instead. */
static void turn_corners(const shape *of, uint64_t *seed, size_t *corners) {
  const uint64_t bits = of->simplex ? 0 : mix_bits(++*seed);
  const size_t *axes = box_walk(of->dimension, bits >> 8);
  for (size_t corner = 0; corner < of->corners; corner++) {
    corners[corner] = of->simplex ? corner : bits % of->corners;
    for (size_t axis = 0; !of->simplex && axis < of->dimension; axis++)
      corners[corner] ^= (corner >> axis & 1) << axes[axis];
  }
}

static mesh *make_mesh(scope *owner, const element *reference, bool curved, uint64_t *seed) {
  const shape *of = reference->shape;
  const size_t d = of->dimension, side = d == 2 ? (of->simplex ? 5 : 7) : (of->simplex ? 2 : 4);
  const mesh_box box = {{side, side, of->simplex ? side : 3}, {-1, -1, -1}, {1, 1, 1}};
  const basis *linear = lagrange_load(owner, reference->lua, of->name, 1);
  team *alone = team_alone(owner);
  mesh *plain = box_build(owner, alone, linear, &box, (mesh_layers){0});
  for (size_t i = 0; !curved && i < plain->count * of->corners; i++)
    distort(plain->coordinates + i * d, d, of->simplex);

  mesh *cells =
      mesh_create(owner, alone, curved ? lagrange_load(owner, reference->lua, of->name, 2) : linear,
                  "the check's mesh");
  for (size_t k = 0; k < CELLS; k++) {
    mesh_part part = {.map = linear, .coordinates = mesh_coordinates(plain, k)};
    size_t corners[MAX_CORNERS];
    turn_corners(of, seed, corners);
    for (size_t i = 0; i < of->corners; i++) {
      part.vertices[i] = (plain->vertices[k * of->corners + corners[i]] * 389 + 17) % 1009;
      memcpy(part.corners[i], of->vertices[corners[i]], sizeof part.corners[i]);
    }
    mesh_add_part(cells, &part, (int64_t)k);
  }
  for (size_t i = 0; curved && i < cells->count * cells->map->count; i++)
    distort(cells->coordinates + i * d, d, true);
  mesh_finish(cells, reference);
  return cells;
}

static medium *make_medium(scope *owner, const element *reference, const mesh *cells,
                           cell_class class, uint64_t *seed) {
  const size_t points = reference->rule.count;
  double *c = NEW(owner, double, cells->count *points),
         *rho = NEW(owner, double, cells->count *points);
  for (size_t i = 0; i < cells->count * points; i++) {
    c[i] = i % points && !class_varies(class, PRESSURE_WEIGHT) ? c[i - 1]
                                                               : 1.5 + 0.5 * random_next(seed);
    rho[i] = i % points && !class_varies(class, VELOCITY_WEIGHT) ? rho[i - 1]
                                                                 : 1 + 0.5 * random_next(seed);
  }
  return medium_from_arrays(owner, reference, cells, c, rho);
}

static model *make_model(scope *owner, const job *task, const program *code, uint64_t *seed) {
  const cell_class class = code->class;
  const mesh *cells =
      make_mesh(owner, task->reference, (class & CLASS_MEDIUM) == CLASS_CURVED, seed);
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
                    .shift_share =
                        program_has_section(code, BUFFER_WEIGHTS, "shift_share") ? 0.2 : 0};
  for (size_t axis = 0; axis < MAX_DIMENSION; axis++)
    absorber.extent.sides |= (class_axes(class) >> axis & 1) << 2 * axis;
  model *problem = model_create(owner, task->spec.method, task->reference, cells,
                                make_medium(owner, task->reference, cells, class, seed), absorber,
                                (boundary){reflections, cells->neighbours, {0}});
  memset(problem->classes, class, cells->count);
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

static void run_stage(scope *owner, fixture *test, size_t s) {
  const size_t nodes = test->problem->reference->nodes, each = test->fields * nodes,
               count = test->problem->cells->count * each;
  const fixture_stage *stage = &test->stages[s];
  double *rates = NEW(owner, double, count);
  plain_volume(test->op, test->fields, test->states[s], rates);
  if (s == 0) test->after_volume = copy_of(owner, rates, count);
  plain_add_lift(test->op, test->fields, test->states[s], rates);
  for (size_t i = 0; i < FIXTURE_TERMS * count; i++)
    rates[i % count] += stage->amplitudes[i / count] * test->shapes[i];
  if (s == 0) test->after_lift = copy_of(owner, rates, count);
  plain_weigh(test->op, test->fields, stage->a, rates);
  if (s == 0) test->after_wadg = copy_of(owner, rates, count);
  const bool direct = !test->stepping->has_residual;
  plain_layer(test->op, test->fields, test->states[s],
              direct ? stage->a * stage->a * stage->dt / 2 : 0, rates);
  test->states[s + 1] = NEW(owner, double, count);
  test->residuals[s + 1] = NEW(owner, double, count);
  for (size_t i = 0; i < count; i++) {
    test->residuals[s + 1][i] = stage->a * test->residuals[s][i] + stage->dt * rates[i];
    test->states[s + 1][i] = test->states[s][i] + stage->b * test->residuals[s + 1][i];
    if (!direct) continue;
    const size_t group = equation_group(model_equation(test->problem, 0), i % each / nodes);
    test->states[s + 1][i] = test->stepping->advances[stage->kernel] >> group & 1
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
  test->fields = code->physics->fields * (1 + (size_t)__builtin_popcount(class_axes(class)));
  const size_t nodes = task->reference->nodes, each = test->fields * nodes, count = CELLS * each;
  const double dt =
      0.1 / pow((double)task->reference->basis->order + 1, 2); /* so that all terms weigh alike */
  test->stages[0] = (fixture_stage){KERNEL_STEP, -0.4, 0.7, dt, {30, -20}};
  test->stages[1] = (fixture_stage){KERNEL_STEP + 1, -1.2, 0.4, 1.5 * dt, {-10, 40}};
  test->stages[2] = (fixture_stage){KERNEL_STEP, 0.8, 0.9, 1.2 * dt, {20, 10}};
  test->stages[test->stage_count - 1].kernel = KERNEL_STEP;
  test->shapes = NEW(owner, double, FIXTURE_TERMS *count);
  test->states[0] = NEW(owner, double, count);
  test->residuals[0] = NEW(owner, double, count);
  for (size_t i = 0; i < count; i++) {
    test->states[0][i] = random_next(&seed);
    test->residuals[0][i] = 0.5 * random_next(&seed);
    for (size_t term = 0; term < FIXTURE_TERMS; term++)
      if (i % each < code->physics->forced * nodes && i / each % (5 + 4 * term) == 1)
        test->shapes[term * count + i] = random_next(&seed);
  }
  for (size_t s = 0; s < test->stage_count; s++) run_stage(owner, test, s);
  return test;
}
