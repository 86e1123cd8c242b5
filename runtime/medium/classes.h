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
  CLASS_SOLID = 64,
  CLASS_ANISOTROPIC = 128, /* and solid */
  CLASS_LOSSY = 256,
  CLASS_SPONGE = 512, /* a layer without memory, and so without axes */
  CLASS_COUNT = 1024
};

typedef struct {
  bool has[CLASS_COUNT];
} class_set;

typedef struct {
  char text[48];
} class_name;

/* The name that the generator knows it by, such as "speed" or "solid_uniform_layer_xz". */
class_name class_named(cell_class class);

/* Whether its bits agree with each other. */
bool class_exists(cell_class class);

static inline unsigned class_axes(cell_class class) { return class >> CLASS_AXES_SHIFT & 7U; }

static inline bool class_absorbs(cell_class class) {
  return class_axes(class) || class & CLASS_SPONGE;
}

static inline size_t class_axis_count(cell_class class) {
  return (size_t)__builtin_popcount(class_axes(class));
}

static inline bool class_varies(cell_class class, weight_name weight) {
  return (size_t)(class & CLASS_MEDIUM) > weight_group(weight);
}

static inline bool class_has_polynomial(const element *reference, cell_class class,
                                        weight_name weight) {
  return reference->weight_terms && class_varies(class, weight) &&
         (class & CLASS_MEDIUM) != CLASS_CURVED;
}

static inline const equation *class_equation(const element *reference, cell_class class) {
  return class & CLASS_SOLID ? &reference->solid : &reference->fluid;
}

/* Whether its faces have a channel for each axis, as templates/tractions.lua has them. */
static inline bool class_has_tractions(const element *reference, cell_class class) {
  return reference->elastic && (class & CLASS_SOLID || class_axes(class));
}

/* Where each part of the state starts, counted in fields. templates/stage.lua lays them out. */
typedef struct {
  size_t layer, slopes, columns, relaxing, end;
} state_plan;

state_plan class_state(const element *reference, cell_class class);

/* The group that an array of the state is stepped with. */
size_t class_group(const element *reference, cell_class class, size_t array);

/* A source's shape has a part for each of the first `forced` fields' right-hand sides, and then any
 * for the stresses' rates. */
typedef struct {
  size_t forced, count;
} source_parts;

source_parts class_source_parts(const element *reference, cell_class class);

#endif
