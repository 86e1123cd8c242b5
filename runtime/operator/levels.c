/* A cell's need is the logarithm to base 2 of the rate at which it must be stepped. Its level is
 * its need above a base, rounded up. The base is the one that costs least, among those that leave
 * the traces' time error correctable.
 *
 * Levels belong to vertices, each of which takes the greatest need around it. They differ by at
 * most one within a cell, which is then a ramp between the two. */
#include "operator/levels.h"

#include "accuracy/laws.h"
#include "job/choices.h"
#include "mesh/connect.h"
#include "mesh/vertices.h"
#include "operator/penalties.h"
#include "operator/rays.h"

#include <math.h>
#include <string.h>

#define WORTHWHILE 0.88 /* of the cost of one level */
#define LAYER_COST 0.5  /* for each axis, a plain cell being 1 */
#define RAMP_COST 0.7
#define TIER_COST 24.0 /* its launches, and its blocks that are not full */

#define FEW_CELLS 48 /* of a tier, which then fill fewer blocks if they all run one program */
enum { BINS_PER_OCTAVE = 8, BINS = BINS_PER_OCTAVE * (MAX_LEVELS - 1) + 1 };

/* Needs are kept as whole bins below the greatest, negated, so that levels follow exactly. */
typedef struct {
  double fastest; /* rate */
  double *corners;
  double *least, *kick,
      *drift; /* of each cell: its corners' least and greatest, and its neighbours' too */
} needs;

static needs find_needs(scope *work, const model *problem) {
  const mesh *cells = problem->cells;
  needs found = {.least = NEW(work, double, cells->count),
                 .kick = NEW(work, double, cells->count),
                 .drift = NEW(work, double, cells->count)};
#pragma omp parallel for
  for (size_t k = 0; k < cells->count; k++) found.kick[k] = penalties_rate(problem, k);
  for (size_t k = 0; k < cells->count; k++) found.fastest = fmax(found.fastest, found.kick[k]);
  found.fastest = team_combine_one(cells->ranks, TEAM_MAX, found.fastest);
  for (size_t k = 0; k < cells->count; k++)
    found.kick[k] =
        -fmin(floor(BINS_PER_OCTAVE * log2(found.fastest / found.kick[k]) + 1e-6), BINS - 1);
  found.corners = vertices_envelope(work, cells, found.kick, BINS_PER_OCTAVE);
  for (size_t i = 0; i < cells->count * cells->shape->corners; i++) {
    const size_t k = i / cells->shape->corners;
    found.kick[k] = fmax(found.kick[k], found.corners[i]);
    found.least[k] = fmin(found.least[k], found.corners[i]);
  }
  memcpy(found.drift, found.kick, cells->count * sizeof *found.drift);
  mesh_dilate(work, cells, found.drift, 0);
  return found;
}

/* `base` is how many bins level 0 lies below the greatest need. */
static size_t level_of(double need, size_t base) {
  return (size_t)fmax(ceil((need + (double)base) / BINS_PER_OCTAVE), 0);
}

/* What cells cost in one of their steps, by the bin of their drifts. */
typedef struct {
  double plain[BINS],
      ramps[BINS][BINS_PER_OCTAVE]; /* the latter also by the base, modulo an octave */
} census;

static census take_census(const model *problem, const needs *found) {
  census all = {0};
  for (size_t k = 0; k < problem->cells->count; k++) {
    const size_t bin = (size_t)-found->drift[k];
    all.plain[bin] += 1 + LAYER_COST * __builtin_popcount(class_axes(problem->classes[k]));
    for (size_t border = (size_t)-found->kick[k] + 1; border <= (size_t)-found->least[k]; border++)
      all.ramps[bin][border % BINS_PER_OCTAVE] += RAMP_COST;
  }
  team_combine(problem->cells->ranks, TEAM_SUM, (double *)&all, sizeof all / sizeof(double));
  return all;
}

/* For a unit of time. */
static double cost_of(const census *all, size_t base) {
  double cost = 0;
  for (size_t bin = 0; bin < BINS; bin++)
    cost += ldexp(all->plain[bin] + (bin < base ? all->ramps[bin][base % BINS_PER_OCTAVE] : 0),
                  (int)level_of(-(double)bin, base));
  for (size_t level = 1; level <= level_of(0, base); level++)
    cost += 2 * ldexp(TIER_COST, (int)level);
  return cost * exp2(-(double)base / BINS_PER_OCTAVE);
}

static ray_drift drift_of(const rays *paths, const job *task, double fastest, size_t base) {
  double shares[BINS];
  for (size_t bin = 0; bin < BINS; bin++)
    shares[bin] = ldexp(1, -(int)level_of(-(double)bin, base));
  const double longest = 2 / fastest * exp2((double)base / BINS_PER_OCTAVE);
  return rays_drift(paths, shares,
                    task->spec.time.dt > 0 ? fmin(task->spec.time.dt, longest) : longest);
}

