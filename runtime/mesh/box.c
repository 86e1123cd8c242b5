#include "mesh/box.h"

#include "mesh/periodic.h"

size_t box_simplices(size_t dimension) { return dimension == 2 ? 2 : 6; }

const size_t *box_walk(size_t dimension, size_t simplex) {
  static const size_t walks[][MAX_DIMENSION] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                                {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
  return walks[simplex % box_simplices(dimension)];
}

static void add_cube(mesh *cells, const mesh_box *box, const size_t *index) {
  const shape *of = cells->shape;
  const size_t d = of->dimension, pieces = of->simplex ? box_simplices(d) : 1;
  size_t cube = 0;
  for (size_t axis = d; axis-- > 0;) cube = cube * box->cells[axis] + index[axis];
  for (size_t piece = 0; piece < pieces; piece++) {
    int64_t vertices[MAX_CORNERS] = {0};
    double points[MAX_CORNERS * MAX_DIMENSION];
    for (size_t corner = 0, steps = 0; corner < of->corners; corner++) {
      steps = !of->simplex ? corner
              : corner     ? steps | (size_t)1 << box_walk(d, piece)[corner - 1]
                           : 0;
      int64_t copies = 0;
      for (size_t axis = d; axis-- > 0;) {
        const size_t i = index[axis] + (steps >> axis & 1), n = box->cells[axis];
        const bool wraps = box->periodic >> axis & 1 && i == n;
        copies |= wraps << axis;
        vertices[corner] = vertices[corner] * (int64_t)(n + 1) + (wraps ? 0 : (int64_t)i);
        points[corner * d + axis] =
            i == n ? box->high[axis]
                   : box->low[axis] + (box->high[axis] - box->low[axis]) * (double)i / (double)n;
      }
      if (box->periodic) vertices[corner] = vertices[corner] << PERIODIC_BITS | copies;
    }
    const int64_t id = (int64_t)(cube * pieces + piece);
    mesh_add_straight(cells, cells->map, vertices, points, id + 1)->id = id;
  }
}

mesh *box_build(scope *owner, team *ranks, const basis *linear, const mesh_box *box,
                mesh_layers layers) {
  mesh *cells = mesh_create(owner, ranks, linear, "mesh.box");
  size_t first[MAX_DIMENSION] = {0}, last[MAX_DIMENSION] = {1, 1, 1}, index[MAX_DIMENSION];
  cells->periodic = box->periodic != 0;
  partition_box(ranks, linear->shape.dimension, box, layers, first, last);
  for (index[2] = first[2]; index[2] < last[2]; index[2]++)
    for (index[1] = first[1]; index[1] < last[1]; index[1]++)
      for (index[0] = first[0]; index[0] < last[0]; index[0]++) add_cube(cells, box, index);
  return cells;
}
