#include "equation/equation.h"

#include "base/linear.h"

#include <math.h>
#include <string.h>

static size_t read_places(const json *list, size_t *places) {
  size_t count = 0;
  JSON_EACH(item, list) places[count++] = json_size(item, "");
  return count;
}

static uint64_t read_bits(const json *list) {
  uint64_t bits = 0;
  JSON_EACH(item, list) bits |= (uint64_t)1 << json_size(item, "");
  return bits;
}

static void read_parameters(equation *physics, const json *described) {
  JSON_EACH(each, json_at(described, "parameters"))
    physics->parameters[physics->parameter_count++] =
        (parameter){json_text(each, "name", ""),      json_text(each, "key", ""),
                    json_size(each, "place"),         json_number(each, "least", 0),
                    json_number(each, "most", 0),     json_true(each, "may_vanish"),
                    json_true(each, "divides_kinds"), json_true(each, "in_velocity")};
  read_places(json_at(described, "speed_parameters"), physics->speed_parameters);
  for (size_t wave = 0; wave < 2; wave++) physics->speed_parameters[wave]--; /* 0 is none */
  const json *given = json_at(described, "attenuation");
  attenuation *relaxing = &physics->relaxing;
  relaxing->count = read_places(json_at(given, "weights"), relaxing->weights);
  relaxing->share = json_number(given, "share", 0);
  for (int i = 0; given && i < 2; i++) {
    const char *name = cJSON_GetArrayItem(json_at(given, "qualities"), i)->valuestring;
    relaxing->strengths[i] = cJSON_GetArrayItem(json_at(given, "strengths"), i)->valuestring;
    relaxing->qualities[i] = physics->parameter_count;
    physics->parameters[physics->parameter_count++] =
        (parameter){.name = name, .key = name, .most = INFINITY};
  }
}

static void read_blocks(const equation *physics, const json *described, cell_kind *kind) {
  JSON_EACH(each, json_at(described, "blocks")) {
    weight_block *block = &kind->blocks[kind->block_count++];
    block->name = json_text(each, "name", "");
    block->section = json_text(each, "section", "");
    block->first_entry = json_size(each, "first_entry");
    JSON_EACH(row, json_at(each, "rows")) {
      block->copies = read_places(row, block->fields[block->size]);
      const size_t weight = kind->weight_of[block->fields[block->size++][0]];
      kind->block_of[weight] = block;
      block->group = physics->weights[weight].group;
    }
  }
}

static void read_kind(scope *owner, const equation *physics, const json *described,
                      cell_kind *kind) {
  static const char *const formula_names[KIND_FORMULAS] = {
      "condition",  "requirements", "coefficients", "speeds",
      "shortening", "signature",    "waves",        "impedances"};
  kind->name = json_text(described, "name", "");
  kind->fields = read_places(json_at(described, "fields"), kind->field_numbers);
  kind->stresses = json_size(described, "stresses");
  for (size_t f = 0; f < kind->fields; f++)
    kind->weight_of[f] = physics->weight_of[kind->field_numbers[f]];
  kind->weight_count = read_places(json_at(described, "weights"), kind->weights);
  read_blocks(physics, described, kind);
  const size_t d = kind->dimension = json_count(described, "touched"), u = physics->velocities;
  const double *entries = json_numbers(owner, described, "tensors"),
               *touched = json_numbers(owner, described, "touched");
  for (size_t i = 0; i < kind->stresses * u * d; i++)
    kind->tensors[i / (u * d)][i / d % u][i % d] = entries[i];
  for (size_t i = 0; i < d * kind->fields; i++)
    kind->touched[i / kind->fields] |= (unsigned)(touched[i] != 0) << i % kind->fields;
  kind->families = (unsigned)read_bits(json_at(described, "channels"));
  kind->is_like_sound = json_true(described, "is_like_sound");
  kind->is_anisotropic = json_true(described, "is_anisotropic");
  kind->impedances_turn = json_true(described, "impedances_turn");
  kind->needs = read_bits(json_at(described, "needs"));
  for (size_t i = 0; i < KIND_FORMULAS; i++)
    kind->formulas[i] = formula_from_json(owner, json_at(described, formula_names[i]));
  kind->coefficient_count = kind->formulas[KIND_COEFFICIENTS].result_count;
}

static void read_structure(scope *owner, equation *physics, const json *described) {
  JSON_EACH(each, json_at(described, "fields")) {
    physics->field_names[physics->fields] = json_text(each, "name", "");
    physics->weight_of[physics->fields++] = json_size(each, "weight");
  }
  physics->stresses = json_size(described, "stresses");
  physics->velocities = physics->fields - physics->stresses;
  JSON_EACH(each, json_at(described, "weights")) {
    physics->weights[physics->weight_count++] = (weight_set){
        json_text(each, "name", ""), json_size(each, "group"), json_true(each, "is_damped")};
    physics->is_damped |= json_true(each, "is_damped");
  }
  JSON_EACH(each, json_at(described, "channels"))
    physics->families[physics->family_count++] = (channel_family){
        json_size(each, "first"), json_size(each, "place"), json_true(each, "is_normal")};
  physics->channels = json_size(described, "face_channels");
  JSON_EACH(each, json_at(described, "kinds")) {
    cell_kind *kind = &physics->kinds[physics->kind_count++];
    read_kind(owner, physics, each, kind);
    physics->coefficient_count = max_size(physics->coefficient_count, kind->coefficient_count);
  }
  JSON_EACH(each, json_at(described, "walls")) {
    wall_kind *own = &physics->walls[physics->wall_count++];
    own->name = json_text(each, "name", "");
    json_flatten(each, "reflections", own->reflections, MAX_FAMILIES);
  }
}

