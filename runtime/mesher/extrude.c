/* A mesher fills a slab that is one cell thick with slivers. So the layers of tetrahedra are drawn
 * out of the faces on each side, as prisms of three. Doing one axis after the other fills the edges
 * and corners. */
#include "base/keymap.h"
#include "mesher/sketch.h"

#include <math.h>

enum { CORNERS = 4, FACE_CORNERS = 3 };

typedef LIST(size_t) numbers;

static numbers vertices_in_plane(scope *work, const sketch *cells, size_t axis, double plane,
                                 double tolerance) {
  numbers found = {0};
  for (size_t v = 0; v < cells->points.count / 3; v++)
    if (fabs(cells->points.items[3 * v + axis] - plane) <= tolerance) *APPEND(work, found, 1) = v;
  return found;
}

/* Each is three places in `plane`, rising, so that two prisms cut the side between them alike. */
static numbers faces_in_plane(scope *work, const sketch *cells, const numbers *plane) {
  size_t *places = NEW(work, size_t, cells->points.count / 3); /* counted from 1 */
  for (size_t i = 0; i < plane->count; i++) places[plane->items[i]] = i + 1;
  numbers faces = {0};
  for (size_t first = 0; first < cells->corners.count; first += CORNERS) {
    int64_t held[CORNERS];
    size_t count = 0;
    for (size_t i = first; i < first + CORNERS; i++)
      if (places[cells->corners.items[i]])
        held[count++] = (int64_t)places[cells->corners.items[i]] - 1;
    if (count != FACE_CORNERS) continue;
    sort_integers(held, count);
    for (size_t i = 0; i < count; i++) *APPEND(work, faces, 1) = (size_t)held[i];
  }
  return faces;
}

static void extrude_side(scope *owner, const region *area, size_t side, sketch *cells) {
  const size_t axis = side / 2, strips = area->layers.strips[side];
  const double *ends = area->bounds + 2 * axis,
               width = (side % 2 ? 1 : -1) * area->layers.thickness[side] / (double)strips;
  scope *work = scope_open(owner);
  const numbers plane = vertices_in_plane(work, cells, axis, ends[side % 2],
                                          1e-7 * (ends[1] - ends[0])),
                faces = faces_in_plane(work, cells, &plane);
  for (size_t strip = 1; plane.count > 0 && strip <= strips; strip++) {
    const size_t first = cells->points.count / 3;
    for (size_t i = 0; i < plane.count; i++) {
      double *x = APPEND(owner, cells->points, 3);
      for (size_t j = 0; j < 3; j++)
        x[j] = j == axis ? ends[side % 2] + (double)strip * width
                         : cells->points.items[3 * plane.items[i] + j];
    }
    for (size_t face = 0; face < faces.count; face += FACE_CORNERS)
      for (size_t part = 0; part < FACE_CORNERS; part++) {
        for (size_t i = 0; i <= part; i++)
          *APPEND(owner, cells->corners, 1) = plane.items[faces.items[face + i]];
        for (size_t i = part; i < FACE_CORNERS; i++)
          *APPEND(owner, cells->corners, 1) = first + faces.items[face + i];
      }
    for (size_t i = 0; i < plane.count; i++) plane.items[i] = first + i;
  }
  scope_close(work);
}

void sketch_extrude_layers(scope *owner, const region *area, sketch *cells) {
  for (size_t side = 0; side < MAX_FACES; side++)
    if (area->layers.thickness[side] > 0) extrude_side(owner, area, side, cells);
}
