#include "kernels/kernels.h"

#include "device/cache.h"

#include <inttypes.h>
#include <string.h>

/* Fewer cells cost less in a more general program than in a launch of their own. */
enum { RARE = 24 };

enum { MOST_BUILDS = 12 }; /* at once, since each compiler takes memory */

static const char *const buffer_names[] = {"state",    "residual", "rhs",
                                           "geometry", "weights",  "neighbours"};

class_set classes_present(const model *problem) {
  double counts[CLASS_COUNT] = {0};
  class_set classes = {.are_aligned = mesh_is_aligned(problem->cells), .may_share = true};
  for (size_t k = 0; k < problem->cells->count; k++) counts[problem->classes[k]]++;
  team_combine(problem->cells->ranks, TEAM_SUM, counts, CLASS_COUNT);
  for (size_t class = 0; class < CLASS_COUNT; class ++) classes.has[class] = counts[class] > 0;
  for (size_t class = 0; class < CLASS_COUNT; class ++)
    classes.is_rare[class] = counts[class] < RARE;
  return classes;
}

/* It is of the last kind that the medium has all parameters for, or else of the second. */
cell_class class_expected(const job *task) {
  const equation *physics = task->reference->physics;
  const json *described = task->spec.medium;
  uint64_t given = 0;
  bool velocity_varies = false, lossy = json_first(json_at(described, "mechanisms")) != NULL;
  for (size_t p = 0; p < physics->parameter_count; p++) {
    const json *own = json_at(described, physics->parameters[p].key);
    given |= (uint64_t)(own != NULL) << p;
    velocity_varies |= physics->parameters[p].in_velocity && !json_at(own, "constant");
    lossy |= own && is_quality(physics, p);
  }
  size_t kind = physics->kind_count - 1;
  while (kind > 1 && physics->kinds[kind].needs & ~given) kind--;
  return (cell_class)((velocity_varies ? 2U : 1U) | kind << CLASS_KIND_SHIFT |
                      (lossy ? CLASS_LOSSY : 0U));
}

const char *variant_complete(scope *owner, const job *task, const device *unit,
                             const char *wishes) {
  return json_text(script_call(task->lua, owner, "variant", "js", unit->traits, wishes), "", "");
}

const json *variants_listed(scope *owner, const job *task, const device *unit, const char *which,
                            const char *variant) {
  return script_call(task->lua, owner, "variants", "jss", unit->traits, which, variant);
}

const json *program_sections(const program *code, buffer_name buffer) {
  return json_at(json_at(json_at(code->entry, "layout.buffers"), buffer_names[buffer]), "sections");
}

bool program_has_section(const program *code, buffer_name buffer, const char *name) {
  JSON_EACH(section, program_sections(code, buffer))
    if (json_is(section, "name", name)) return true;
  return false;
}

bool section_is_change(const char *name) {
  const char *ending = strrchr(name, '_');
  return ending && strcmp(ending, CHANGE_ENDING) == 0;
}

bool program_is_adjoint(const element *reference, const program *code) {
  return code->purpose == FOR_ADJOINT ||
         (code->purpose == FOR_FIELDS && !class_needs_adjoint(reference, code->class));
}

kernel_set *kernels_create(scope *owner, const job *task, device *unit, const json *entry) {
  if (task->real_bytes == sizeof(double) && !unit->has_double)
    reject(owner, "%s: precision: %s (%s) has no double precision; use --set precision=float",
           task->name, unit->id, unit->name);
  kernel_set *set = NEW(owner, kernel_set, 1);
  *set = (kernel_set){.owner = owner,
                      .unit = unit,
                      .reference = task->reference,
                      .stepping = task->stepping,
                      .variant = json_text(entry, "variant_name", ""),
                      .choices = json_at(entry, "variant"),
                      .fused = json_is(entry, "variant.fusion", "fused"),
                      .woven = json_size(entry, "variant.passes") == 1,
                      .nodal = !json_is(entry, "layout.basis", task->reference->basis_name)};
  return set;
}

static void require_within(const kernel_set *set, const program *code, const char *key,
                           const char *what, size_t limit) {
  const size_t needed = json_size(json_at(code->entry, "launch"), key);
  if (needed > limit)
    scope_raise(set->owner, DEVICE_UNFIT, "%s needs %zu %s, and %s has %zu", code->source.name,
                needed, what, set->unit->id, limit);
}

