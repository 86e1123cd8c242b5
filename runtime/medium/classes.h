/* Cells of one class run the same kernels, and pay only for what they need. */
#ifndef WADG_MEDIUM_CLASSES_H
#define WADG_MEDIUM_CLASSES_H

#include "element/element.h"

/* The low two bits are how many groups' weights vary, or CLASS_CURVED; the next three the axes of a
 * layer. */
typedef uint16_t cell_class;

enum {
  CLASS_MEDIUM = 3,
  CLASS_CURVED = 3,
  CLASS_AXES_SHIFT = 2,
  CLASS_SMOOTH_LAYER = 32, /* the damping varies inside the cell */
  CLASS_KIND_SHIFT = 6,    /* two bits say which of the equation's kinds it is */
  CLASS_KIND = (MAX_KINDS - 1) << CLASS_KIND_SHIFT,
  CLASS_LOSSY = 256,
  CLASS_SPONGE = 512, /* a layer without memory, and so without axes */
  CLASS_COUNT = 1024
};

/* gen/program.lua says what each kind of program does. */
typedef enum { FOR_FIELDS, FOR_ADJOINT, FOR_TANGENT } program_purpose;

typedef struct {
  program_purpose purpose;
  bool has[CLASS_COUNT];
  bool is_rare[CLASS_COUNT];
  bool are_aligned; /* as mesh_is_aligned says, which makes their kernels cheaper */
  bool may_share;   /* otherwise each gets a program of its own name, as a folder needs */
} class_set;

typedef struct {
  char text[64];
} class_name;

/* The name that the generator knows it by, such as "speed" or "lossy_uniform_layer_xz". */
class_name class_named(const element *reference, cell_class class);

/* Whether its bits agree with each other. */
bool class_exists(const element *reference, cell_class class);

static inline unsigned class_axes(cell_class class) { return class >> CLASS_AXES_SHIFT & 7U; }

static inline bool class_absorbs(cell_class class) {
  return class_axes(class) || class & CLASS_SPONGE;
}

static inline size_t class_axis_count(cell_class class) {
  return (size_t)__builtin_popcount(class_axes(class));
}

static inline bool class_varies(cell_class class, size_t group) {
  return (size_t)(class & CLASS_MEDIUM) > group;
}

static inline bool class_has_polynomial(const element *reference, cell_class class, size_t weight) {
  return reference->weight_terms &&
         class_varies(class, reference->physics->weights[weight].group) &&
         (class & CLASS_MEDIUM) != CLASS_CURVED;
}

static inline size_t class_kind_index(cell_class class) {
  return (size_t)(class & CLASS_KIND) >> CLASS_KIND_SHIFT;
}

static inline const cell_kind *class_kind(const element *reference, cell_class class) {
  return &reference->physics->kinds[class_kind_index(class)];
}

/* Whether it has the layer of templates/stretch.lua. */
static inline bool class_stretches(const element *reference, cell_class class) {
  return reference->physics->layer == LAYER_STRETCHES && class_axes(class);
}

/* Whether its faces have frames, as in templates/tractions.lua. */
static inline bool class_has_tractions(const element *reference, cell_class class) {
  return !class_kind(reference, class)->is_like_sound || class_stretches(reference, class);
}

/* A list of indices, such as a class's families of channels or its damped fields. */
typedef struct {
  size_t count, items[MAX_FIELDS];
} index_list;

index_list class_families(const element *reference, cell_class class);
index_list class_damped_fields(const element *reference, cell_class class);

/* Where each part of the state starts, counted in fields. templates/stage.lua lays them out. */
typedef struct {
  size_t layer, slopes, columns, relaxing, unstretched, end;
} state_plan;

state_plan class_state(const element *reference, cell_class class);

/* Whether its own program lacks some of what a gradient needs of the adjoint field. */
bool class_needs_adjoint(const element *reference, cell_class class);

/* Where each part of the adjoint field's tap starts, after the fields. In a sponge the state goes
 * on with one `unweighted` array for each of those before the damped fields' rates. */
typedef struct {
  size_t relaxing, damped, end, unweighted;
} tap_plan;

tap_plan class_taps(const element *reference, cell_class class);

/* What templates/correlate.lua sums by, in its order: coefficients, and then `strengths` of the
 * mechanisms, one for each weight of the stresses in turn. */
typedef struct {
  size_t count, coefficients[MAX_COEFFICIENTS];
  size_t stress_weights, strengths;
} sum_plan;

sum_plan class_sums(const element *reference, cell_class class);

/* The group that an array of the state is stepped with. */
size_t class_group(const element *reference, cell_class class, size_t array);

/* A source's shape has a part for each of the first `forced` fields' right-hand sides, and then any
 * for the stresses' rates. */
typedef struct {
  size_t forced, count;
} source_parts;

source_parts class_source_parts(const element *reference, cell_class class);

#endif
