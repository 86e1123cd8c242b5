#include "engine/measure.h"

#include "engine/mass.h"
#include "engine/view.h"
#include "mesh/locate.h"

#include <math.h>
#include <omp.h>
#include <string.h>

/* Finds one weight's sections in a record of the weights buffer. */
static stored_mass find_mass(const engine *machine, const program *code, size_t weight,
                             const double *record) {
  const char *prefix = machine->problem->reference->physics->weights[weight].name;
  const weight_block *block = code->kind->block_of[weight];
  stored_mass stored = {.nodal = machine->kernels->nodal};
  JSON_EACH(section, program_sections(code, BUFFER_WEIGHTS)) {
    const char *name = json_text(section, "name", "");
    if (block && strcmp(name, block->section) == 0)
      return (stored_mass){.weight_count = json_size(section, "size"),
                           .weight = record + json_size(section, "offset"),
                           .rows = block->size};
    if (strncmp(name, prefix, strlen(prefix)) != 0) continue;
    const char *ending = name + strlen(prefix);
    const double *values = record + json_size(section, "offset");
    if (strcmp(ending, "_correction") == 0) stored.correction = values;
    if (strcmp(ending, "_polynomial") == 0) stored.polynomial = values;
    if (strcmp(ending, "_matrix") == 0) stored.matrix = values;
    if (strcmp(ending, "_weight") != 0) continue;
    stored.weight = values;
    stored.weight_count = json_size(section, "size");
  }
  return stored;
}

static double cell_energy(const view *state, size_t cell, const stored_mass *masses) {
  const model *problem = state->machine->problem;
  const element *reference = problem->reference;
  const cell_kind *kind = model_kind(problem, cell);
  double sum = 0, own[MAX_NODES], modal[MAX_FIELDS * MAX_NODES];
  for (size_t f = 0; f < kind->fields; f++) {
    view_read(state, cell, f, own);
    if (linear_dot(reference->nodes, own, own) == 0)
      memset(modal + f * reference->nodes, 0, reference->nodes * sizeof *modal);
    else linear_apply(&reference->to_modal, own, modal + f * reference->nodes);
  }
  const size_t n = reference->nodes;
  for (size_t f = 0; f < kind->fields; f++)
    if (!kind->block_of[kind->weight_of[f]])
      sum += mass_norm_squared(reference, &masses[kind->weight_of[f]], modal + f * n);
  for (const weight_block *block = kind->blocks; block < kind->blocks + kind->block_count; block++)
    for (size_t copy = 0; copy < block->copies; copy++) {
      double together[MAX_ROWS * MAX_NODES];
      for (size_t r = 0; r < block->size; r++)
        memcpy(together + r * n, modal + block->fields[r][copy] * n, n * sizeof *modal);
      sum += mass_norm_squared(reference, &masses[kind->weight_of[block->fields[0][0]]], together);
    }
  return sum / 2 * (problem->cells->cells[cell].curved ? 1 : mesh_jacobian(problem->cells, cell));
}

double measure_energy(scope *owner, const engine *machine) {
  scope *work = scope_open(owner);
  const view *state = view_open(work, machine, BUFFER_STATE, FOR_READING),
             *weights = view_open(work, machine, BUFFER_WEIGHTS, FOR_READING);
  const size_t count = machine->problem->cells->count;
  double *energies = NEW(work, double, count);
  for (const cell_group *group = machine->groups; group < machine->groups + machine->group_count;
       group++) {
    const size_t size = group->code->sizes[BUFFER_WEIGHTS], room = size + 8;
    double *records = NEW(work, double, room *(size_t)omp_get_max_threads());
#pragma omp parallel
    {
      double *record = records + room * (size_t)omp_get_thread_num();
      stored_mass masses[MAX_WEIGHTS];
      for (size_t g = 0; g < machine->problem->reference->physics->weight_count; g++)
        masses[g] = find_mass(machine, group->code, g, record);
#pragma omp for schedule(dynamic, 64)
      for (size_t slot = 0; slot < group->blocks * group->code->lanes; slot++) {
        const size_t cell = group->cells[slot];
        if (cell == NO_CELL) continue;
        view_get(weights, cell, 0, size, record);
        energies[cell] = cell_energy(state, cell, masses);
      }
    }
  }
  long double total = 0; /* summed in order, so that the threads do not show in the result */
  for (size_t k = 0; k < count; k++) total += energies[k];
  scope_close(work);
  return team_combine_one(machine->problem->cells->ranks, TEAM_SUM, (double)total);
}