static void read_outputs(scope *owner, equation *physics, const json *described) {
  output *outputs = NEW(owner, output, json_count(described, "outputs"));
  quantity *quantities = NEW(owner, quantity, json_count(described, "quantities"));
  JSON_EACH(each, json_at(described, "outputs"))
    outputs[physics->output_count++] =
        (output){json_text(each, "name", ""),    json_text(each, "title", ""),
                 json_text(each, "unit", NULL),  json_size(each, "rank"),
                 json_size(each, "group"),       quantities + json_size(each, "first"),
                 json_size(each, "count"),       outputs + json_size(each, "same_as"),
                 json_true(each, "is_integral"), json_true(each, "is_chief"),
                 json_true(each, "is_pictured")};
  JSON_EACH(each, json_at(described, "quantities")) {
    quantity *own = &quantities[physics->quantity_count++];
    *own = (quantity){.name = json_text(each, "name", ""),
                      .suffix = json_text(each, "suffix", ""),
                      .of = outputs + json_size(each, "output")};
    json_flatten(each, "reading", own->reading, MAX_FIELDS);
    json_flatten(each, "setting", own->setting, MAX_FIELDS);
  }
  const quantity **next = physics->state;
  JSON_EACH(each, json_at(described, "state")) *next++ = quantities + json_size(each, "");
  physics->outputs = outputs;
  physics->quantities = quantities;
  physics->usually_recorded = json_at(described, "usually_recorded");
  if (json_at(described, "velocity"))
    physics->velocity = outputs + json_size(described, "velocity");
}

const equation *equation_load(scope *owner, script *lua) {
  const json *described = script_call(lua, owner, "equation", "");
  equation *physics = NEW(owner, equation, 1);
  physics->name = json_text(described, "name", NULL);
  physics->text = hash_text(json_text(described, "text", ""));
  physics->options = json_at(described, "options");
  physics->hint = json_text(described, "hint", "");
  physics->is_default = json_true(described, "is_default");
  physics->layer = json_is(described, "layer", "scaled")      ? LAYER_SCALES
                   : json_is(described, "layer", "stretched") ? LAYER_STRETCHES
                                                              : NO_MATCHED_LAYER;
  physics->is_like_sound = json_true(described, "is_like_sound");
  physics->has_several_waves = json_true(described, "has_several_waves");
  physics->has_direct_sources = json_true(described, "has_direct_sources");
  physics->plain_source = json_at(described, "plain_source");
  read_parameters(physics, described);
  read_structure(owner, physics, described);
  read_outputs(owner, physics, described);
  return physics;
}

quantity_run equation_find(const equation *physics, const char *name) {
  for (const output *each = physics->outputs; each < physics->outputs + physics->output_count;
       each++)
    if (strcmp(each->name, name) == 0) return (quantity_run){each->first, each->count};
  for (size_t i = 0; i < physics->quantity_count; i++)
    if (strcmp(physics->quantities[i].name, name) == 0)
      return (quantity_run){&physics->quantities[i], 1};
  return (quantity_run){0};
}

size_t kind_group_of(const equation *physics, const cell_kind *kind, size_t coefficient) {
  const weight_block *block = kind->blocks;
  if (coefficient < 2 * physics->weight_count)
    return physics->weights[equation_weight_of(physics, coefficient)].group;
  while (coefficient >= block->first_entry + block_entries(block)) block++;
  return block->group;
}

size_t kind_inverse_masses(const equation *physics, const cell_kind *kind,
                           inverse_mass found[MAX_WEIGHTS]) {
  size_t count = 0;
  for (const size_t *w = kind->weights; w < kind->weights + kind->weight_count; w++)
    if (!kind->block_of[*w])
      found[count++] = (inverse_mass){*w, 1, physics->weights[*w].group, {*w}};
  for (const weight_block *block = kind->blocks; block < kind->blocks + kind->block_count;
       block++) {
    found[count] = (inverse_mass){block->first_entry, block->size, block->group, {0}};
    for (size_t r = 0; r < block->size; r++)
      found[count].weights[r] = kind->weight_of[block->fields[r][0]];
    count++;
  }
  return count;
}

void kind_coupling(const cell_kind *kind, const double *n, double rows[][MAX_VELOCITIES]) {
  for (size_t f = 0; f < kind->stresses; f++)
    for (size_t j = 0; j < kind->fields - kind->stresses; j++)
      rows[f][j] = linear_dot(kind->dimension, kind->tensors[f][j], n);
}
