#include "mesh/vertices.h"

#include "mesh/connect.h"
#include "mesh/periodic.h"

#include <math.h>

static int64_t vertex_of(const mesh *cells, size_t corner) {
  return periodic_original(cells, cells->vertices[corner]);
}

/* For each corner of each cell, the first such corner at the same vertex. */
static size_t *find_firsts(scope *work, const mesh *cells) {
  const size_t count = cells->count * cells->shape->corners, capacity = count + count / 4 + 1;
  size_t *firsts = NEW(work, size_t, count),
         *table = NEW(work, size_t, capacity); /* corners, plus 1 */
  for (size_t i = 0; i < count; i++) {
    size_t slot = mix_bits((uint64_t)vertex_of(cells, i)) % capacity;
    while (table[slot] && vertex_of(cells, table[slot] - 1) != vertex_of(cells, i))
      slot = (slot + 1) % capacity;
    if (!table[slot]) table[slot] = i + 1;
    firsts[i] = table[slot] - 1;
  }
  return firsts;
}

static bool raise_to(double *value, double least) {
  const bool rises = *value < least;
  if (rises) *value = least;
  return rises;
}

static size_t corner_at(const shape *of, size_t face, size_t i) {
  return face / of->faces * of->corners + of->face_vertices[face % of->faces][i];
}

/* `faces` has room for a vertex number and a value at each corner of each face and ghost. */
static bool take_from_ranks(const mesh *cells, const size_t *firsts, double *faces,
                            double *values) {
  const shape *of = cells->shape;
  const size_t width = 2 * of->face_corners;
  bool rose = false;
  for (size_t i = 0; i < cells->ghosts * of->face_corners; i++) {
    const size_t face = cells->ghost_partner[i / of->face_corners],
                 corner = corner_at(of, face, i % of->face_corners);
    faces[face * width + 2 * (i % of->face_corners)] = (double)vertex_of(cells, corner);
    faces[face * width + 2 * (i % of->face_corners) + 1] = values[firsts[corner]];
  }
  mesh_fill_ghosts(cells, faces, width);
  for (size_t i = 0; i < cells->ghosts * of->face_corners; i++) {
    const size_t face = cells->ghost_partner[i / of->face_corners],
                 corner = corner_at(of, face, i % of->face_corners);
    const double *theirs = faces + cells->neighbours[face] * width;
    for (size_t j = 0; j < width; j += 2)
      if (theirs[j] == (double)vertex_of(cells, corner))
        rose |= raise_to(&values[firsts[corner]], theirs[j + 1]);
  }
  return rose;
}

double *vertices_envelope(scope *owner, const mesh *cells, const double *cell_values, double drop) {
  const shape *of = cells->shape;
  const size_t count = cells->count * of->corners;
  double *values = NEW(owner, double, count);
  scope *work = scope_open(owner);
  const size_t *firsts = find_firsts(work, cells);
  double *faces =
      NEW(work, double, 2 * of->face_corners * (cells->count * of->faces + cells->ghosts));
  for (size_t i = 0; i < count; i++) {
    values[i] = cell_values[i / of->corners];
    raise_to(&values[firsts[i]], values[i]);
  }
  for (bool rose = true; rose;) {
    rose = take_from_ranks(cells, firsts, faces, values);
    for (size_t first = 0; first < count; first += of->corners) {
      double highest = -INFINITY;
      for (size_t i = first; i < first + of->corners; i++) raise_to(&highest, values[firsts[i]]);
      for (size_t i = first; i < first + of->corners; i++)
        rose |= raise_to(&values[firsts[i]], highest - drop);
    }
    rose = team_combine_one(cells->ranks, TEAM_MAX, rose) > 0;
  }
  for (size_t i = 0; i < count; i++) values[i] = values[firsts[i]];
  scope_close(work);
  return values;
}
