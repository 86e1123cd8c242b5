#include "mesh/connect.h"

#include "base/keymap.h"
#include "mesh/geometry.h"
#include "mesh/periodic.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define UNMATCHED SIZE_MAX

/* One cell's side of a face. */
typedef struct {
  int64_t vertices[MAX_FACE_CORNERS], label;
  size_t rank, face;
} face_side;

static face_side side_of(const mesh *cells, size_t face) {
  face_side side = {.label = cells->cells[face / cells->shape->faces].label,
                    .rank = cells->ranks->rank,
                    .face = face};
  periodic_face_vertices(cells, face, side.vertices);
  return side;
}

static face_side sorted(face_side side) {
  sort_integers(side.vertices, MAX_FACE_CORNERS);
  return side;
}

/* Pairs up sides that have the same vertices. With `sides` NULL they are the mesh's own. */
static size_t *pair_up(scope *owner, const mesh *cells, const face_side *sides, size_t count) {
  size_t *partner = NEW(owner, size_t, count);
  scope *work = scope_open(owner);
  keymap seen = keymap_make(work, cells->shape->face_corners, count / 2);
  size_t *first = NEW(work, size_t, count);
  for (size_t i = 0; i < count; i++) {
    const face_side side = sorted(sides ? sides[i] : side_of(cells, i));
    const size_t known = seen.count, number = keymap_add(&seen, side.vertices);
    partner[i] = number == known ? UNMATCHED : first[number];
    if (number == known) first[number] = i;
    else if (partner[first[number]] == UNMATCHED) partner[first[number]] = i;
    else
      reject(owner, "%s: element %" PRId64 " has a face that two other elements share already",
             cells->name, side.label);
  }
  scope_close(work);
  return partner;
}

static uint8_t find_turn(const mesh *cells, const element *reference, const face_side *own,
                         const face_side *other) {
  for (size_t turn = 0; turn < reference->turns; turn++) {
    size_t i = 0;
    while (i < cells->shape->face_corners &&
           other->vertices[reference->turned_corner[turn][i]] == own->vertices[i])
      i++;
    if (i == cells->shape->face_corners) return (uint8_t)turn;
  }
  reject(cells->owner,
         "%s: elements %" PRId64 " and %" PRId64 " share the corners of a face but not its edges",
         cells->name, own->label, other->label);
}

typedef struct {
  size_t rank, order, face;
} ghost;

static int compare_ghosts(const void *left, const void *right) {
  const ghost *a = left, *b = right;
  if (a->rank != b->rank) return a->rank < b->rank ? -1 : 1;
  return (a->order > b->order) - (a->order < b->order);
}

/* Sides without a partner here meet at a rank chosen by their hash, so no rank sees them all. */
static void connect_ranks(mesh *cells, const element *reference) {
  scope *work = scope_open(cells->owner);
  team *ranks = cells->ranks;
  const size_t faces = cells->count * cells->shape->faces;
  LIST(face_side) open = {0};
  for (size_t face = 0; face < faces; face++)
    if (cells->neighbours[face] == face) *APPEND(work, open, 1) = side_of(cells, face);
  size_t *destinations = NEW(work, size_t, open.count);
  for (size_t i = 0; i < open.count; i++) {
    const face_side key = sorted(open.items[i]);
    destinations[i] = hash_bytes(key.vertices, sizeof key.vertices, 0) % ranks->size;
  }
  const team_route route = team_plan(ranks, work, destinations, open.count);
  const face_side *arrived = team_deliver(&route, work, open.items, sizeof(face_side));
  const size_t *partner = pair_up(work, cells, arrived, route.received);
  face_side *answers = NEW(work, face_side, route.received);
  for (size_t i = 0; i < route.received; i++)
    answers[i] = arrived[partner[i] == UNMATCHED ? i : partner[i]];
  const face_side *others = team_answer(&route, work, answers, sizeof(face_side));

  ghost *ghosts = NEW(work, ghost, open.count);
  for (size_t i = 0; i < open.count; i++) {
    const face_side *own = &open.items[i], *other = &others[i];
    if (other->rank == ranks->rank) continue;
    cells->turns[own->face] = find_turn(cells, reference, own, other);
    /* Both ranks list their shared faces in the order of the lower rank. */
    ghosts[cells->ghosts++] =
        (ghost){other->rank, other->rank < ranks->rank ? other->face : own->face, own->face};
  }
  qsort(ghosts, cells->ghosts, sizeof *ghosts, compare_ghosts);
  cells->ghost_partner = NEW(cells->owner, size_t, cells->ghosts);
  for (size_t g = 0; g < cells->ghosts; g++) {
    cells->ghost_partner[g] = ghosts[g].face;
    cells->neighbours[ghosts[g].face] = faces + g;
    cells->ghosts_by_rank[ghosts[g].rank]++;
  }
  scope_close(work);
}