static size_t choose_base(scope *work, const job *task, const model *problem, const needs *found,
                          const size_t *bins) {
  const size_t most_base = BINS_PER_OCTAVE * (choices_levels(task) - 1);
  if (json_at(task->instead.kept, "level_base"))
    return min_size(json_size(task->instead.kept, "level_base"), most_base);
  const census all = take_census(problem, found);
  size_t best = 0;
  double least = WORTHWHILE * cost_of(&all, 0);
  const rays *paths = NULL;
  for (size_t base = 1; base <= most_base; base++) {
    const double cost = cost_of(&all, base);
    if (!(cost < 0.99 * least)) continue;
    if (!paths) paths = rays_trace(work, task, problem, bins, BINS);
    const ray_drift drift = drift_of(paths, task, found->fastest, base);
    if (drift.error > SHARE_OF_STEPS * task->spec.accuracy) continue;
    least = cost;
    best = base;
  }
  return best;
}

/* A penalty between different clocks would see a jump that the wave does not have. */
static void mark_mismatches(scope *owner, scope *work, model *problem) {
  const mesh *cells = problem->cells;
  const size_t faces = cells->count * cells->shape->faces;
  double *tiers = NEW(work, double, cells->count);
  for (size_t k = 0; k < cells->count; k++) tiers[k] = problem->tiers[k];
  const double *on_faces = mesh_face_values(work, cells, tiers);
  problem->mismatches = NEW(owner, bool, faces);
  for (size_t face = 0; face < faces; face++) {
    const size_t own = (size_t)on_faces[face],
                 other = (size_t)on_faces[problem->walls.neighbours[face]];
    problem->mismatches[face] = (own + 1) / 2 != (other + 1) / 2;
  }
}

static void let_weights_vary(model *problem, size_t k) {
  if (!class_varies(problem->classes[k], 1))
    problem->classes[k] = (cell_class)((problem->classes[k] & ~CLASS_MEDIUM) | GROUP_COUNT);
}

/* A ramp lies in the velocity's weight, which must then vary. */
static void mark_ramps(scope *owner, model *problem, const needs *found, size_t base) {
  const size_t corners = problem->cells->shape->corners;
  problem->coarse_corners = NEW(owner, uint8_t, problem->cells->count);
  for (size_t i = 0; i < problem->cells->count * corners; i++) {
    const size_t k = i / corners;
    if (level_of(found->corners[i], base) == level_of(found->kick[k], base)) continue;
    problem->coarse_corners[k] |= (uint8_t)(1U << i % corners);
    let_weights_vary(problem, k);
  }
}

static void raise_penalties(scope *work, model *problem, double *penalties, const needs *found,
                            size_t base) {
  double *allowed = NEW(work, double, problem->cells->count);
  for (size_t k = 0; k < problem->cells->count; k++)
    allowed[k] = found->fastest *
                 exp2((double)level_of(found->least[k], base) - (double)base / BINS_PER_OCTAVE);
  penalties_raise(work, problem, penalties, allowed);
}

level_plan levels_assign(scope *owner, const job *task, model *problem) {
  const mesh *cells = problem->cells;
  const double total = (double)cells->total;
  level_plan chosen = {.count = 1, .cells = {total}, .tiers = 1, .updates = total, .gain = 1};
  if (choices_levels(task) < 2 && !choices_grade_penalties(task)) return chosen;
  scope *work = scope_open(owner);
  double *penalties = choices_grade_penalties(task) ? penalties_lower(owner, work, problem) : NULL;
  const needs found = find_needs(work, problem);
  size_t *bins = NEW(owner, size_t, cells->count);
  for (size_t k = 0; k < cells->count; k++)
    bins[k] = (size_t)(-(found.kick[k] + found.least[k]) / 2);
  const size_t base = choose_base(work, task, problem, &found, bins);
  if (penalties) raise_penalties(work, problem, penalties, &found, base);
  if (base > 0) {
    double counts[MAX_TIERS] = {0};
    problem->tiers = NEW(owner, uint8_t, cells->count);
    for (size_t k = 0; k < cells->count; k++) {
      problem->tiers[k] = (uint8_t)(level_of(found.kick[k], base) + level_of(found.drift[k], base));
      counts[problem->tiers[k]]++;
    }
    team_combine(cells->ranks, TEAM_SUM, counts, MAX_TIERS);
    mark_mismatches(owner, work, problem);
    mark_ramps(owner, problem, &found, base);
    for (size_t k = 0; k < cells->count; k++)
      if (problem->tiers[k] > 1 && counts[problem->tiers[k]] <= FEW_CELLS)
        let_weights_vary(problem, k);
    chosen = (level_plan){
        .count = level_of(0, base) + 1, .bins = bins, .base = base, .fastest = found.fastest};
    for (size_t tier = 0; tier < MAX_TIERS; tier++) {
      chosen.cells[tier / 2] += counts[tier];
      chosen.tiers |= (uint32_t)(counts[tier] > 0) << tier;
      chosen.updates += ldexp(counts[tier], (int)(tier + 1) / 2);
    }
    chosen.gain = total * exp2((double)base / BINS_PER_OCTAVE) / chosen.updates;
  }
  scope_close(work);
  return chosen;
}

double levels_mean_step(scope *owner, const job *task, const model *problem,
                        const level_plan *chosen) {
  if (!chosen->bins) return 1;
  scope *work = scope_open(owner);
  const double share = drift_of(rays_trace(work, task, problem, chosen->bins, BINS), task,
                                chosen->fastest, chosen->base)
                           .mean_step;
  scope_close(work);
  return share;
}
