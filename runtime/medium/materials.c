#include "medium/materials.h"

#include "base/text.h"
#include "medium/admit.h"
#include "medium/directions.h"
#include "medium/layer.h"
#include "medium/tags.h"

#include <math.h>
#include <string.h>

/* Cells shrink no further for waves that a damping shortens. The estimate weighs what is left. */
#define MOST_SHORTENING 4.0

/* Beside a region in SI units, the built-in 1 is as good as a vacuum. */
static void warn_of_builtin(scope *owner, const materials *given, size_t which) {
  const char *key = given->reference->physics->parameters[which].name;
  const mesh *cells = given->cells;
  const field *rest = materials_rest(given)->of[which];
  double counts[2] = {0}; /* of cells with a value of their own, and without */
  size_t first = SIZE_MAX;
  if (!cells || !rest || !json_true(rest->described, "builtin") || rest->value == 0 ||
      given->count == 1)
    return;
  for (size_t k = cells->count; k-- > 0;) {
    const bool left = materials_of(given, k)->of[which] == rest;
    counts[left]++;
    first = left ? k : first;
  }
  team_combine(cells->ranks, TEAM_SUM, counts, COUNT_OF(counts));
  if (counts[0] == 0 || counts[1] == 0) return;
  const cell_mark mark = mesh_mark(cells, first, 0);
  const json *group = json_first(cJSON_GetArrayItem(cells->tag_sets, (int)mark.region));
  warning(owner,
          "%s: medium.regions: some regions give %s, but %.0f elements are left on the built-in "
          "%s = %g, such as %s%s. Give them theirs, or set medium.%s",
          given->spec_name, key, counts[1], key, rest->value, mesh_mark_text(owner, cells, &mark),
          group ? scope_format(owner, " in region \"%s\"",
                               json_text(group, "name", json_text(group, "tag", "")))
                : "",
          key);
}

/* The box inside the layers, where those were added to it; or NULL. */
static const double *inner_region(scope *owner, const mesh *cells) {
  if (!cells || !cells->layers.outside) return NULL;
  double *region = NEW(owner, double, MAX_FACES);
  layer_inner_box(cells, region);
  return region;
}

static field *load_once(materials *given, const json *described) {
  if (!described) return NULL;
  for (size_t i = 0; i < given->fields.count; i++)
    if (json_is(described, "key", given->fields.items[i]->key)) return given->fields.items[i];
  field *loaded = NEW(given->owner, field, 1);
  *loaded = field_load(given->owner, given->reference, described);
  loaded->region = inner_region(given->owner, given->cells);
  return *APPEND(given->owner, given->fields, 1) = loaded;
}

static void load_substance(materials *given, const json *described, substance *matter) {
  const equation *physics = given->reference->physics;
  for (size_t p = 0; p < physics->parameter_count; p++) {
    const parameter *own = &physics->parameters[p];
    const json *entry = json_at(described, own->key);
    matter->of[p] =
        load_once(given, own->place ? cJSON_GetArrayItem(entry, (int)own->place - 1) : entry);
    matter->given |= (uint64_t)(matter->of[p] != NULL) << p;
  }
  const char *const *strengths = physics->relaxing.strengths;
  JSON_EACH(row, json_at(described, "mechanisms"))
    matter->tabulated.items[matter->tabulated.count++] =
        (mechanism){1 / json_number(row, "tau", 1),
                    {json_number(row, strengths[0], 0), json_number(row, strengths[1], 0)}};
}

materials *materials_load(scope *owner, const element *reference, const mesh *cells,
                          const json *described, const char *spec_name) {
  static const char *const no_others[] = {NULL};
  const json *regions = json_at(described, "regions");
  const size_t rest = json_count(regions, "");
  const tag_query query = {cells,    spec_name, "medium.regions", regions, reference->dimension,
                           no_others};
  materials *given = NEW(owner, materials, 1);
  *given = (materials){owner,
                       reference,
                       cells,
                       spec_name,
                       rest + 1,
                       NEW(owner, substance, rest + 1),
                       cells ? tags_match(owner, &query) : NULL,
                       {0},
                       INFINITY};
  for (size_t m = given->count; m-- > 0;) {
    const json *region = cJSON_GetArrayItem(regions, (int)m),
               *own = region ? json_at(region, "value") : described;
    substance *matter = &given->all[m];
    matter->key =
        region ? scope_format(owner, "medium.regions.%s", json_text(region, "name", "")) : "medium";
    load_substance(given, own, matter);
  }
  for (size_t p = 0; p < reference->physics->parameter_count; p++) warn_of_builtin(owner, given, p);
  return given;
}

static void sample_parameter(const materials *given, const substance *matter, size_t which,
                             const double *x, specimen *taken) {
  const equation *physics = given->reference->physics;
  field *source = matter->of[which];
  const size_t d = source->dimension;
  const double *values = taken->of[which];
  field_sample(source, x, taken->count, taken->of[which]);
  const size_t count = source->constant ? min_size(taken->count, 1) : taken->count,
               i = admit_values(physics, which, values, count);
  if (i < count)
    reject(source->owner, "%s: %s is %g at %s, and must be %s%s",
           source->grid ? source->grid->name : given->spec_name, source->key, values[i],
           text_point(source->owner, x + i * d, d), admit_range(source->owner, physics, which),
           source->grid ? "; check the grid's type and endian too" : "");
}