/* The change in the energy's norm; and the state and the change by their coefficients alone. */
typedef struct {
  double change, rough_state, rough_change;
} cell_squares;

static cell_squares square_cell(const view *state, const view *earlier, size_t k) {
  const model *problem = state->machine->problem;
  const element *reference = problem->reference;
  const cell_kind *kind = model_kind(problem, k);
  const size_t n = reference->nodes;
  const bool magnified = class_stretches(reference, problem->classes[k]);
  const double stretch = magnified ? layer_static_stretch(&problem->absorber, k) : 1,
               jacobian = mesh_jacobian(problem->cells, k);
  cell_squares sums = {0};
  for (size_t f = 0; f < kind->fields; f++) {
    double own[MAX_NODES], other[MAX_NODES];
    view_read(state, k, f, own);
    const double square = linear_dot(n, own, own);
    if (square == 0) continue;
    const double scale = jacobian / problem->material->cells[k].mean[kind->weight_of[f]] /
                         (f < kind->stresses ? stretch * stretch : 1);
    if (earlier) view_read(earlier, k, f, other);
    for (size_t i = 0; earlier && i < n; i++) own[i] -= other[i];
    linear_apply(&reference->to_modal, own, other);
    sums.change += scale * linear_dot(n, other, other);
    sums.rough_state += scale * square / (double)n;
    sums.rough_change += scale * linear_dot(n, own, own) / (double)n;
  }
  return sums;
}

survey measure_survey(scope *owner, const engine *machine, const backup *before) {
  const model *problem = machine->problem;
  scope *work = scope_open(owner);
  const view *state = view_open(work, machine, BUFFER_STATE, FOR_READING),
             earlier = before ? backup_view(before) : *state;
  cell_squares *squares = NEW(work, cell_squares, problem->cells->count);
#pragma omp parallel for
  for (size_t i = 0; i < problem->cells->count; i++)
    squares[machine->order[i]] = square_cell(state, before ? &earlier : NULL, machine->order[i]);
  size_t largest = NO_CELL;
  double sums[3] = {0}, most = -1, turnover = 0;
  for (size_t k = 0; k < problem->cells->count; k++) {
    const double square = isnan(squares[k].change) ? INFINITY : squares[k].change;
    sums[class_absorbs(problem->classes[k])] += square;
    sums[2] += squares[k].rough_state;
    if (square <= most) continue;
    largest = k;
    most = square;
    turnover = sqrt(squares[k].rough_change / squares[k].rough_state);
  }
  scope_close(work);
  team_combine(problem->cells->ranks, TEAM_SUM, sums, COUNT_OF(sums));
  team_choose_least(problem->cells->ranks, -most, &turnover, 1);
  return (survey){sqrt(sums[0]), sqrt(sums[1]), sqrt(sums[2]),
                  mesh_mark(problem->cells, largest, most), turnover};
}

static void measure_band(scope *owner, const view *state, const double *points, size_t count,
                         const quantity *const *wanted, size_t fields, double *values) {
  const engine *machine = state->machine;
  const element *reference = machine->problem->reference;
  scope *work = scope_open(owner);
  const locations places = mesh_locate(work, machine->problem->cells, points, count, true);
  memset(values, 0, count * fields * sizeof *values);
  for (size_t f = 0; f < fields; f++) {
#pragma omp parallel
    {
      double functions[MAX_NODES], own[MAX_NODES];
      size_t held = NO_CELL; /* the places come cell by cell */
#pragma omp for
      for (size_t i = 0; i < places.found.count; i++) {
        const location *place = &places.found.items[i];
        if (place->cell != held) view_read_quantity(state, held = place->cell, wanted[f], own);
        basis_evaluate(reference->basis, place->reference, functions, NULL);
        values[place->point * fields + f] = linear_dot(reference->nodes, functions, own);
      }
    }
  }
  team_combine(machine->problem->cells->ranks, TEAM_SUM, values, count * fields);
  for (size_t i = 0; i < count * fields; i++)
    if (places.holders[i / fields] == 0) values[i] = NAN;
  scope_close(work);
}

void measure_points(scope *owner, const engine *machine, const double *points, size_t count,
                    const quantity *const *wanted, size_t fields, double *values) {
  const size_t band = mesh_locate_band(machine->problem->cells);
  scope *work = scope_open(owner);
  const view *state = view_open(work, machine, BUFFER_STATE, FOR_READING);
  for (size_t first = 0; first < count; first += band)
    measure_band(work, state, points + first * machine->problem->reference->dimension,
                 min_size(band, count - first), wanted, fields, values + first * fields);
  scope_close(work);
}
