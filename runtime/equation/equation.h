/* An equation, as gen/equation reads it from its file. The runtime knows only this form:
 *
 *     Ms s_t + Ds s + B(grad) u = f        Mu u_t + Du u + B(grad)' s = g
 *
 * The first group of fields is called the stress and the second the velocity, whatever they stand
 * for. A weight is a set of fields that share a mass, and its value is the inverse of that mass. */
#ifndef WADG_EQUATION_EQUATION_H
#define WADG_EQUATION_EQUATION_H

#include "base/util.h"
#include "equation/formula.h"
#include "lua/script.h"

enum {
  GROUP_COUNT = 2,
  MAX_STRESSES = 9,
  MAX_VELOCITIES = 9,
  MAX_FIELDS = MAX_STRESSES + MAX_VELOCITIES,
  MAX_WEIGHTS = 6,
  MAX_ROWS = 7, /* of a block */
  MAX_COEFFICIENTS = 2 * MAX_WEIGHTS + 33,
  MAX_PARAMETERS = 48, /* with the two qualities */
  MAX_KINDS = 4,
  MAX_FAMILIES = 6,
  MAX_WALLS = 8,
  MAX_QUANTITIES = 48
};

#define NO_INDEX SIZE_MAX

/* One number of a material. */
typedef struct {
  const char *name, *key; /* the latter in the checked spec */
  size_t place;           /* among that key's entries, from 1; or 0 */
  double least, most;
  bool may_vanish, divides_kinds;
  bool in_velocity; /* that group's coefficients depend on it */
} parameter;

typedef struct {
  const char *name;
  size_t group;
  bool is_damped; /* in some material of this spec */
} weight_set;

/* A symmetric matrix in place of some weights. It acts on the first fields of its rows, then on
 * their second ones, and so on. */
typedef struct {
  const char *name, *section; /* the latter holds its entries */
  size_t group, size, copies;
  size_t first_entry; /* of its upper triangle, by rows, among the coefficients */
  size_t fields[MAX_ROWS][MAX_STRESSES];
} weight_block;

static inline size_t block_entries(const weight_block *block) {
  return block->size * (block->size + 1) / 2;
}

/* Where an entry of either triangle lies among the block's own. */
static inline size_t block_index(size_t size, size_t i, size_t j) {
  const size_t row = min_size(i, j);
  return row * size - row * (row + 1) / 2 + max_size(i, j);
}

/* The channels of a face along its normal, or along all its tangents, for one vector. */
typedef struct {
  size_t first; /* among the velocities */
  size_t place; /* of its first channel */
  bool is_normal;
} channel_family;

/* Coefficients are each weight, each weight's damping, and then the blocks' entries. */
typedef enum {
  KIND_CONDITION, /* of the parameters, as are the next five; it may have no result */
  KIND_REQUIREMENTS,
  KIND_COEFFICIENTS,
  KIND_SPEEDS, /* the fastest and the slowest, and the first velocity's mass */
  KIND_SHORTENING,
  KIND_SIGNATURE,
  KIND_WAVES,      /* the two speeds, of the coefficients */
  KIND_IMPEDANCES, /* by family, of the coefficients and then a unit normal */
  KIND_FORMULAS
} kind_formula;

/* Its stresses come first, and then all the equation's velocities. */
typedef struct {
  const char *name;
  size_t dimension, fields, stresses;
  size_t field_numbers[MAX_FIELDS]; /* among the equation's */
  size_t weight_of[MAX_FIELDS];
  size_t weight_count, weights[MAX_WEIGHTS]; /* in the order of its fields */
  size_t block_count, coefficient_count;
  weight_block blocks[MAX_WEIGHTS];
  const weight_block *block_of[MAX_WEIGHTS];                   /* NULL for a weight by itself */
  double tensors[MAX_STRESSES][MAX_VELOCITIES][MAX_DIMENSION]; /* B along each axis */
  unsigned families;                                           /* a bit for each that B reaches */
  unsigned touched[MAX_DIMENSION]; /* a bit for each field that B along the axis touches */
  bool is_like_sound;              /* B(n) is n itself */
  bool is_anisotropic;             /* its speeds are those of the nearest isotropic material */
  bool impedances_turn;            /* they depend on the normal */
  uint64_t needs;                  /* a bit for each parameter */
  formula formulas[KIND_FORMULAS];
} cell_kind;

static inline bool kind_has_weight(const cell_kind *kind, size_t weight) {
  bool has = false;
  for (size_t i = 0; i < kind->weight_count; i++) has |= kind->weights[i] == weight;
  return has;
}

/* The stresses' weights may relax. The first quality is that of a wave whose modulus is the first
 * weight plus `share` times the second, and the second is the second weight's own. */