/* A manifest may have been edited, and the runtime indexes by its numbers. */
static bool is_sound(const kernel_set *set, const program *code, const job *task) {
  const element *reference = task->reference;
  const size_t fields = code->kind->fields * reference->nodes, faces = reference->shape->faces;
  const tap_plan taps = code->purpose == FOR_ADJOINT ? class_taps(reference, code->class)
                                                     : (tap_plan){.end = code->kind->fields};
  const size_t copies = code->purpose == FOR_TANGENT ? 2 : 1,
               state = copies * (class_state(reference, code->class).end + taps.unweighted) *
                       reference->nodes;
  const size_t traces =
      copies * task->stepping->traces * reference->physics->channels * reference->face_nodes;
  return code->lanes >= 1 && code->lanes <= 1024 && code->granule >= 1 && code->granule <= 1024 &&
         json_size(code->entry, "launch.group_items") >= 1 &&
         json_size(code->entry, "launch.group_blocks") >= 1 && code->sizes[BUFFER_STATE] == state &&
         code->sizes[BUFFER_RESIDUAL] ==
             (task->stepping->has_residual
                  ? state
                  : fields +
                        class_damped_fields(reference, code->class).count * reference->nodes) &&
         code->sizes[BUFFER_RHS] == taps.end * reference->nodes &&
         code->sizes[BUFFER_NEIGHBOURS] == faces * min_size(reference->turns, 2) &&
         code->trace_size == traces && code->sizes[BUFFER_GEOMETRY] < 1 << 24 &&
         code->sizes[BUFFER_WEIGHTS] < 1 << 24 &&
         set->nodal != json_is(code->entry, "layout.basis", reference->basis_name);
}

program *kernels_add(kernel_set *set, const job *task, cell_class class, const json *entry,
                     const char *source) {
  program *code = NEW(set->owner, program, 1);
  *code = (program){.class = class,
                    .kind = class_kind(task->reference, class),
                    .entry = entry,
                    .source = {.name = json_text(entry, "name", ""),
                               .source = source,
                               .vector = json_text(entry, "variant.vector", "")},
                    .lanes = json_size(entry, "layout.lanes"),
                    .purpose = json_true(entry, "adjoint")   ? FOR_ADJOINT
                               : json_true(entry, "tangent") ? FOR_TANGENT
                                                             : FOR_FIELDS,
                    .is_aligned = json_true(entry, "aligned"),
                    .granule = json_size(entry, "launch.granule"),
                    .trace_size = json_size(entry, "layout.trace_size")};
  for (size_t b = 0; b < COUNT_OF(buffer_names); b++)
    code->sizes[b] = json_size(json_at(json_at(entry, "layout.buffers"), buffer_names[b]), "size");
  if (json_size(entry, "abi") != KERNEL_ABI)
    reject(set->owner, "%s has ABI version %zu, and this wadggen has %d", code->source.name,
           json_size(entry, "abi"), KERNEL_ABI);
  if (!is_sound(set, code, task))
    reject(set->owner, "manifest.json: the layout or launch shape of %s does not fit this element",
           code->source.name);
  require_within(set, code, "group_items", "work-items in a group", set->unit->group_items);
  require_within(set, code, "local_bytes", "bytes of local memory", set->unit->local_bytes);
  require_within(set, code, "constant_bytes", "bytes of constant memory",
                 set->unit->constant_bytes);
  return set->by_class[class] = *APPEND(set->owner, set->programs, 1) = code;
}

/* Whether one program serves a class's layer along any axes. */
static bool turns_with_axes(const job *task, const class_set *classes, cell_class class) {
  return classes->may_share && !task->spec.template_path && !(class & CLASS_SMOOTH_LAYER) &&
         class_axis_count(class) % task->reference->dimension &&
         !class_stretches(task->reference, class);
}

/* A layer's class on its first axes, where that makes no difference. */
static cell_class turned(const job *task, const class_set *classes, cell_class class) {
  if (!turns_with_axes(task, classes, class)) return class;
  const unsigned axes = (1U << class_axis_count(class)) - 1;
  return (cell_class)((class & ~(7U << CLASS_AXES_SHIFT)) | axes << CLASS_AXES_SHIFT);
}

