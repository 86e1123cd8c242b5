/* What has a memory: the layers, and the relaxation of stresses. And the damping, which has one in
 * a layer. */
#include "reference/tables.h"

#include <string.h>

/* y = x times the damping along an axis, slowed as an implicit step has it. */
static void damp(const plain_operator *op, const plain_arrays *at, size_t k, size_t axis,
                 double decay, const double *x, double *y) {
  const layer *absorber = &op->problem->absorber;
  double damping[LINEAR_WIDEST];
  model_damping(op->problem, k, axis, damping);
  for (size_t q = 0; q < op->inside.points.count; q++)
    damping[q] /= 1 + at->ahead * (absorber->shift + decay * damping[q]);
  if (absorber->stepped) add_moment(op->modes, x, damping[0], memset(y, 0, op->modes * sizeof *y));
  else plain_weighted_mass(op, damping, x, y);
}

/* Sets a memory variable's rate, and `damped` to what the filter takes from the rate or adds to it.
 */
static void filter(const plain_operator *op, const plain_arrays *at, size_t k, size_t axis,
                   bool divide, size_t memory, const double *rate, double *damped) {
  const double shift = op->problem->absorber.shift,
               decay = divide + op->problem->absorber.shift_share;
  const double *held = at->state + array_at(op, at, k, memory);
  double later[MAX_NODES], *memory_rate = at->rates + array_at(op, at, k, memory);
  for (size_t i = 0; i < op->modes; i++) later[i] = held[i] + at->ahead * rate[i];
  damp(op, at, k, axis, decay, later, damped);
  for (size_t i = 0; i < op->modes; i++)
    memory_rate[i] = (rate[i] - decay * damped[i] - shift * held[i]) / (1 + at->ahead * shift);
}

void plain_layer(const plain_operator *op, const plain_arrays *at) {
  const model *problem = op->problem;
  for (size_t k = 0; k < problem->cells->count; k++) {
    const cell_kind *kind = model_kind(problem, k);
    for (size_t axis = 0, memory = kind->fields; axis < op->d; axis++)
      for (size_t f = 0; class_axes(problem->classes[k]) >> axis & 1 && f < kind->fields; f++) {
        const bool divide = class_stretches(problem->reference, problem->classes[k])
                                ? f >= kind->stresses
                                : kind->touched[axis] >> f & 1;
        double damped[MAX_NODES], *rate = at->rates + array_at(op, at, k, f);
        filter(op, at, k, axis, divide, memory++, rate, damped);
        add_moment(op->modes, damped, divide ? -1 : 1, rate);
      }
  }
}

void plain_stretch_slopes(const plain_operator *op, const plain_arrays *at) {
  const model *problem = op->problem;
  for (size_t k = 0;
       problem->reference->physics->layer == LAYER_STRETCHES && k < problem->cells->count; k++) {
    const cell_kind *kind = model_kind(problem, k);
    size_t memory = class_state(problem->reference, problem->classes[k]).slopes;
    for (size_t axis = 0; axis < op->d; axis++)
      for (size_t j = 0; class_axes(problem->classes[k]) >> axis & 1 && j < op->d; j++, memory++) {
        double damped[MAX_NODES];
        filter(op, at, k, axis, true, memory, at->rates + array_at(op, at, k, memory), damped);
        for (size_t f = 0; f < kind->stresses; f++)
          add_moment(op->modes, damped, -kind->tensors[f][j][axis],
                     at->rates + array_at(op, at, k, f));
      }
  }
}

static void advance_column(const plain_operator *op, const plain_arrays *at, size_t k, size_t axis,
                           size_t j, size_t memory) {
  const cell_kind *kind = model_kind(op->problem, k);
  const double shift = op->problem->absorber.shift, decay = 1 + op->problem->absorber.shift_share,
               slowing = 1 / (1 + at->ahead * shift);
  const double *held = at->state + array_at(op, at, k, memory);
  double column[MAX_NODES] = {0}, *rate = at->rates + array_at(op, at, k, memory);
  for (size_t f = 0; f < kind->stresses; f++) {
    add_moment(op->modes, at->state + array_at(op, at, k, f), kind->tensors[f][j][axis], column);
    add_moment(op->modes, at->rates + array_at(op, at, k, f), at->ahead * kind->tensors[f][j][axis],
               column);
  }
  add_moment(op->modes, held, -decay * slowing, column);
  damp(op, at, k, axis, decay, column, rate);
  add_moment(op->modes, held, -slowing * shift, rate);
}

