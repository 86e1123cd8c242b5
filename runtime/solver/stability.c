/* A power iteration, not on the operator A but on P(h A), where
 *
 *     P(z) = (1 + 0.35 z) (1 + 0.41 z^2).
 *
 * In the left half-plane, the set where |P| <= 4.05 lies inside the Runge-Kutta method's region of
 * stability and reaches at least 90% of the way to its edge in every direction. So the h at which
 * the iteration grows by 4.05 is nearly the longest stable step, whether the eigenvalue that limits
 * it is real, as with the upwind flux, or imaginary, as with the central one. Applying P takes
 * three calls of the stage kernel and no further memory. */
#include "solver/stability.h"

#include "engine/view.h"

#include <math.h>

const rk_stage rk_stages[RK_STAGES] = {
    {0, 1432997174477.0 / 9575080441755, 0},
    {-567301805773.0 / 1357537059087, 5161836677717.0 / 13612068292357,
     1432997174477.0 / 9575080441755},
    {-2404267990393.0 / 2016746695238, 1720146321549.0 / 2090206949498,
     2526269341429.0 / 6820363962896},
    {-3550918686646.0 / 2091501179385, 3134564353537.0 / 4481467310338,
     2006345519317.0 / 3224310063776},
    {-1275806237668.0 / 842570457699, 2277821191437.0 / 14882151754819,
     2802321613138.0 / 2924317926251},
};

#define LINEAR 0.35
#define QUADRATIC 0.41
#define LEVEL 4.05
#define SENSITIVITY 3.7 /* d log|P| / d log z on that level lies between 2.7 and 4.8 */
#define SETTLED 0.03
#define START_SIZE 1e-10 /* leaves a float room to grow */

enum { LEAST_ROUNDS = 5, MOST_ROUNDS = 24, STEPS_PER_OCTAVE = 64 };

typedef struct {
  scope *owner;
  engine *machine;
  double *scales; /* [cell][p or u] */
} iteration;

/* Several times too long, which the first round corrects; one too short would hardly grow. */
static double first_guess(const model *problem) {
  const mesh *cells = problem->cells;
  const double order = (double)problem->reference->basis->order;
  double rate = 0, damping = 0;
  for (size_t k = 0; k < cells->count; k++) {
    double x[MAX_DIMENSION], metric[METRIC_SIZE];
    mesh_map(cells, k, cells->shape->centre, x, metric);
    rate = fmax(rate, problem->material->cells[k].fastest *
                          sqrt(linear_dot(cells->shape->dimension * cells->shape->dimension, metric,
                                          metric)));
  }
  for (size_t side = 0; side < MAX_FACES; side++)
    damping = fmax(damping, problem->absorber.peak[side]);
  return 8 / ((order + 1) * (order + 1) * team_combine_one(cells->ranks, TEAM_MAX, rate) + damping);
}

static void clear(const iteration *run, buffer_name buffer) {
  scope *work = scope_open(run->owner);
  view_scale(view_open(work, run->machine, buffer), 0);
  scope_close(work);
}

/* Noise of equal energy everywhere, drawn from each cell's id. */
static void seed_state(const iteration *run) {
  const model *problem = run->machine->problem;
  scope *work = scope_open(run->owner);
  const view *state = view_open(work, run->machine, BUFFER_STATE);
#pragma omp parallel for
  for (size_t i = 0; i < problem->cells->count; i++) {
    const size_t k = run->machine->order[i];
    uint64_t seed = mix_bits((uint64_t)problem->cells->cells[k].id);
    for (size_t f = 0; f < problem->reference->fields; f++) {
      double noise[MAX_NODES];
      const double size = START_SIZE / run->scales[2 * k + (f > 0)];
      for (size_t n = 0; n < problem->reference->nodes; n++) noise[n] = size * random_next(&seed);
      view_write(state, k, f, noise);
    }
  }
  scope_close(work);
  engine_refresh_traces(run->machine);
}