typedef struct {
  size_t count, weights[2]; /* 0, 1 or 2 of them */
  double share;
  size_t qualities[2];      /* among the parameters */
  const char *strengths[2]; /* the keys of a mechanism */
} attenuation;

typedef struct {
  const char *name;
  double reflections[MAX_FAMILIES];
} wall_kind;

/* What users read and set. */
typedef struct output {
  const char *name, *title, *unit; /* the last may be NULL */
  size_t rank, group;
  const struct quantity *first; /* of its components */
  size_t count;
  const struct output *same_as; /* itself, or an earlier one; for an integral, its rate */
  bool is_integral, is_chief, is_pictured;
} output;

/* A component of an output. Both rows are over the equation's fields. */
typedef struct quantity {
  const char *name, *suffix; /* the latter is "", "x" or "xy", say */
  const output *of;
  double reading[MAX_FIELDS]; /* it is the sum of the fields times these */
  double setting[MAX_FIELDS]; /* what each gains from a unit of it */
} quantity;

typedef enum { NO_MATCHED_LAYER, LAYER_SCALES, LAYER_STRETCHES } layer_form;

typedef struct {
  const char *name;    /* of a shipped one; or NULL */
  digest text;         /* of a user's file */
  const json *options; /* their values, by name */
  const char *hint;    /* on its parameters; may be empty */
  bool is_default;
  size_t parameter_count; /* the qualities are the last */
  parameter parameters[MAX_PARAMETERS];
  size_t speed_parameters[2]; /* that are the fastest and the slowest speed; or NO_INDEX */
  attenuation relaxing;
  size_t fields, stresses, velocities;
  const char *field_names[MAX_FIELDS];
  size_t weight_of[MAX_FIELDS];
  size_t weight_count, coefficient_count; /* the latter of the kind that has most */
  weight_set weights[MAX_WEIGHTS];
  bool is_damped;
  size_t family_count, channels;
  channel_family families[MAX_FAMILIES];
  size_t kind_count;
  cell_kind kinds[MAX_KINDS];
  layer_form layer;
  bool is_like_sound, has_several_waves, has_direct_sources;
  const json *plain_source; /* the `effect` of a source that names no kind; or NULL */
  size_t wall_count;
  wall_kind walls[MAX_WALLS]; /* the first is the default */
  size_t output_count, quantity_count;
  const output *outputs;
  const quantity *quantities;
  const quantity *state[MAX_FIELDS]; /* the fields as the library passes them */
  const json *usually_recorded;      /* a list of names; or NULL, for the first output alone */
  const output *velocity;            /* that `receivers.velocity` means; or NULL */
} equation;

const equation *equation_load(scope *owner, script *lua);

static inline size_t equation_damping(const equation *physics, size_t weight) {
  return physics->weight_count + weight;
}

static inline bool equation_is_damping(const equation *physics, size_t coefficient) {
  return coefficient >= physics->weight_count && coefficient < 2 * physics->weight_count;
}

/* The weight that a coefficient is, or damps. It must not be a block's. */
static inline size_t equation_weight_of(const equation *physics, size_t coefficient) {
  return coefficient - (equation_is_damping(physics, coefficient) ? physics->weight_count : 0);
}

/* What the fastest wave's speed is called, or for `wave` 1 the slowest's. */
static inline const char *equation_speed_name(const equation *physics, size_t wave) {
  return physics->speed_parameters[wave] != NO_INDEX
             ? physics->parameters[physics->speed_parameters[wave]].name
         : wave ? "the slowest speed"
                : "the speed";
}

/* The components that a name stands for: an output's, or a single one. */
typedef struct {
  const quantity *first; /* NULL if there is no such name */
  size_t count;
} quantity_run;

quantity_run equation_find(const equation *physics, const char *name);

/* The group of fields that one of a kind's coefficients acts on. */
size_t kind_group_of(const equation *physics, const cell_kind *kind, size_t coefficient);

/* The inverse of a mass among a kind's coefficients: a block, or a weight as one of size 1. */
typedef struct {
  size_t first_entry, size, group;
  size_t weights[MAX_ROWS]; /* of each row */
} inverse_mass;

static inline size_t inverse_mass_entries(inverse_mass which) {
  return which.size * (which.size + 1) / 2;
}

/* Returns how many there are. */
size_t kind_inverse_masses(const equation *physics, const cell_kind *kind,
                           inverse_mass found[MAX_WEIGHTS]);

/* B(n), as rows[stress][velocity]. */
void kind_coupling(const cell_kind *kind, const double *n, double rows[][MAX_VELOCITIES]);

#endif