/* rate = (rate - decay state) / (1 + ahead decay) */
void plain_decay(const plain_operator *op, double ahead, size_t k, size_t group,
                 const double *state, double *rate) {
  double decay[LINEAR_WIDEST], slowing[LINEAR_WIDEST] = {0}, lost[MAX_NODES], left[MAX_NODES];
  model_sponge(op->problem, k, group, decay);
  for (size_t q = 0; q < op->inside.points.count; q++) slowing[q] = 1 / (1 + ahead * decay[q]);
  if (!op->problem->reference->collocated) {
    for (size_t i = 0; i < op->modes; i++) rate[i] = slowing[0] * (rate[i] - decay[0] * state[i]);
    return;
  }
  plain_weighted_mass(op, decay, state, lost);
  for (size_t i = 0; i < op->modes; i++) left[i] = rate[i] - lost[i];
  plain_weighted_mass(op, slowing, left, rate);
}

void plain_sponge_and_columns(const plain_operator *op, const plain_arrays *at) {
  const model *problem = op->problem;
  for (size_t k = 0; k < problem->cells->count; k++) {
    const cell_kind *kind = model_kind(problem, k);
    for (size_t f = 0; class_absorbs(problem->classes[k]) && f < kind->fields; f++)
      plain_decay(op, at->ahead, k, f >= kind->stresses, at->state + array_at(op, at, k, f),
                  at->rates + array_at(op, at, k, f));
    size_t memory = class_state(problem->reference, problem->classes[k]).columns;
    for (size_t axis = 0; problem->reference->physics->layer == LAYER_STRETCHES && axis < op->d;
         axis++)
      for (size_t j = 0; class_axes(problem->classes[k]) >> axis & 1 && j < op->d; j++)
        advance_column(op, at, k, axis, j, memory++);
  }
}

void plain_relax(const plain_operator *op, const plain_arrays *at) {
  const model *problem = op->problem;
  const size_t count = problem->reference->mechanisms;
  for (size_t k = 0; k < problem->cells->count; k++) {
    const size_t stresses = model_kind(problem, k)->stresses,
                 first = class_state(problem->reference, problem->classes[k]).relaxing;
    for (size_t i = 0; problem->classes[k] & CLASS_LOSSY && i < stresses * op->modes; i++) {
      double *rate = at->rates + array_at(op, at, k, 0) + i, lost = 0;
      for (size_t l = 0; l < count; l++) {
        const mechanism *own = &problem->material->mechanisms[k * count + l];
        const size_t memory = array_at(op, at, k, first + l * stresses) + i;
        const double later =
            (at->state[memory] + at->ahead * own->rate * *rate) / (1 + at->ahead * own->rate);
        at->rates[memory] = own->rate * (*rate - later);
        lost += own->strengths[model_kind(problem, k)->weight_of[i / op->modes] !=
                               problem->reference->physics->relaxing.weights[0]] *
                later;
      }
      *rate -= lost;
    }
  }
}

size_t plain_damped_array(const plain_operator *op, size_t k, size_t i) {
  const element *reference = op->problem->reference;
  const cell_class class = op->problem->classes[k];
  return class_axes(class) ? class_state(reference, class).unstretched + i
                           : class_damped_fields(reference, class).items[i];
}

void plain_subtract_damping(const plain_operator *op, const plain_arrays *at) {
  const model *problem = op->problem;
  const equation *physics = problem->reference->physics;
  for (size_t k = 0; k < problem->cells->count; k++) {
    const index_list damped = class_damped_fields(problem->reference, problem->classes[k]);
    for (size_t i = 0; i < damped.count; i++) {
      const size_t weight = model_kind(problem, k)->weight_of[damped.items[i]];
      const bool varies = class_varies(problem->classes[k], physics->weights[weight].group);
      const double *held = at->state + array_at(op, at, k, plain_damped_array(op, k, i));
      double damping[LINEAR_WIDEST], lost[MAX_NODES];
      model_coefficient(problem, k, equation_damping(physics, weight), damping);
      const double added = damping_added(at->applied, model_gap(problem, k, weight));
      for (size_t q = 0; q < op->inside.points.count; q++) damping[q] += added;
      if (varies) plain_weighted_mass(op, damping, held, lost);
      add_moment(op->modes, varies ? lost : held, varies ? -1 : -damping[0],
                 at->rates + array_at(op, at, k, damped.items[i]));
    }
  }
}
