#include "medium/materials.h"

#include "base/text.h"
#include "medium/layer.h"
#include "medium/losses.h"
#include "medium/tags.h"

#include <math.h>
#include <string.h>

static const char *const KEYS[STIFFNESS] = {"c", "rho", "cs", "Qp", "Qs"};

/* Beside a region in SI units, the built-in 1 is as good as a vacuum. */
static void warn_of_builtin(scope *owner, const materials *given, size_t which, const char *key) {
  const mesh *cells = given->cells;
  const field *rest = given->all[given->count - 1].of[which];
  double counts[2] = {0}; /* of cells with a value of their own, and without */
  size_t first = SIZE_MAX;
  if (!cells || !rest || !json_true(rest->described, "builtin") || given->count == 1) return;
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
          "%s = 1, such as %s%s. Give them theirs, or set medium.%s",
          given->spec_name, key, counts[1], key, mesh_mark_text(owner, cells, &mark),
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
                       {0}};
  for (size_t m = given->count; m-- > 0;) {
    const json *region = cJSON_GetArrayItem(regions, (int)m),
               *own = region ? json_at(region, "value") : described;
    substance *matter = &given->all[m];
    matter->key =
        region ? scope_format(owner, "medium.regions.%s", json_text(region, "name", "")) : "medium";
    matter->mechanisms = json_first(json_at(own, "mechanisms")) ? json_at(own, "mechanisms") : NULL;
    for (size_t p = 0; p < STIFFNESS; p++) matter->of[p] = load_once(given, json_at(own, KEYS[p]));
    field **entry = &matter->of[STIFFNESS];
    JSON_EACH(each, json_at(own, "stiffness")) *entry++ = load_once(given, each);
  }
  for (size_t p = SPEED; p <= DENSITY; p++) warn_of_builtin(owner, given, p, KEYS[p]);
  return given;
}

specimen specimen_make(scope *owner, const substance *matter, size_t count) {
  specimen room = {.count = count};
  for (size_t p = 0; p < PROPERTY_COUNT; p++)
    if (matter->of[p]) room.of[p] = NEW(owner, double, count);
  return room;
}

specimen specimen_part(const specimen *whole, size_t index, size_t count) {
  specimen part = {.count = count};
  for (size_t p = 0; p < PROPERTY_COUNT; p++)
    if (whole->of[p]) part.of[p] = whole->of[p] + index * count;
  return part;
}

static void sample_property(const materials *given, const substance *matter, property which,
                            const double *x, specimen *taken) {
  field *source = matter->of[which];
  const size_t d = source->dimension;
  const bool is_quality = which == P_QUALITY || which == S_QUALITY;
  const double least = is_quality ? LEAST_Q : LEAST_MATERIAL,
               greatest = is_quality ? INFINITY : GREATEST_MATERIAL, *values = taken->of[which];
  field_sample(source, x, taken->count, taken->of[which]);
  for (size_t i = 0; which < STIFFNESS && i < taken->count; i++) {
    if ((values[i] >= least && values[i] <= greatest) || (which == SHEAR_SPEED && values[i] == 0))
      continue;
    reject(source->owner, "%s: %s is %g at %s, and must be %s%s",
           source->grid ? source->grid->name : given->spec_name, source->key, values[i],
           text_point(source->owner, x + i * d, d),
           is_quality ? scope_format(source->owner, "at least %g; from %g on it means no loss",
                                     LEAST_Q, LOSSLESS_Q)
                      : scope_format(source->owner, "positive, between %g and %g", least, greatest),
           source->grid ? "; check the grid's type and endian too" : "");
  }
}

static void convert_stiffness(const materials *given, const substance *matter, const double *x,
                              specimen *taken) {
  const equation *solid = &given->reference->solid;
  const size_t d = solid->dimension, count = stiffness_count(solid);
  size_t bad = SIZE_MAX;
#pragma omp parallel for reduction(min : bad)
  for (size_t i = 0; i < taken->count; i++) {
    double entries[MAX_STIFFNESS];
    for (size_t e = 0; e < count; e++) entries[e] = taken->of[STIFFNESS + e][i];
    stiffness_from_voigt(solid, entries);
    for (size_t e = 0; e < count; e++) taken->of[STIFFNESS + e][i] = entries[e];
    if (!stiffness_invert(solid, entries)) bad = min_size(bad, i);
  }
  if (bad < taken->count)
    reject(given->owner,
           "%s: %s.stiffness is not positive definite at %s, so some strain would cost no energy. "
           "Entries that are not given are 0%s",
           given->spec_name, matter->key, text_point(given->owner, x + bad * d, d),
           d == 3 ? "; in 3D that leaves c22, c44 and c66 to give too" : "");
}