/* The class whose program a class runs. Only an exact rule turns a constant weight into that
 * constant. */
static cell_class served_by(const job *task, const class_set *classes, const char *variant,
                            cell_class class) {
  const element *reference = task->reference;
  const bool weighs_all = strstr(variant, "constant_media=weigh"),
             may_weigh =
                 classes->may_share && task->spec.method.mass == MASS_WADG &&
                 !reference->physics->is_damped &&
                 (reference->collocated || reference->degree >= 2 * reference->basis->order);
  const cell_class own = turned(task, classes, class);
  bool has[CLASS_MEDIUM + 1] = {false}, is_common[CLASS_MEDIUM + 1] = {false};
  for (size_t other = 0; other < CLASS_COUNT; other++) {
    if (!classes->has[other] || (turned(task, classes, (cell_class)other) ^ own) & ~CLASS_MEDIUM)
      continue;
    has[other & CLASS_MEDIUM] = true;
    is_common[other & CLASS_MEDIUM] |= !classes->is_rare[other];
  }
  unsigned kind = own & CLASS_MEDIUM;
  for (unsigned more = kind + 1; more < CLASS_CURVED; more++)
    if (has[more] && (weighs_all || (may_weigh && !is_common[kind]))) kind = more;
  return (cell_class)((own & ~(unsigned)CLASS_MEDIUM) | kind);
}

/* Writing a program takes longer than many a run, so the device's cache keeps it. */
static const json *write_program(scope *owner, const job *task, const device *unit,
                                 const char *variant, cell_class class, bool all_kernels,
                                 const char *traits) {
  scope *work = scope_excuse(owner);
  json *problem = json_object(work);
  job_describe(task, problem);
  const char *name = scope_format(work, "%" PRIx64 " %s %s %s %s %d %s", script_generation(),
                                  json_print(work, problem), unit->target, variant,
                                  class_named(task->reference, class).text, all_kernels, traits);
  const char *path = unit->cache && !task->spec.template_path
                         ? scope_format(work, "%s/%s.program", unit->cache, hash_text(name).hex)
                         : NULL;
  const bytes kept = cache_load(work, path);
  const json *made = kept.data ? json_parse(owner, kept.data) : NULL;
  if (!made) {
    made = script_call(task->lua, owner, "program", "sssbs", unit->target, variant,
                       class_named(task->reference, class).text, all_kernels, traits);
    /* Tables that travel as JSON numbers might lose their last bit. */
    char *text = path && !json_at(made, "entry.tables") ? json_print(work, made) : NULL;
    if (text) cache_store(work, path, (bytes){text, strlen(text)});
  }
  scope_close(work);
  return made;
}

static const char *purpose_trait(const job *task, program_purpose purpose, cell_class class) {
  if (purpose == FOR_TANGENT) return " tangent";
  return purpose == FOR_ADJOINT && class_needs_adjoint(task->reference, class) ? " adjoint" : "";
}

kernel_set *kernels_generate(scope *owner, const job *task, device *unit, const char *variant,
                             class_set classes, bool all_kernels) {
  kernel_set *set = NULL;
  for (size_t class = 0; class < CLASS_COUNT; class ++) {
    if (!classes.has[class]) continue;
    const cell_class used = served_by(task, &classes, variant, (cell_class) class);
    if (!set || !set->by_class[used]) {
      const bool is_aligned =
          classes.are_aligned && !task->spec.template_path && (used & CLASS_MEDIUM) != CLASS_CURVED;
      const char *traits = scope_format(owner, "%s %s%s", is_aligned ? "aligned" : "",
                                        turns_with_axes(task, &classes, used) ? "any_axes" : "",
                                        purpose_trait(task, classes.purpose, used));
      const json *made = write_program(owner, task, unit, variant, used, all_kernels, traits);
      if (!set) set = kernels_create(owner, task, unit, json_at(made, "entry"));
      kernels_add(set, task, used, json_at(made, "entry"), json_text(made, "source", ""));
    }
    set->by_class[class] = set->by_class[used];
  }
  return set;
}

