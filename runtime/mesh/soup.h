/* Elements as a file lists them: of any kinds and dimensions, with Gmsh's numbering of nodes. */
#ifndef WADG_MESH_SOUP_H
#define WADG_MESH_SOUP_H

#include "base/json.h"
#include "base/util.h"
#include "mesh/periodic.h"

typedef struct {
  const char *name, *plural;
  size_t dimension, corners;
  size_t faces, face_corners[MAX_FACES], face[MAX_FACES][4]; /* each listed around its edge */
  size_t lattice_corner[MAX_CORNERS]; /* which of the reference shape's each corner is */
} soup_kind;

typedef struct {
  int number; /* Gmsh's */
  bool edges_only;
  const soup_kind *kind;
  size_t order, nodes;
} soup_type;

enum { SOUP_TYPES = 40 };

/* NULL for a type that is not supported. */
const soup_type *soup_type_numbered(int64_t number);
const soup_type *soup_linear_type(const char *name);
size_t soup_type_index(const soup_type *type);

typedef struct {
  const soup_type *type;
  int64_t label;
  size_t first_node; /* in `element_nodes` */
  uint32_t tags;     /* an entry of `tag_sets` */
} soup_element;

typedef struct {
  scope *owner;
  const char *name;
  LIST(double) coordinates; /* three for each node */
  LIST(soup_element) elements;
  LIST(int64_t) element_nodes; /* places in `coordinates` */
  json *tag_sets;              /* as a mesh has them */
  periods repeats;
} soup;

soup *soup_create(scope *owner, const char *name);

/* Straight cells of one kind, from a program's arrays. */
soup *soup_from_arrays(scope *owner, const char *kind, size_t vertex_count,
                       const double *coordinates, size_t cell_count, const int64_t *cells);

#endif