/* The largest cell's size, so that one bad cell among millions shows. It is taken from the values
 * at the corners, which are the same in every basis. Shrinks the state if it nears overflow. */
static double measure(const iteration *run, double *shrunk_by) {
  const model *problem = run->machine->problem;
  const element *reference = problem->reference;
  scope *work = scope_open(run->owner);
  const view *state = view_open(work, run->machine, BUFFER_STATE);
  double largest = 0;
#pragma omp parallel for reduction(max : largest)
  for (size_t i = 0; i < problem->cells->count; i++) {
    const size_t k = run->machine->order[i];
    double square = 0, value;
    for (size_t f = 0; f < reference->fields; f++)
      for (size_t corner = 0; corner < reference->shape->corners; corner++) {
        view_get(state, k, f * reference->nodes + reference->basis->at_corner[corner], 1, &value);
        value *= run->scales[2 * k + (f > 0)];
        square += value * value;
      }
    largest = square <= largest ? largest : isnan(square) ? INFINITY : square;
  }
  largest = sqrt(team_combine_one(problem->cells->ranks, TEAM_MAX, largest));
  *shrunk_by = isfinite(largest) && largest > 1e8 ? START_SIZE / largest : 1;
  if (*shrunk_by < 1) view_scale(state, *shrunk_by);
  scope_close(work);
  if (*shrunk_by < 1) engine_refresh_traces(run->machine);
  return largest;
}

static void apply_polynomial(engine *machine, double h) {
  engine_stage(machine, (stage_step){.a = 0, .b = LINEAR, .dt = h});
  engine_stage(machine, (stage_step){.a = 0, .b = sqrt(QUADRATIC), .dt = h});
  engine_stage(machine, (stage_step){.a = -2, .b = sqrt(QUADRATIC), .dt = h});
}

/* Returns false if the state overflowed. */
static bool iterate(const iteration *run, double *h) {
  static const size_t lengths[LEAST_ROUNDS] = {1, 1, 2, 3, 4};
  double shrunk_by, size = START_SIZE;
  seed_state(run);
  for (size_t round = 0; round < MOST_ROUNDS; round++) {
    const size_t length = lengths[min_size(round, LEAST_ROUNDS - 1)];
    for (size_t i = 0; i < length; i++) apply_polynomial(run->machine, *h);
    const double grown = measure(run, &shrunk_by);
    if (!isfinite(grown) || grown == 0) return false;
    const double correction = (log(LEVEL) - log(grown / size) / (double)length) / SENSITIVITY;
    *h *= exp(correction);
    size = grown * shrunk_by;
    if (round + 1 >= LEAST_ROUNDS && fabs(correction) < SETTLED) break;
  }
  return true;
}

double stability_limit(scope *owner, engine *machine) {
  const model *problem = machine->problem;
  scope *work = scope_open(owner);
  const iteration run = {work, machine, NEW(work, double, 2 * problem->cells->count)};
#pragma omp parallel for
  for (size_t i = 0; i < 2 * problem->cells->count; i++)
    run.scales[i] = model_energy_scale(problem, i / 2, i % 2);
  double h = first_guess(problem);
  for (int tries = 0;; tries++) {
    const bool settled = iterate(&run, &h);
    clear(&run, BUFFER_STATE);
    if (settled) break;
    clear(&run, BUFFER_RESIDUAL); /* a stage multiplies it by zero, which does not cure a NaN */
    h /= 100;
    if (tries == 4)
      fail(work,
           "no stable time step can be found: the mesh's or the medium's scales are too extreme "
           "for %s precision",
           machine->real_bytes == sizeof(float) ? "single" : "double");
  }
  scope_close(work);
  engine_refresh_traces(machine);
  return exp2(floor(STEPS_PER_OCTAVE * log2(h)) /
              STEPS_PER_OCTAVE); /* a coarse grid hides round-off */
}
