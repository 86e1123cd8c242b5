/* The fields are looked at as seldom as imaging/band.h allows. A time between two looks is then a
 * weighted sum of the looks around it, and the weights can undo the leapfrog's error too. */
#include "imaging/wavefield.h"

#include "base/memory.h"
#include "engine/view.h"
#include "imaging/band.h"
#include "time/stepper.h"

#include <math.h>
#include <string.h>

/* The filter falls as erfc between a third and two thirds of the rate of the looks, where it is
 * within 4e-5 of 1 and of 0. So its weights are below 1e-4 beyond this many looks. */
#define FALL 0.374
enum { REACH = 16 };

static location_list locate_grid(scope *owner, const mesh *cells, const grid *points) {
  const size_t d = points->dimension, most = mesh_locate_band(cells);
  location_list all = {0};
  for (size_t first = 0; first < points->file.count; first += most) {
    scope *work = scope_open(owner);
    const size_t count = min_size(most, points->file.count - first);
    double *x = NEW(work, double, count *d);
    for (size_t i = 0; i < count; i++)
      for (size_t axis = d, rest = first + i; axis-- > 0; rest /= points->shape[axis])
        x[i * d + axis] = grid_coordinate(points, axis, rest % points->shape[axis]);
    const location_list found = mesh_locate(work, cells, x, count, true).found;
    for (size_t i = 0; i < found.count; i++) {
      location *kept = APPEND(owner, all, 1);
      *kept = found.items[i];
      kept->point += first;
    }
    scope_close(work);
  }
  return all;
}

static void look_at_step(scope *owner, simulation *sim, size_t step, observer *look, void *data) {
  scope *work = scope_open(owner);
  if (!stepper_advance(work, sim, step)) scope_raise(work, WADG_CANCELLED, "interrupted");
  stepper_observe(work, sim, 0, look, data);
  scope_close(work);
}

/* What a time takes of some looks in a row. */
typedef struct {
  size_t first, count;
  double *weights;
} blend;

/* Where every step is looked at, as it is if the waves have no band. */
static blend blend_steps(scope *owner, double place) {
  const blend near = {(size_t)fmax(place + 1 - RECEIVER_STENCIL / 2.0, 0), RECEIVER_STENCIL,
                      NEW(owner, double, RECEIVER_STENCIL)};
  double steps[RECEIVER_STENCIL];
  for (size_t i = 0; i < near.count; i++) steps[i] = (double)(near.first + i);
  linear_lagrange(near.count, steps, place, near.weights);
  return near;
}

/* A leapfrog of step h at the pulsation w has the exact field at (2 / h) sin(w h / 2), as in
 * shot/dispersion.h. The change of variable brings a factor of cos(w h / 2), which a velocity has
 * already, as the mean of two half steps. Times are in looks. */
static blend blend_band(scope *owner, double place, double h, bool is_velocity) {
  const double highest = M_PI + 4 * FALL;
  blend near = {.first = (size_t)fmax(place * cos(highest * h / 2) - REACH, 0)};
  near.count = (size_t)place + REACH + 1 - near.first;
  near.weights = NEW(owner, double, near.count);
  const size_t terms = 2 * (near.count + REACH);
  for (size_t n = 0; n < terms; n++) {
    const double w = highest * ((double)n + 0.5) / (double)terms,
                 exact = h > 0 ? 2 / h * sin(w * h / 2) : w,
                 size = erfc((w - M_PI) / FALL) / 2 * (is_velocity ? 1 : cos(w * h / 2)) * highest /
                        (M_PI * (double)terms);
    for (size_t j = 0; j < near.count; j++)
      near.weights[j] += size * cos(exact * place - w * (double)(near.first + j));
  }
  return near;
}

typedef struct {
  const quantity *which;
  const blend *blends;
  size_t times, look;
  double *sums; /* [cell][time][coefficient] */
} film;

static bool takes_look(const blend *near, size_t look) {
  return look >= near->first && look < near->first + near->count;
}