void materials_sample(const materials *given, const substance *matter, const double *points,
                      specimen *taken) {
  const specimen_origin from = {given->spec_name, matter->key, points};
  for (size_t p = 0; p < MAX_PARAMETERS; p++)
    if (matter->of[p]) sample_parameter(given, matter, p, points, taken);
  admit_kinds(given->owner, given->reference, from, taken);
  admit_materials(given->owner, given->reference, from, taken);
}

/* Replaces the speeds of anisotropic points by their extremes over all directions. */
static void take_extremes(scope *work, const equation *physics, const specimen *taken,
                          double *const *speeds) {
  specimen coefficients = {0};
  double entries[MAX_COEFFICIENTS], range[2] = {0};
  for (size_t i = 0; i < taken->count; i++) {
    const cell_kind *kind = &physics->kinds[taken->kinds[i]];
    if (!kind->is_anisotropic) continue;
    if (!coefficients.count) {
      coefficients = specimen_for_coefficients(work, physics, taken->count);
      specimen_evaluate(physics, taken, KIND_COEFFICIENTS, 0, coefficients.of);
    }
    if (!specimen_repeats(taken, i)) {
      specimen_block(&coefficients, kind->blocks, i, entries);
      directions_range(kind, entries, range);
    }
    for (size_t wave = 0; wave < 2; wave++) speeds[wave][i] = sqrt(range[1 - wave] / speeds[2][i]);
  }
}

static void sample_speeds(const materials *given, const double *points, size_t count, bool slowest,
                          double *speeds) {
  const equation *physics = given->reference->physics;
  scope *work = scope_open(given->owner);
  specimen taken = specimen_make(work, materials_rest(given)->given, count);
  materials_sample(given, materials_rest(given), points, &taken);
  double *results[] = {NEW(work, double, count), speeds, NEW(work, double, count)};
  if (!slowest) results[1] = results[0], results[0] = speeds;
  specimen_evaluate(physics, &taken, KIND_SPEEDS, 0, results);
  take_extremes(work, physics, &taken, results);
  if (slowest && physics->is_damped) {
    specimen_evaluate(physics, &taken, KIND_SHORTENING, given->pulsation, results);
    for (size_t i = 0; i < count; i++) speeds[i] /= fmin(results[0][i], MOST_SHORTENING);
  }
  scope_close(work);
}

void materials_slowest(const materials *given, const double *points, size_t count, double *speeds) {
  sample_speeds(given, points, count, true, speeds);
}

void materials_fastest(const materials *given, const double *points, size_t count, double *speeds) {
  sample_speeds(given, points, count, false, speeds);
}

/* Only the `wanted` parameters and those that decide the kind are sampled, and none is checked. */
static specimen glimpse(scope *work, const materials *given, const substance *matter,
                        uint64_t wanted, const double *points, size_t count) {
  const equation *physics = given->reference->physics;
  specimen taken = specimen_make(work, matter->given, count);
  for (size_t p = 0; p < physics->parameter_count; p++)
    if (matter->of[p] && (wanted >> p & 1 || physics->parameters[p].divides_kinds))
      field_sample(matter->of[p], points, count, taken.of[p]);
  admit_kinds(work, given->reference, (specimen_origin){given->spec_name, matter->key, points},
              &taken);
  return taken;
}

void materials_kinds(const materials *given, const double *points, size_t count, uint8_t *kinds) {
  scope *work = scope_open(given->owner);
  memcpy(kinds, glimpse(work, given, materials_rest(given), 0, points, count).kinds, count);
  scope_close(work);
}

bool materials_kind_varies(const materials *given) {
  const equation *physics = given->reference->physics;
  bool varies = false;
  for (size_t p = 0; p < physics->parameter_count; p++) {
    const field *source = materials_rest(given)->of[p];
    varies |= physics->parameters[p].divides_kinds && source && !source->constant;
  }
  return varies;
}

void materials_picture_damping(const materials *given, const substance *matter,
                               const double *points, size_t count, double *rates) {
  const equation *physics = given->reference->physics;
  scope *work = scope_open(given->owner);
  const specimen taken = glimpse(work, given, matter, UINT64_MAX, points, count),
                 found = specimen_for_coefficients(work, physics, count);
  specimen_evaluate(physics, &taken, KIND_COEFFICIENTS, 0, found.of);
  for (size_t i = 0; i < count; i++) {
    rates[i] = 0;
    for (size_t w = 0; w < physics->weight_count; w++)
      if (physics->weights[w].is_damped)
        rates[i] = fmax(rates[i], found.of[w][i] * found.of[equation_damping(physics, w)][i]);
  }
  scope_close(work);
}

void materials_picture(const materials *given, const substance *matter, const double *points,
                       size_t count, double *speeds) {
  const equation *physics = given->reference->physics;
  const size_t speed = physics->speed_parameters[0];
  if (speed != NO_INDEX && matter->of[speed]) {
    field_sample(matter->of[speed], points, count, speeds);
    return;
  }
  scope *work = scope_open(given->owner);
  const specimen taken = glimpse(work, given, matter, UINT64_MAX, points, count);
  specimen_evaluate(physics, &taken, KIND_SPEEDS, 0, (double *[]){speeds, NULL, NULL});
  scope_close(work);
}
