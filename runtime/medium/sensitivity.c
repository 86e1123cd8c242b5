#include "medium/sensitivity.h"

#include "medium/blur.h"
#include "medium/linearised.h"

#include <ctype.h>
#include <math.h>
#include <omp.h>
#include <string.h>

static const char *name_of(scope *owner, const field *source) {
  const char *rest = source->key + strlen("medium.");
  char *name = scope_format(owner, "%s", strncmp(rest, "regions.", 8) == 0 ? rest + 8 : rest);
  for (char *letter = name; *letter; letter++)
    if (!isalnum((unsigned char)*letter)) *letter = '_';
  return name;
}

static grid_slopes *slopes_of(const slope_list *grids, const field *source) {
  for (size_t i = 0; i < grids->count; i++)
    if (grids->items[i].source == source) return &grids->items[i];
  return NULL;
}

slope_list sensitivity_grids(scope *owner, const materials *given) {
  const equation *physics = given->reference->physics;
  slope_list grids = {0};
  for (size_t m = given->count; m-- > 0;)
    for (size_t p = 0; p < physics->parameter_count; p++) {
      const field *source = given->all[m].of[p];
      if (!source || !source->grid || slopes_of(&grids, source)) continue;
      const char *name = name_of(owner, source);
      for (size_t i = 0; i < grids.count; i++)
        if (strcmp(grids.items[i].name, name) == 0)
          reject(owner, "%s: %s and %s would both have the gradient \"%s\"; rename a region",
                 given->spec_name, source->key, grids.items[i].source->key, name);
      *APPEND(owner, grids, 1) = (grid_slopes){
          source, name, NEW(owner, double, source->grid->file.count), source->grid->file.count, p};
    }
  return grids;
}

const grid_slopes *sensitivity_find(scope *owner, const slope_list *grids, const char *name) {
  const char *names = "";
  for (size_t g = 0; g < grids->count; g++) {
    if (!name || strcmp(grids->items[g].name, name) == 0) return &grids->items[g];
    names = scope_format(owner, "%s \"%s\"", names, grids->items[g].name);
  }
  if (!name) reject(owner, "the medium has no grid; give one of its parameters as a grid { ... }");
  reject(owner, "the medium has no grid \"%s\"; it has%s", name, *names ? names : " none");
}

/* The cells of one rule, or the lossy ones, and the grids in the order of their files. */
typedef struct {
  linearised way;
  const materials *given;
  const slope_list *grids;
  const chart *at;
  const averager *plan; /* NULL for point samples */
  size_t rung;
  bool of_losses;
} passage;

static bool takes_cell(const passage *pass, size_t k) {
  const medium_cell *cell = &pass->way.material->cells[k];
  return pass->of_losses ? cell->class & CLASS_LOSSY : cell->rung == pass->rung;
}

/* Between a grid and the samples of some cells, each of which has the values of its origin. */
static void interpolate(const passage *pass, const grid_slopes *target, const double *x,
                        const size_t *origins, size_t count, double *samples) {
  const field *source = target->source;
  const size_t d = source->dimension, each = pass->at->count;
  for (size_t first = 0; first < count; first += each)
    for (size_t i = first; i < first + each; i++) {
      if (pass->way.back && samples[i] == 0) continue;
      double point[MAX_DIMENSION];
      for (size_t axis = 0; axis < d; axis++) {
        point[axis] = x[(first + origins[i]) * d + axis];
        if (source->region)
          point[axis] =
              fmin(fmax(point[axis], source->region[2 * axis]), source->region[2 * axis + 1]);
      }
      const grid_stencil around = grid_stencil_at(source->grid, point);
      for (size_t corner = 0; corner < around.count; corner++) {
        double *value = target->slopes + around.offsets[corner];
        if (pass->way.back) *value += around.shares[corner] * samples[i];
        else samples[i] += around.shares[corner] * *value;
      }
    }
}

static void interpolate_all(const passage *pass, const substance *matter, const double *x,
                            const size_t *origins, const specimen *changes) {
#pragma omp parallel for schedule(dynamic)
  for (size_t p = 0; p < pass->way.reference->physics->parameter_count; p++)
    if (changes->of[p])
      interpolate(pass, slopes_of(pass->grids, matter->of[p]), x, origins, changes->count,
                  changes->of[p]);
}

