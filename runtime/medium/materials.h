/* The spec's materials, by region. */
#ifndef WADG_MEDIUM_MATERIALS_H
#define WADG_MEDIUM_MATERIALS_H

#include "medium/field.h"
#include "medium/stiffness.h"

typedef enum {
  SPEED, /* of sound, or of P waves */
  DENSITY,
  SHEAR_SPEED,
  P_QUALITY,
  S_QUALITY,
  STIFFNESS, /* the first of its entries */
  PROPERTY_COUNT = STIFFNESS + MAX_STIFFNESS
} property;

typedef struct {
  const char *key;
  field *of[PROPERTY_COUNT]; /* NULL where it has none. Materials share what they inherit */
  const json *mechanisms;
} substance;

typedef struct {
  scope *owner;
  const element *reference;
  const mesh *cells;
  const char *spec_name;
  size_t count; /* the regions, and last the rest of the mesh */
  substance *all;
  size_t *by_tag_set;
  LIST(field *) fields; /* each once */
} materials;

/* Without `cells` there must be no regions. */
materials *materials_load(scope *owner, const element *reference, const mesh *cells,
                          const json *described, const char *spec_name);

static inline const substance *materials_of(const materials *given, size_t cell) {
  return &given->all[min_size(given->by_tag_set[given->cells->cells[cell].region],
                              given->count - 1)];
}

/* A substance's properties at some points, each NULL where it has none. */
typedef struct {
  size_t count;
  double *of[PROPERTY_COUNT];
} specimen;

/* Room for that many points. */
specimen specimen_make(scope *owner, const substance *matter, size_t count);

/* One of its stretches of `count` points. */
specimen specimen_part(const specimen *whole, size_t index, size_t count);

/* Whether a point has the same properties as the one before it. */
bool specimen_repeats(const specimen *taken, size_t i);

/* Rejects values that are no material's. The stiffness comes in the equation's own stresses. */
void materials_sample(const materials *given, const substance *matter, const double *points,
                      specimen *taken);

/* The speed of the slowest wave, or the fastest, by the material outside all regions. */
void materials_slowest(const materials *given, const double *points, size_t count, double *speeds);
void materials_fastest(const materials *given, const double *points, size_t count, double *speeds);

/* Whether that material is a fluid at each point. */
void materials_fluid(const materials *given, const double *points, size_t count, bool *fluid);

/* The speed of sound or of P waves at one point of a cell, for pictures. */
double materials_speed(const materials *given, size_t cell, const double *point);

/* The shear modulus counts this many times in the P modulus. */
static inline double shear_share(size_t dimension) { return 2 - 2 / (double)dimension; }

#endif
