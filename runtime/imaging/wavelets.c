#include "imaging/wavelets.h"

#include "engine/taps.h"
#include "imaging/twin.h"

#include <string.h>

static wavelet as_samples(const simulation *sim, size_t point) {
  wavelet own = sim->forcing.wavelets[sim->forcing.terms - sim->forcing.points + point];
  const traces like = simulation_blank_traces(sim);
  if (own.function) own.sampled = (time_series){NULL, like.samples, 0, like.interval};
  return own;
}

size_t wavelets_sample_count(const simulation *sim) {
  size_t most = 0;
  for (size_t p = 0; p < sim->forcing.points; p++)
    most = max_size(most, as_samples(sim, p).sampled.count);
  return most;
}

/* A source acts on each tier and group at times of their own, so each is a channel. */
static size_t channel_of(const sources *all, size_t tier, size_t group, size_t point) {
  const size_t rank = (size_t)__builtin_popcount(all->tiers & ((1U << tier) - 1));
  return (rank * GROUP_COUNT + group) * all->points + point;
}

/* Reads the product of a buffer with the shapes. Their forced parts go with the state, and those
 * that pass the masses by with the right-hand sides. Returns NULL if this rank has no such part. */
static probe *open_probe(scope *owner, const twin *back, const source_list *shapes,
                         buffer_name buffer) {
  const model *problem = back->machine->problem;
  const element *reference = problem->reference;
  const sources *all = &back->sim->forcing;
  const size_t nodes = reference->nodes;
  LIST(probe_point) points = {0};
  for (size_t s = 0; s < shapes->count; s++) {
    const cell_source *source = &shapes->items[s];
    const size_t k = source->cell;
    const source_parts parts = class_source_parts(reference, problem->classes[k]);
    const size_t first = buffer == BUFFER_STATE ? 0 : parts.forced,
                 end = buffer == BUFFER_STATE ? parts.forced : parts.count;
    for (size_t f = 0; first + f < end; f++) {
      const double *own = source->shape + (first + f) * nodes;
      if (linear_dot(nodes, own, own) == 0) continue;
      const size_t group = f >= model_kind(problem, k)->stresses;
      double modal[MAX_NODES], *row = NEW(owner, double, nodes);
      linear_apply(&reference->to_modal, own, modal);
      linear_apply_transposed(&reference->to_modal, modal, row);
      *APPEND(owner, points, 1) = (probe_point){
          .cell = k,
          .field_index = f,
          .channel = channel_of(all, model_tier(problem, k), group,
                                source->term + all->points - all->terms),
          .scale = (group ? -1 : 1) *
                   (problem->cells->cells[k].curved ? 1 : mesh_jacobian(problem->cells, k)),
          .row = row};
    }
  }
  return points.count ? probe_open(owner, back->machine, buffer, points.items, points.count,
                                   back->sim->op->plans.step.sweeps.count)
                      : NULL;
}

typedef struct {
  twin *back;
  probe *of_state, *of_sides; /* either may be NULL */
  size_t channels;
  double *states, *sides; /* [sweep][channel]; the former begins with the state before the step */
  size_t count, most;     /* of the times */
  double *times, *slopes; /* the latter [point source][time] */
} listening;

/* The forward run begins with half a kick. */
static void keep_part(listening *heard, size_t step, size_t sweep_index, const sweep_part *part,
                      size_t group) {
  const simulation *sim = heard->back->sim;
  const double time = (double)(heard->back->steps - step) - part->time;
  if (time < 0 || !(sim->forcing.tiers >> part->tier & 1)) return;
  const size_t first =
      sweep_index * heard->channels + channel_of(&sim->forcing, part->tier, group, 0);
  for (size_t p = 0; p < sim->forcing.points; p++)
    heard->slopes[p * heard->most + heard->count] =
        (time > 0 ? 1 : 0.5) * heard->back->scale *
        (heard->states[first + heard->channels + p] - heard->states[first + p] +
         part->span * sim->line.dt * heard->sides[first + p]);
  heard->times[heard->count++] = time * sim->line.dt;
}

static void listen_to_step(scope *work, listening *heard, size_t step) {
  const simulation *sim = heard->back->sim;
  const schedule *plan = &sim->op->plans.step;
  const size_t each = plan->sweeps.count, channels = heard->channels;
  for (size_t s = 0; s < each; s++) {
    twin_advance(work, heard->back, step * each + s + 1,
                 heard->of_sides ? 1U << BUFFER_RESIDUAL : 0);
    if (heard->of_state) probe_record(heard->of_state, s);
    if (heard->of_sides) probe_record(heard->of_sides, s);
  }
  memcpy(heard->states, heard->states + each * channels, channels * sizeof(double));
  if (heard->of_state) probe_fetch(heard->of_state, each, channels, heard->states + channels);
  if (heard->of_sides) probe_fetch(heard->of_sides, each, channels, heard->sides);
  for (size_t s = 0; s < each; s++) {
    const sweep *pass = &plan->sweeps.items[s];
    for (size_t p = pass->first_part; p < pass->first_part + pass->part_count; p++)
      keep_part(heard, step, s, &plan->parts.items[p],
                sim->task->stepping->advances[pass->kernel] >> 1);
  }
}

double *wavelets_gradient(scope *owner, const simulation *sim, const traces *slopes) {
  const sources *all = &sim->forcing;
  const schedule *plan = &sim->op->plans.step;
  const size_t samples = wavelets_sample_count(sim);
  double *by_samples = NEW(owner, double, all->points *samples);
  scope *work = scope_open(owner);
  const source_list shapes = sources_point_shapes(work, sim->task, sim->op->problem, all);
  taps_open(work, sim->op->machine);
  twin *back = twin_open(work, sim, band_whole(), sim->op->kernels.set);
  twin_set_sources(work, back, slopes);
  listening heard = {.back = back,
                     .of_state = open_probe(work, back, &shapes, BUFFER_STATE),
                     .of_sides = open_probe(work, back, &shapes, BUFFER_RESIDUAL),
                     .channels = channel_of(all, MAX_TIERS, 0, 0)};
  for (size_t p = 0; p < plan->parts.count; p++)
    heard.most += (all->tiers >> plan->parts.items[p].tier & 1) * (back->steps + 1);
  heard.states = NEW(work, double, (plan->sweeps.count + 1) * heard.channels);
  heard.sides = NEW(work, double, plan->sweeps.count *heard.channels);
  heard.times = NEW(work, double, heard.most);
  heard.slopes = NEW(work, double, all->points *heard.most);
  for (size_t step = 0; step <= back->steps; step++) {
    listen_to_step(work, &heard, step);
    if (step % 64 == 0) scope_progress(work, "gradient", (double)step / (double)back->steps);
  }
  wavelet *sampled = NEW(work, wavelet, all->points);
  for (size_t p = 0; p < all->points; p++) sampled[p] = as_samples(sim, p);
  sources_differentiate(work, all, sampled, heard.times, heard.most, heard.slopes, samples,
                        by_samples);
  team_combine(sim->task->ranks, TEAM_SUM, by_samples, all->points * samples);
  scope_close(work);
  return by_samples;
}