static void add_look(scope *work, simulation *sim, void *data) {
  const film *frames = data;
  const size_t nodes = sim->task->reference->nodes;
  const view *state = view_open(work, sim->op->machine, BUFFER_STATE, FOR_READING);
#pragma omp parallel for
  for (size_t k = 0; k < sim->op->problem->cells->count; k++) {
    double own[MAX_NODES];
    view_read_quantity(state, k, frames->which, own);
    for (size_t t = 0; t < frames->times; t++) {
      const blend *near = &frames->blends[t];
      if (!takes_look(near, frames->look)) continue;
      double *sums = frames->sums + (k * frames->times + t) * nodes;
      for (size_t n = 0; n < nodes; n++)
        sums[n] += near->weights[frames->look - near->first] * own[n];
    }
  }
}

static void require_room(scope *owner, const simulation *sim, const char *what, double needed) {
  if (needed > memory_available() / 2)
    reject(owner, "%s: %s would need %.3g GB; there are %.3g GB", sim->task->name, what,
           1e-9 * needed, 1e-9 * memory_available());
}

double *wavefield_at_times(scope *owner, simulation *sim, const grid *points, const quantity *which,
                           const double *times, size_t count) {
  const element *reference = sim->task->reference;
  const mesh *cells = sim->op->problem->cells;
  require_room(owner, sim, scope_format(owner, "the wavefield at %zu times", count),
               (double)count * (double)((points->file.count + cells->count * reference->nodes) *
                                        sizeof(double)));
  double *values = NEW(owner, double, count * points->file.count);
  scope *work = scope_open(owner);
  const size_t stride = band_of(work, sim).stride;
  if (sim->task->stepping->staggered && stride > 1) simulation_warp(sim);
  blend *blends = NEW(work, blend, count);
  size_t looks = 0;
  for (size_t t = 0; t < count; t++) {
    const double place = times[t] / (sim->line.dt * (double)stride);
    blends[t] =
        stride > 1 ? blend_band(work, place, sim->mean_step / (double)stride, which->of->group == 1)
                   : blend_steps(work, place);
    looks = max_size(looks, blends[t].first + blends[t].count);
  }
  film frames = {which, blends, count, 0,
                 NEW(work, double, cells->count *count * reference->nodes)};
  for (; frames.look < looks; frames.look++) {
    size_t t = 0;
    while (t < count && !takes_look(&blends[t], frames.look)) t++;
    if (t < count) look_at_step(work, sim, frames.look * stride, add_look, &frames);
  }
  const location_list found = locate_grid(work, cells, points);
#pragma omp parallel for
  for (size_t i = 0; i < found.count; i++) {
    const location *place = &found.items[i];
    double row[MAX_NODES];
    basis_evaluate(reference->basis, place->reference, row, NULL);
    for (size_t t = 0; t < count; t++)
      values[t * points->file.count + place->point] = linear_dot(
          reference->nodes, row, frames.sums + (place->cell * count + t) * reference->nodes);
  }
  team_combine(cells->ranks, TEAM_SUM, values, count * points->file.count);
  scope_close(work);
  return values;
}

/* A point of the grid has the masses of the quadrature point nearest to it. */
typedef struct {
  location_list found;
  float *rows;      /* [location][coefficient] */
  size_t *nearest;  /* for each location */
  medium *masses;   /* in place of their inverses */
  double *fields;   /* [cell][field][coefficient] */
  double duration;  /* that a look stands for */
  double *energies; /* for each point */
} exposure;

static medium *invert_masses(scope *owner, const model *problem) {
  const size_t count = problem->reference->rule.count;
  medium *masses =
      medium_blank(owner, problem->reference, problem->material, problem->cells->count);
#pragma omp parallel for
  for (size_t k = 0; k < problem->cells->count; k++) {
    inverse_mass all[MAX_WEIGHTS];
    for (size_t m = kind_inverse_masses(problem->reference->physics, model_kind(problem, k), all);
         m-- > 0;) {
      double *entries[MAX_COEFFICIENTS];
      for (size_t e = 0; e < inverse_mass_entries(all[m]); e++) {
        const size_t c = all[m].first_entry + e;
        entries[e] = masses->coefficients[c] + k * count;
        for (size_t q = 0; q < count; q++) entries[e][q] = medium_value(problem->material, k, c, q);
      }
      block_invert_all(all[m].size, entries, count);
    }
  }
  return masses;
}