void mesh_fill_ghosts(const mesh *cells, double *values, size_t width) {
  if (cells->ranks->size == 1) return;
  scope *work = scope_open(cells->owner);
  const size_t item_bytes = width * sizeof *values;
  double *outgoing = NEW(work, double, cells->ghosts *width);
  size_t *destinations = NEW(work, size_t, cells->ghosts);
  for (size_t rank = 0, g = 0; rank < cells->ranks->size; rank++)
    for (size_t i = 0; i < cells->ghosts_by_rank[rank]; i++, g++) {
      destinations[g] = rank;
      memcpy(outgoing + g * width, values + cells->ghost_partner[g] * width, item_bytes);
    }
  const team_route route = team_plan(cells->ranks, work, destinations, cells->ghosts);
  memcpy(values + cells->count * cells->shape->faces * width,
         team_deliver(&route, work, outgoing, item_bytes), cells->ghosts * item_bytes);
  scope_close(work);
}

/* Using |J| would hide a cell that is folded over its neighbour; their normals show it. */
static void require_opposite_normals(const mesh *cells, const element *reference) {
  scope *work = scope_open(cells->owner);
  const size_t d = cells->shape->dimension, faces = cells->shape->faces;
  const rule middle = element_face_rule(reference, work, 1);
  const chart centres = chart_make(work, cells, middle.points, faces);
  double *normals = NEW(work, double, (cells->count * faces + cells->ghosts) * d);
#pragma omp parallel for
  for (size_t k = 0; k < cells->count; k++) {
    double metric[METRIC_SIZE];
    for (size_t f = 0; f < faces; f++) {
      if (f == 0 || cells->cells[k].curved) chart_metric(&centres, k, f, metric);
      shape_normal(cells->shape, f, metric, normals + (k * faces + f) * d);
    }
  }
  mesh_fill_ghosts(cells, normals, d);
  size_t worst = 0, most = 0; /* the folded cell disagrees with more neighbours than they do */
  for (size_t k = 0; k < cells->count; k++) {
    size_t folds = 0;
    for (size_t face = k * faces; face < (k + 1) * faces; face++)
      folds += cells->neighbours[face] != face &&
               linear_dot(d, normals + face * d, normals + cells->neighbours[face] * d) > 0;
    if (folds > most) worst = k, most = folds;
  }
  if (most)
    reject(work, "%s: element %" PRId64 " is tangled: it overlaps its neighbour across a face",
           cells->name, cells->cells[worst].label);
  scope_close(work);
}

void mesh_connect(mesh *cells, const element *reference) {
  const size_t faces = cells->count * cells->shape->faces;
  cells->neighbours = pair_up(cells->owner, cells, NULL, faces);
  cells->turns = NEW(cells->owner, uint8_t, faces);
  cells->ghosts_by_rank = NEW(cells->owner, size_t, cells->ranks->size);
  size_t open = 0;
  for (size_t face = 0; face < faces; face++) {
    if (cells->neighbours[face] == UNMATCHED) {
      cells->neighbours[face] = face;
      open++;
    } else if (reference->turns > 1) {
      const face_side own = side_of(cells, face), other = side_of(cells, cells->neighbours[face]);
      cells->turns[face] = find_turn(cells, reference, &own, &other);
    }
  }
  if (cells->ranks->size > 1) connect_ranks(cells, reference);
  size_t outline = open - cells->ghosts;
  for (size_t face = 0; cells->periodic && face < faces; face++) /* with both sides of each seam */
    if (cells->neighbours[face] != face && periodic_is_copy(cells, face)) outline += 2;
  cells->boundary_faces = (size_t)team_combine_one(cells->ranks, TEAM_SUM, (double)outline);
  require_opposite_normals(cells, reference);
}

double *mesh_face_values(scope *owner, const mesh *cells, const double *values) {
  const size_t faces = cells->shape->faces;
  double *on_faces = NEW(owner, double, cells->count *faces + cells->ghosts);
  for (size_t face = 0; face < cells->count * faces; face++) on_faces[face] = values[face / faces];
  mesh_fill_ghosts(cells, on_faces, 1);
  return on_faces;
}

bool mesh_dilate(scope *owner, const mesh *cells, double *values, double drop) {
  scope *work = scope_open(owner);
  const size_t faces = cells->shape->faces;
  const double *before = mesh_face_values(work, cells, values);
  bool rose = false;
  for (size_t face = 0; face < cells->count * faces; face++) {
    const double offered = before[cells->neighbours[face]] - drop;
    if (offered <= values[face / faces]) continue;
    values[face / faces] = offered;
    rose = true;
  }
  scope_close(work);
  return team_combine_one(cells->ranks, TEAM_MAX, rose) > 0;
}