static void *upload_table(const kernel_set *set, const json *list, size_t real_bytes,
                          bool integers) {
  const size_t count = json_count(list, ""), size = integers ? sizeof(int32_t) : real_bytes;
  void *buffer = set->unit->ops->allocate(set->unit, set->owner, count * size);
  void *mapped = set->unit->ops->map(set->unit, buffer, count * size, FOR_EDITING);
  size_t i = 0;
  JSON_EACH(item, list) {
    if (integers) ((int32_t *)mapped)[i++] = item->valueint;
    else real_set(mapped, real_bytes, i++, item->valuedouble);
  }
  set->unit->ops->unmap(set->unit, buffer, mapped);
  return buffer;
}

static void find_kernels(const kernel_set *set, program *code, void *build, size_t real_bytes) {
  const char *const *kernel_names = set->stepping->kernel_names;
  for (size_t k = 0; k < KERNEL_COUNT && kernel_names[k]; k++) {
    const json *described = json_at(json_at(code->entry, "kernels"), kernel_names[k]);
    const bool needed = k == KERNEL_TRACE || (k >= KERNEL_STEP) == set->fused;
    if (k == KERNEL_CORRELATE && !program_is_adjoint(set->reference, code)) continue;
    if (!described && !needed) continue;
    code->kernels[k] =
        (device_kernel){.real_bytes = real_bytes,
                        .group_items = json_size(code->entry, "launch.group_items"),
                        .group_blocks = json_size(code->entry, "launch.group_blocks"),
                        .block_flops = json_size(described, "flops") * code->lanes,
                        .block_fetches = json_size(described, "fetches")};
    set->unit->ops->find_kernel(set->unit, build, json_text(described, "symbol", kernel_names[k]),
                                &code->kernels[k]);
  }
  code->table_reals = upload_table(set, json_at(code->entry, "tables.reals"), real_bytes, false);
  code->table_indices = upload_table(set, json_at(code->entry, "tables.indices"), real_bytes, true);
}

void kernels_build(kernel_set *set, size_t real_bytes) {
  device *unit = set->unit;
  void *builds[CLASS_COUNT] = {0};
  for (size_t i = 0, started = 0; i < set->programs.count; i++) {
    for (; started < min_size(i + MOST_BUILDS, set->programs.count); started++)
      builds[started] =
          unit->ops->start_build(unit, set->owner, &set->programs.items[started]->source);
    unit->ops->finish_build(unit, builds[i]);
    find_kernels(set, set->programs.items[i], builds[i], real_bytes);
  }
}

typedef struct {
  const job *task;
  device *unit;
  const kernel_request *request;
  const char *wishes;
  kernel_set *set;
} attempt;

static void try_variant(scope *owner, void *data) {
  attempt *next = data;
  const char *variant = variant_complete(owner, next->task, next->unit, next->wishes);
  next->set = kernels_generate(owner, next->task, next->unit, variant, next->request->classes,
                               next->request->all_kernels);
  if (next->request->build) kernels_build(next->set, next->task->real_bytes);
}

kernel_set *kernels_prepare(scope *owner, const job *task, device *unit,
                            const kernel_request *request) {
  attempt next = {task, unit, request, NULL, NULL};
  const json *other = NULL;
  const char *first_error = NULL;
  do {
    scope *trial = scope_open(owner);
    next.wishes = scope_format(trial, "%s,%s", other ? other->valuestring : request->wishes,
                               request->demands);
    const wadg_status status = scope_try(trial, try_variant, &next);
    if (status == WADG_OK && first_error)
      notice(owner, "%s, so it takes the nearest variant that fits: %s", first_error,
             next.set->variant);
    if (status == WADG_OK) return next.set;
    scope_close(trial);
    if (status != DEVICE_UNFIT) scope_raise(owner, status, "%s", scope_error(owner));
    if (!first_error) first_error = scope_format(owner, "%s", scope_error(owner));
    other = other
                ? other->next
                : json_first(variants_listed(owner, task, unit, "smaller",
                                             variant_complete(owner, task, unit, request->wishes)));
  } while (other);
  reject(owner, "%s: variant: none that it allows fits the device: %s", task->name, first_error);
}