void materials_sample(const materials *given, const substance *matter, const double *points,
                      specimen *taken) {
  const size_t d = given->reference->dimension;
  if (given->reference->elastic && !matter->of[STIFFNESS] &&
      (!matter->of[SPEED] || !matter->of[SHEAR_SPEED]))
    reject(given->owner,
           "%s: %s.%s: is missing at %s. Elastic waves need cp and cs, or a stiffness; a fluid has "
           "cs = 0",
           given->spec_name, matter->key, matter->of[SPEED] ? "cs" : "cp",
           text_point(given->owner, points, d));
  for (property p = 0; p < PROPERTY_COUNT; p++)
    if (matter->of[p]) sample_property(given, matter, p, points, taken);
  if (matter->of[STIFFNESS]) convert_stiffness(given, matter, points, taken);
  const double *cp = taken->of[SPEED], *cs = taken->of[SHEAR_SPEED];
  for (size_t i = 0; cs && i < taken->count; i++) {
    if (cs[i] > 0 && matter->of[P_QUALITY] && !matter->of[S_QUALITY] &&
        taken->of[P_QUALITY][i] < LOSSLESS_Q)
      reject(given->owner,
             "%s: %s.Qs: is missing, though Qp is given and the material is solid at %s",
             given->spec_name, matter->key, text_point(given->owner, points + i * d, d));
    if (cp[i] * cp[i] <= shear_share(d) * cs[i] * cs[i])
      reject(given->owner,
             "%s: %s: the stiffness is not positive at %s: cp = %g must be over %.4g times cs = %g",
             given->spec_name, matter->key, text_point(given->owner, points + i * d, d), cp[i],
             sqrt(shear_share(d)), cs[i]);
  }
}

/* The least and the greatest speed of an anisotropic point. */
static void speed_range(const equation *solid, const specimen *taken, size_t i, double *range) {
  double entries[MAX_STIFFNESS];
  for (size_t e = 0; e < stiffness_count(solid); e++) entries[e] = taken->of[STIFFNESS + e][i];
  stiffness_range(solid, entries, range);
  for (size_t end = 0; end < 2; end++) range[end] = sqrt(range[end] / taken->of[DENSITY][i]);
}

bool specimen_repeats(const specimen *taken, size_t i) {
  bool same = i > 0;
  for (size_t p = 0; same && p < PROPERTY_COUNT; p++)
    same = !taken->of[p] || taken->of[p][i] == taken->of[p][i - 1];
  return same;
}

static void sample_speeds(const materials *given, const double *points, size_t count, bool fastest,
                          double *speeds) {
  const substance *matter = &given->all[given->count - 1];
  scope *work = scope_open(given->owner);
  specimen taken = specimen_make(work, matter, count);
  materials_sample(given, matter, points, &taken);
  double range[2] = {0};
  for (size_t i = 0; i < count; i++) {
    if (!taken.of[SPEED] && !specimen_repeats(&taken, i))
      speed_range(&given->reference->solid, &taken, i, range);
    const bool shears = !fastest && taken.of[SHEAR_SPEED] && taken.of[SHEAR_SPEED][i] > 0;
    speeds[i] = taken.of[SPEED] ? taken.of[shears ? SHEAR_SPEED : SPEED][i] : range[fastest];
  }
  scope_close(work);
}

void materials_slowest(const materials *given, const double *points, size_t count, double *speeds) {
  sample_speeds(given, points, count, false, speeds);
}

void materials_fastest(const materials *given, const double *points, size_t count, double *speeds) {
  sample_speeds(given, points, count, true, speeds);
}

void materials_fluid(const materials *given, const double *points, size_t count, bool *fluid) {
  field *source = given->all[given->count - 1].of[SHEAR_SPEED];
  scope *work = scope_open(given->owner);
  double *speeds = NEW(work, double, count);
  if (source) field_sample(source, points, count, speeds);
  for (size_t i = 0; i < count; i++) fluid[i] = source && speeds[i] == 0;
  scope_close(work);
}

double materials_speed(const materials *given, size_t cell, const double *point) {
  const substance *matter = materials_of(given, cell);
  double c, rho;
  field_sample(matter->of[matter->of[SPEED] ? SPEED : STIFFNESS], point, 1, &c);
  if (matter->of[SPEED]) return c;
  field_sample(matter->of[DENSITY], point, 1, &rho);
  return sqrt(c / rho); /* along x */
}
