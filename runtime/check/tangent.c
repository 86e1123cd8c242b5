#include "check/tangent.h"

#include "engine/view.h"

#include <math.h>
#include <string.h>

#define CURVATURE                                                                                  \
  100 /* about the most third derivative of a stiff damping's brake, over the first */

/* Adds a multiple of each section of changes to the section before it. */
static void move_along(scope *owner, const engine *machine, buffer_name buffer, double distance) {
  scope *work = scope_open(owner);
  const view *data = view_open(work, machine, buffer, FOR_EDITING);
  JSON_EACH(section, program_sections(machine->groups->code, buffer)) {
    if (!section_is_change(json_text(section, "name", ""))) continue;
    const size_t first = json_size(section, "offset"),
                 count = json_size(section, "count") * json_size(section, "size");
    double *values = NEW(work, double, 2 * count);
    for (size_t k = 0; k < machine->problem->cells->count; k++) {
      view_get(data, k, first - count, 2 * count, values);
      for (size_t i = 0; i < count; i++) values[i] += distance * values[count + i];
      view_put(data, k, first - count, count, values);
    }
  }
  scope_close(work);
}

/* The state after the fixture's stages, [cell][value], from that far along the changes. */
static const double *step_from(scope *owner, const fixture *test, engine *machine,
                               double distance) {
  const size_t size = machine->groups->code->sizes[BUFFER_STATE],
               cells = machine->problem->cells->count;
  double *values = NEW(owner, double, cells *size);
  scope *work = scope_open(owner);
  const backup *state = backup_take(work, machine, BUFFER_STATE),
               *weights = backup_take(work, machine, BUFFER_WEIGHTS);
  move_along(work, machine, BUFFER_STATE, distance);
  move_along(work, machine, BUFFER_WEIGHTS, distance);
  engine_refresh_traces(machine);
  for (size_t s = 0; s < test->stage_count; s++) fixture_launch(test, machine, s);
  scope *mapping = scope_open(work);
  const view *data = view_open(mapping, machine, BUFFER_STATE, FOR_READING);
  for (size_t k = 0; k < cells; k++) view_get(data, k, 0, size, values + k * size);
  scope_close(mapping);
  backup_restore(state);
  backup_restore(weights);
  scope_close(work);
  return values;
}

/* Any state's coefficients will do as a change, so each cell gets its neighbour's in the list. */
static void choose_changes(scope *owner, const engine *machine) {
  const size_t half = machine->groups->code->sizes[BUFFER_STATE] / 2,
               cells = machine->problem->cells->count;
  scope *work = scope_open(owner);
  double *values = NEW(work, double, half);
  const view *data = view_open(work, machine, BUFFER_STATE, FOR_EDITING);
  for (size_t k = 0; k < cells; k++) {
    view_get(data, (k + 1) % cells, 0, half, values);
    view_put(data, k, half, half, values);
  }
  scope_close(work);
}

void check_tangent(scope *owner, const fixture *test, engine *machine, double tolerance) {
  const program *code = machine->groups->code;
  const size_t size = code->sizes[BUFFER_STATE], half = size / 2;
  /* Round-off and curvature then spoil the differences alike. */
  const double distance = cbrt(tolerance / CURVATURE), allowed = 2 * tolerance / distance;
  choose_changes(owner, machine);
  const double *own = step_from(owner, test, machine, 0),
               *ahead = step_from(owner, test, machine, distance),
               *behind = step_from(owner, test, machine, -distance);
  double miss = 0, whole = 0;
  for (size_t i = 0; i < machine->problem->cells->count * size; i++) {
    if (i % size >= half) continue;
    const double slope = (ahead[i] - behind[i]) / (2 * distance);
    miss += pow(own[i + half] - slope, 2);
    whole += slope * slope;
  }
  if (!(sqrt(miss / whole) <= allowed))
    fail(owner,
         "%s is wrong: the fields' change has a relative error of %.2g, where %.2g is allowed",
         code->source.name, sqrt(miss / whole), allowed);
}
