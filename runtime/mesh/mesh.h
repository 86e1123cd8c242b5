/* One rank's part of a mesh: cells of one shape, each with its own copy of its geometry.
 *
 * A simplex's corners are sorted by vertex number. Two of them then always see a shared face the
 * same way round, and the orientation of the input stops mattering. */
#ifndef WADG_MESH_MESH_H
#define WADG_MESH_MESH_H

#include "element/element.h"
#include "parallel/team.h"

enum { MAX_MAP_ORDER = 4, MAX_MAP_NODES = 125 };

typedef struct {
  int64_t id;                            /* its place in the whole mesh, from 0 */
  int64_t label;                         /* what the user's file calls it */
  uint32_t region, face_tags[MAX_FACES]; /* entries of the mesh's `tag_sets` */
  bool curved;                           /* its map is not affine */
} mesh_cell;

enum { SPONGE_POWER = 3 }; /* of the depth, as which a sponge's damping rises */

/* The absorbing layers, whose cells cost more. Side 2 * axis is the low one, and the next the high.
 */
typedef struct {
  unsigned sides; /* a bit for each */
  double thickness[MAX_FACES];
  double reflection;         /* at right angles */
  double shift;              /* as a share of the damping; 0 leaves it to the medium */
  size_t strips[MAX_FACES];  /* of equal width, which faces follow; 0 if that is not known */
  double easings[MAX_FACES]; /* the share of -log(reflection) that a side does without */
  bool sponge;               /* the fields simply decay there, where otherwise they are matched */
  bool outside; /* they were added to a region, whose medium goes straight on through them */
} mesh_layers;

typedef struct {
  scope *owner;
  team *ranks;
  const char *name; /* for messages */
  const basis *map;
  const shape *shape;
  size_t count, capacity;
  mesh_cell *cells;
  int64_t *vertices;   /* [cell][corner] */
  double *coordinates; /* [cell][node of `map`][axis] */
  json *tag_sets;      /* lists of {dimension, tag, name}; the first is empty */

  mesh_layers layers;
  bool periodic; /* its vertices are numbered as periodic.h says */
  bool is_automatic;
  size_t surface_side;   /* of an automatic mesh: the one that need not be flat */
  const char *file_text; /* an automatic mesh, as a file that users can keep; on the first rank */
  const char *terms;     /* what the spec asked of that, as JSON; likewise */

  /* From mesh_connect. Face f of cell k is k * faces + f; other ranks' faces follow, as ghosts. */
  size_t *neighbours; /* a boundary face is its own neighbour */
  uint8_t *turns;     /* which of the element's `turned_corner` fits */
  size_t ghosts;
  size_t *ghost_partner; /* the face here that each ghost meets */
  size_t *ghosts_by_rank;

  /* From mesh_measure, over all ranks. */
  size_t total, curved_total, boundary_faces;
  double measure, low[MAX_DIMENSION], high[MAX_DIMENSION];
} mesh;

mesh *mesh_create(scope *owner, team *ranks, const basis *map, const char *name);

/* A new cell as a part of a larger or differently shaped one. */
typedef struct {
  const basis *map;
  const double *coordinates; /* of the parent */
  int64_t vertices[MAX_CORNERS];
  double corners[MAX_CORNERS][MAX_DIMENSION]; /* in the parent's reference coordinates */
} mesh_part;

/* Sorts the part's corners if it is a simplex. The result is valid until the next cell is added. */
mesh_cell *mesh_add_part(mesh *cells, mesh_part *part, int64_t label);

/* Adds the straight cell with these corners: points[corner][axis]. */
mesh_cell *mesh_add_straight(mesh *cells, const basis *linear, const int64_t *vertices,
                             const double *points, int64_t label);

static inline const double *mesh_coordinates(const mesh *cells, size_t k) {
  return cells->coordinates + k * cells->map->count * cells->shape->dimension;
}

static inline const double *mesh_corner(const mesh *cells, size_t k, size_t corner) {
  return mesh_coordinates(cells, k) + cells->map->at_corner[corner] * cells->shape->dimension;
}

void mesh_centre(const mesh *cells, size_t k, double *centre);

/* A face's vertex numbers, in the cell's order. */
void mesh_face_vertices(const mesh *cells, size_t face, int64_t *vertices);

/* A cell as all ranks can speak of it. All are doubles, to travel together. */
typedef struct {
  double badness, label, region, centre[MAX_DIMENSION];
} cell_mark;

/* Each rank offers a cell, or SIZE_MAX for none. All get the worst; of equals, the first. */
cell_mark mesh_mark(const mesh *cells, size_t k, double badness);
/* "element 7 at (1, 2)" */
const char *mesh_mark_text(scope *owner, const mesh *cells, const cell_mark *mark);

#endif
