#include "mesh/refine.h"

#include "base/keymap.h"
#include "mesh/box.h"

#include <math.h>
#include <string.h>

typedef struct {
  double corners[MAX_CORNERS][MAX_DIMENSION];
} child;

typedef LIST(child) child_list;

/* A simplex is the part of a cube where y0 >= y1 >= ..., with y_i = r_i + r_(i+1) + ..., and the
 * small cubes' own simplices tile that part. So shapes do not degrade, however fine the cut. */
static void add_children(scope *owner, child_list *children, const shape *of, size_t pieces,
                         size_t cube) {
  const size_t d = of->dimension;
  for (size_t piece = 0; piece < (of->simplex ? box_simplices(d) : 1); piece++) {
    child new = {0};
    bool inside = true;
    for (size_t corner = 0, steps = 0; corner < of->corners; corner++) {
      steps = !of->simplex ? corner
              : corner     ? steps | (size_t)1 << box_walk(d, piece)[corner - 1]
                           : 0;
      double *r = new.corners[corner];
      for (size_t axis = 0, rest = cube; axis < d; axis++, rest /= pieces)
        r[axis] = (double)(rest % pieces + (steps >> axis & 1)) / (double)pieces;
      for (size_t axis = 0; of->simplex && axis + 1 < d; axis++) {
        r[axis] -= r[axis + 1];
        inside &= r[axis] >= 0;
      }
    }
    if (inside) *APPEND(owner, *children, 1) = new;
  }
}

/* A new vertex is named by the old ones that it lies between, and its weights on them. */
static int64_t vertex_number(keymap *numbers, const mesh *coarse, size_t k, const basis *linear,
                             const double *point) {
  const size_t corners = coarse->shape->corners;
  const int64_t *old = coarse->vertices + k * corners;
  int64_t key[2 * MAX_CORNERS] = {0};
  double weights[MAX_CORNERS];
  basis_evaluate(linear, point, weights, NULL);
  for (size_t i = 0; i < corners; i++) {
    size_t place = 0;
    for (size_t j = 0; j < corners; j++) place += weights[j] > 0 && old[j] < old[i];
    if (weights[i] > 0)
      key[2 * place] = old[i], key[2 * place + 1] = llround(ldexp(weights[i], 48));
  }
  return (int64_t)keymap_add(numbers, key);
}

static void inherit_tags(mesh_cell *cell, const mesh_cell *parent, const shape *of,
                         const mesh_part *part) {
  cell->region = parent->region;
  for (size_t f = 0; f < of->faces; f++)
    for (size_t wall = 0; wall < of->faces; wall++) {
      size_t i = 0;
      while (i < of->face_corners &&
             shape_wall(of, wall, part->corners[of->face_vertices[f][i]]) == 0)
        i++;
      if (i == of->face_corners) cell->face_tags[f] = parent->face_tags[wall];
    }
}

mesh *mesh_refine(scope *owner, const mesh *coarse, const basis *linear, size_t pieces) {
  const shape *of = coarse->shape;
  mesh *fine = mesh_create(owner, coarse->ranks, coarse->map, coarse->name);
  fine->tag_sets = json_own(owner, cJSON_Duplicate(coarse->tag_sets, true));
  scope *work = scope_open(owner);
  child_list children = {0};
  for (size_t cube = 0; cube < pieces * pieces * (of->dimension == 3 ? pieces : 1); cube++)
    add_children(work, &children, of, pieces, cube);
  keymap numbers = keymap_make(work, 2 * of->corners, coarse->count);
  for (size_t k = 0; k < coarse->count; k++)
    for (size_t c = 0; c < children.count; c++) {
      mesh_part part = {.map = coarse->map, .coordinates = mesh_coordinates(coarse, k)};
      memcpy(part.corners, children.items[c].corners, sizeof part.corners);
      for (size_t i = 0; i < of->corners; i++)
        part.vertices[i] = vertex_number(&numbers, coarse, k, linear, part.corners[i]);
      inherit_tags(mesh_add_part(fine, &part, coarse->cells[k].label), &coarse->cells[k], of,
                   &part);
    }
  scope_close(work);
  return fine;
}