static double energy_at(const cell_kind *kind, const medium *masses, size_t k, size_t q,
                        const double *values) {
  double sum = 0;
  for (size_t f = 0; f < kind->fields; f++)
    if (!kind->block_of[kind->weight_of[f]])
      sum += medium_coefficient(masses, k, kind->weight_of[f])[q] * values[f] * values[f];
  for (const weight_block *block = kind->blocks; block < kind->blocks + kind->block_count; block++)
    for (size_t i = 0; i < block->size; i++)
      for (size_t j = 0; j < block->size; j++)
        for (size_t copy = 0; copy < block->copies; copy++)
          sum += medium_coefficient(masses, k,
                                    block->first_entry + block_index(block->size, i, j))[q] *
                 values[block->fields[i][copy]] * values[block->fields[j][copy]];
  return sum / 2;
}

static void expose(scope *work, simulation *sim, void *data) {
  const exposure *plate = data;
  const model *problem = sim->op->problem;
  const size_t nodes = problem->reference->nodes,
               each = problem->reference->physics->fields * nodes;
  const view *state = view_open(work, sim->op->machine, BUFFER_STATE, FOR_READING);
#pragma omp parallel for
  for (size_t k = 0; k < problem->cells->count; k++)
    for (size_t f = 0; f < model_kind(problem, k)->fields; f++)
      view_read(state, k, f, plate->fields + k * each + f * nodes);
#pragma omp parallel for
  for (size_t i = 0; i < plate->found.count; i++) {
    const size_t k = plate->found.items[i].cell;
    const cell_kind *kind = model_kind(problem, k);
    double values[MAX_FIELDS];
    for (size_t f = 0; f < kind->fields; f++) {
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (size_t n = 0; n < nodes; n++)
        sum += (double)plate->rows[i * nodes + n] * plate->fields[k * each + f * nodes + n];
      values[f] = sum;
    }
    plate->energies[plate->found.items[i].point] +=
        plate->duration * energy_at(kind, plate->masses, k, plate->nearest[i], values);
  }
}

double *wavefield_illumination(scope *owner, simulation *sim, const grid *points) {
  const model *problem = sim->op->problem;
  const element *reference = problem->reference;
  const size_t nodes = reference->nodes;
  require_room(owner, sim, "the illumination",
               (double)points->file.count * (double)(nodes * sizeof(float) + sizeof(location)));
  exposure plate = {.energies = NEW(owner, double, points->file.count)};
  scope *work = scope_open(owner);
  plate.found = locate_grid(work, problem->cells, points);
  plate.rows = NEW(work, float, plate.found.count *nodes);
  plate.nearest = NEW(work, size_t, plate.found.count);
  plate.masses = invert_masses(work, problem);
  plate.fields = NEW(work, double, problem->cells->count * reference->physics->fields * nodes);
#pragma omp parallel for
  for (size_t i = 0; i < plate.found.count; i++) {
    double row[MAX_NODES];
    basis_evaluate(reference->basis, plate.found.items[i].reference, row, NULL);
    for (size_t n = 0; n < nodes; n++) plate.rows[i * nodes + n] = (float)row[n];
    plate.nearest[i] = medium_nearest_point(&reference->rule, reference->dimension,
                                            plate.found.items[i].reference);
  }
  const size_t stride = band_of(work, sim).stride;
  const double apart = sim->line.dt * (double)stride, end = timeline_end(&sim->line);
  for (size_t look = 0; ((double)look - 0.5) * apart < end; look++) {
    plate.duration = fmin(((double)look + 0.5) * apart, end) - fmax((double)look - 0.5, 0) * apart;
    look_at_step(work, sim, look * stride, expose, &plate);
  }
  team_combine(problem->cells->ranks, TEAM_SUM, plate.energies, points->file.count);
  scope_close(work);
  return plate.energies;
}
