#include "medium/boundary.h"

#include "medium/tags.h"

#include <math.h>
#include <string.h>

static size_t entry_named(const json *entries, const char *name) {
  size_t index = 0;
  JSON_EACH(entry, entries) {
    if (json_is(entry, "name", name)) return index;
    index++;
  }
  return TAGS_NONE;
}

/* The side of the bounding box that a face lies in, or MAX_FACES. */
static size_t side_of(const mesh *cells, size_t face) {
  const shape *of = cells->shape;
  for (size_t side = 0; side < 2 * of->dimension; side++) {
    const size_t axis = side / 2;
    const double plane = side % 2 ? cells->high[axis] : cells->low[axis];
    const double tolerance = 1e-9 * (cells->high[axis] - cells->low[axis]) + 1e-14 * fabs(plane);
    size_t i = 0;
    while (i < of->face_corners &&
           fabs(mesh_corner(cells, face / of->faces, of->face_vertices[face % of->faces][i])[axis] -
                plane) <= tolerance)
      i++;
    if (i == of->face_corners) return side;
  }
  return MAX_FACES;
}

static bool is_physical(const size_t *by_tag_set, size_t sets, size_t entry) {
  while (sets > 0 && by_tag_set[sets - 1] != entry) sets--;
  return sets > 0;
}

int8_t *boundary_resolve(scope *owner, const mesh *cells, const json *entries, mesh_layers layers,
                         const char *spec_name) {
  const size_t d = cells->shape->dimension, faces = cells->shape->faces,
               count = json_count(entries, "");
  int8_t *reflections = NEW(owner, int8_t, cells->count * faces);
  scope *work = scope_open(owner);
  const char *builtin[MAX_FACES + 2] = {"default"};
  memcpy(builtin + 1, side_names, 2 * d * sizeof *builtin);
  const size_t *by_tag_set =
      tags_match(work, &(tag_query){cells, spec_name, "boundary", entries, d - 1, builtin});
  size_t by_side[MAX_FACES + 1], index = 0;
  for (size_t side = 0; side <= MAX_FACES; side++) {
    by_side[side] = side < MAX_FACES ? entry_named(entries, side_names[side]) : TAGS_NONE;
    if (is_physical(by_tag_set, json_count(cells->tag_sets, ""), by_side[side]))
      by_side[side] = TAGS_NONE;
  }
  int8_t *conditions = NEW(work, int8_t, count);
  JSON_EACH(entry, entries) {
    conditions[index++] = (int8_t)(json_is(entry, "value", "free")    ? FREE_SURFACE
                                   : json_is(entry, "value", "rigid") ? RIGID_OR_INTERIOR
                                                                      : ABSORBING);
  }
  const size_t fallback = entry_named(entries, "default");
  double *uses = NEW(work, double, count);
  for (size_t face = 0; face < cells->count * faces; face++) {
    reflections[face] = RIGID_OR_INTERIOR;
    if (cells->neighbours[face] != face) continue;
    const size_t side = side_of(cells, face),
                 tagged = by_tag_set[cells->cells[face / faces].face_tags[face % faces]];
    const size_t entry = tagged != TAGS_NONE ? tagged : by_side[side];
    if (entry != TAGS_NONE) uses[entry]++;
    reflections[face] = (int8_t)(entry != TAGS_NONE         ? conditions[entry]
                                 : layers.sides >> side & 1 ? ABSORBING
                                 : fallback != TAGS_NONE    ? conditions[fallback]
                                                            : FREE_SURFACE);
  }
  team_combine(cells->ranks, TEAM_SUM, uses, count);
  for (size_t i = 0; i < count; i++)
    if (uses[i] == 0 && i != fallback)
      warning(work,
              "%s: boundary.%s: this decides no face; those that it names are inside the mesh, or "
              "named again",
              spec_name, json_text(cJSON_GetArrayItem(entries, (int)i), "name", ""));
  scope_close(work);
  return reflections;
}