static void pass_substance(scope *owner, const passage *pass, const substance *matter) {
  const mesh *cells = pass->given->cells;
  const equation *physics = pass->way.reference->physics;
  const size_t each = pass->at->count, most = field_batch(each);
  uint64_t wanted = 0;
  for (size_t p = 0; p < physics->parameter_count; p++)
    wanted |= (uint64_t)(slopes_of(pass->grids, matter->of[p]) != NULL) << p;
  if (!wanted) return;
  scope *work = scope_open(owner);
  size_t *batch = NEW(work, size_t, most), *origins = NEW(work, size_t, most * each);
  double *x = NEW(work, double, most *each * cells->shape->dimension);
  specimen taken = specimen_make(work, matter->given, most * each),
           changes = specimen_make(work, wanted, most * each);
  const specimen rooms =
      specimen_for_coefficients(work, physics, CELL_ROOMS * (size_t)omp_get_max_threads() * each);
  for (size_t k = 0; k < cells->count;) {
    size_t count = 0;
    for (; k < cells->count && count < most; k++)
      if (materials_of(pass->given, k) == matter && takes_cell(pass, k)) batch[count++] = k;
    if (count == 0) break;
    field_inner_positions(pass->at, batch, count, x);
    taken.count = changes.count = count * each;
    materials_sample(pass->given, matter, x, &taken);
    for (size_t p = 0; p < physics->parameter_count; p++)
      if (changes.of[p]) memset(changes.of[p], 0, changes.count * sizeof(double));
#pragma omp parallel for
    for (size_t i = 0; i < count; i++) {
      specimen own = specimen_part(&taken, i * each, each);
      specimen_purify(&own, pass->at, class_kind_index(pass->way.material->cells[batch[i]].class),
                      origins + i * each);
    }
    if (!pass->way.back) interpolate_all(pass, matter, x, origins, &changes);
#pragma omp parallel for
    for (size_t i = 0; i < count; i++) {
      cell_samples at = {.cell = batch[i],
                         .matter = matter,
                         .parameters = specimen_part(&taken, i * each, each),
                         .changes = specimen_part(&changes, i * each, each)};
      for (size_t r = 0; r < CELL_ROOMS; r++)
        at.rooms[r] =
            specimen_part(&rooms, (CELL_ROOMS * (size_t)omp_get_thread_num() + r) * each, each);
      if (pass->of_losses) linearised_losses(&pass->way, &at);
      else linearised_coefficients(&pass->way, pass->plan, &at);
    }
    if (pass->way.back) interpolate_all(pass, matter, x, origins, &changes);
  }
  scope_close(work);
}

static void pass_cells(scope *work, const materials *given, linearised way,
                       const slope_list *grids) {
  const chart plain = medium_chart(work, way.reference, way.cells);
  for (size_t turn = 0; turn <= AVERAGE_RULES + 1; turn++) {
    passage pass = {way, given, grids, &plain, NULL, turn, turn > AVERAGE_RULES};
    size_t k = 0;
    while (k < way.cells->count && !takes_cell(&pass, k)) k++;
    if (k == way.cells->count) continue;
    averager plan;
    if (turn > 0 && !pass.of_losses) {
      plan = average_plan(work, way.reference, way.cells, turn - 1);
      pass.plan = &plan, pass.at = &plan.points;
    }
    for (size_t m = 0; m < given->count; m++) pass_substance(work, &pass, &given->all[m]);
  }
}

static slope_list blank_like(scope *owner, const slope_list *grids) {
  slope_list blank = *grids;
  blank.items = NEW(owner, grid_slopes, grids->count);
  for (size_t g = 0; g < grids->count; g++) {
    blank.items[g] = grids->items[g];
    blank.items[g].slopes = NEW(owner, double, grids->items[g].count);
  }
  return blank;
}

void sensitivity_add(scope *owner, const materials *given, const medium *material,
                     const medium *slopes, const slope_list *grids) {
  scope *work = scope_open(owner);
  const slope_list in_file_order = blank_like(work, grids);
  pass_cells(work, given,
             (linearised){given->reference, given->cells, material, (medium *)slopes, true},
             &in_file_order);
  for (size_t g = 0; g < grids->count; g++) {
    const grid *points = grids->items[g].source->grid;
    team_combine(given->cells->ranks, TEAM_SUM, in_file_order.items[g].slopes, points->file.count);
    blur_slopes(work, given, material, points, false, in_file_order.items[g].slopes);
    for (size_t i = 0; i < points->file.count; i++)
      grids->items[g].slopes[i] += in_file_order.items[g].slopes[grid_offset(points, i)];
  }
  scope_close(work);
}

medium *sensitivity_change(scope *owner, const materials *given, const medium *material,
                           const slope_list *grids) {
  medium *change = medium_blank(owner, given->reference, material, given->cells->count);
  scope *work = scope_open(owner);
  const slope_list in_file_order = blank_like(work, grids);
  for (size_t g = 0; g < grids->count; g++) {
    const grid *points = grids->items[g].source->grid;
    for (size_t i = 0; i < points->file.count; i++)
      in_file_order.items[g].slopes[grid_offset(points, i)] = grids->items[g].slopes[i];
    blur_slopes(work, given, material, points, true, in_file_order.items[g].slopes);
  }
  pass_cells(work, given, (linearised){given->reference, given->cells, material, change, false},
             &in_file_order);
  scope_close(work);
  return change;
}
