/* In 3D an edge goes by triangulating the ring of vertices around it, and joining each triangle to
 * both of its ends. The best way to do so is a dynamic program (Klincsek 1980; Shewchuk 2002). A
 * face goes by joining the two corners beyond it. No face on a plane, a horizon or a jump does. */
#include "mesher/flips.h"

#include "mesher/strain.h"

#include <math.h>

#define GAIN 0.95 /* so that nothing flips to and fro */

enum { LONGEST_RING = 7 };

static bool may_change(const web *all, web_edge edge) {
  const bool joins_jumps = all->vertices.items[edge.ends[0]].on.harm > 0 &&
                           all->vertices.items[edge.ends[1]].on.harm > 0;
  return !joins_jumps && !web_is_border(all, edge);
}

static bool flip_edge(web *all, web_edge edge) {
  size_t cells[2], tips[2];
  if (!web_wings(all, edge, cells, tips) || web_is_border(all, (web_edge){{tips[0], tips[1]}}))
    return false;
  const web_cell others[] = {{{edge.ends[0], tips[1], tips[0]}},
                             {{edge.ends[1], tips[0], tips[1]}}};
  const double before =
      strain_of(all, &all->cells.items[cells[0]]) + strain_of(all, &all->cells.items[cells[1]]);
  if (!(strain_of(all, others) + strain_of(all, others + 1) < GAIN * before)) return false;
  web_exchange(all, cells, 2, others, 2);
  return true;
}

/* Cell i has the corners ends[0], ends[1], vertices[i] and vertices[i + 1], the right way out. */
typedef struct {
  web_edge edge;
  size_t count, cells[LONGEST_RING], vertices[LONGEST_RING];
  size_t apexes[LONGEST_RING][LONGEST_RING]; /* of the best triangle on each chord */
} ring;

/* The other two corners of a cell, in the order that keeps it the right way out. */
static web_edge opposite(const web_cell *cell, web_edge edge) {
  size_t order[4] = {0}, others = 2, swaps = 0;
  for (size_t i = 0; i < 4; i++)
    order[cell->corners[i] == edge.ends[0]   ? 0
          : cell->corners[i] == edge.ends[1] ? 1
                                             : others++] = i;
  for (size_t i = 0; i < 4; i++)
    for (size_t j = 0; j < i; j++) swaps += order[j] > order[i];
  return (web_edge){{cell->corners[order[2 + swaps % 2]], cell->corners[order[3 - swaps % 2]]}};
}

/* Returns whether it is closed, and short enough. */
static bool find_ring(const web *all, ring *around) {
  const web_vertex *own = &all->vertices.items[around->edge.ends[0]];
  web_edge links[LONGEST_RING];
  for (size_t i = 0; i < own->cells.count; i++) {
    const web_cell *cell = &all->cells.items[own->cells.items[i]];
    if (!web_holds(all, cell, around->edge.ends[1])) continue;
    if (around->count == LONGEST_RING) return false;
    around->cells[around->count] = own->cells.items[i];
    links[around->count++] = opposite(cell, around->edge);
  }
  for (size_t i = 0, link = 0; i < around->count; i++) {
    around->vertices[i] = links[link].ends[0];
    const size_t next = links[link].ends[1];
    for (link = 0; link < around->count && links[link].ends[0] != next;) link++;
    if (link == around->count) return false;
  }
  return around->count >= 3;
}

static void cells_on(const ring *around, size_t i, size_t k, size_t j, web_cell *pair) {
  const size_t *v = around->vertices;
  pair[0] = (web_cell){{around->edge.ends[0], v[i], v[k], v[j]}};
  pair[1] = (web_cell){{around->edge.ends[1], v[i], v[j], v[k]}};
}

/* Returns its strain, unless that is over `most`. */
static double best_triangulation(const web *all, ring *around, double most) {
  double least[LONGEST_RING][LONGEST_RING] = {{0}};
  for (size_t span = 2; span < around->count; span++)
    for (size_t i = 0, j = span; j < around->count; i++, j++) {
      least[i][j] = most;
      for (size_t k = i + 1; k < j; k++) {
        web_cell pair[2];
        cells_on(around, i, k, j, pair);
        double sum = least[i][k] + least[k][j];
        for (size_t side = 0; side < 2 && sum < least[i][j]; side++)
          sum += strain_of(all, pair + side);
        if (sum < least[i][j]) least[i][j] = sum, around->apexes[i][j] = k;
      }
    }
  return least[0][around->count - 1];
}

static size_t list_cells(const ring *around, size_t i, size_t j, web_cell *cells) {
  if (j == i + 1) return 0;
  const size_t k = around->apexes[i][j], count = 2 + list_cells(around, i, k, cells + 2);
  cells_on(around, i, k, j, cells);
  return count + list_cells(around, k, j, cells + count);
}

/* A new edge between two vertices of one sheet would only seem to lie on it. */
static bool adds_chord(const web *all, const ring *around, size_t i, size_t j) {
  if (j == i + 1) return false;
  const size_t k = around->apexes[i][j];
  return (j - i + 1 < around->count &&
          !may_change(all, (web_edge){{around->vertices[i], around->vertices[j]}})) ||
         adds_chord(all, around, i, k) || adds_chord(all, around, k, j);
}

static bool remove_edge(web *all, web_edge edge) {
  ring around = {.edge = edge};
  if (!find_ring(all, &around)) return false;
  double most = 0;
  for (size_t i = 0; i < around.count; i++)
    most += GAIN * strain_of(all, &all->cells.items[around.cells[i]]);
  if (!(best_triangulation(all, &around, most) < most) ||
      adds_chord(all, &around, 0, around.count - 1))
    return false;
  web_cell others[2 * LONGEST_RING];
  web_exchange(all, around.cells, around.count, others,
               list_cells(&around, 0, around.count - 1, others));
  return true;
}

/* The face that lies opposite a corner. */
static bool remove_face(web *all, size_t k, size_t corner) {
  static const size_t FACES[4][3] = {{1, 2, 3}, {0, 3, 2}, {0, 1, 3}, {0, 2, 1}};
  const web_cell own = all->cells.items[k];
  size_t face[3], cells[] = {k, k}, tip = 0;
  for (size_t i = 0; i < 3; i++) face[i] = own.corners[FACES[corner][i]];
  const web_vertex *first = &all->vertices.items[face[0]];
  for (size_t i = 0; i < first->cells.count && cells[1] == k; i++) {
    const web_cell *other = &all->cells.items[first->cells.items[i]];
    if (web_holds(all, other, face[1]) && web_holds(all, other, face[2]))
      cells[1] = first->cells.items[i];
  }
  bool is_inner = false;
  web_cell others[3];
  for (size_t i = 0; i < 4; i++)
    tip += all->cells.items[cells[1]].corners[i] - (i < 3 ? face[i] : 0);
  for (size_t i = 0; i < 3; i++) {
    is_inner |= may_change(all, (web_edge){{face[i], face[(i + 1) % 3]}});
    others[i] = (web_cell){{own.corners[corner], tip, face[i], face[(i + 1) % 3]}};
  }
  if (cells[1] == k || !is_inner || !may_change(all, (web_edge){{own.corners[corner], tip}}))
    return false;
  double left = GAIN * (strain_of(all, &own) + strain_of(all, &all->cells.items[cells[1]]));
  for (size_t i = 0; i < 3 && left > 0; i++) left -= strain_of(all, others + i);
  if (left > 0) web_exchange(all, cells, 2, others, 3);
  return left > 0;
}

bool flips_improve(web *all, size_t cell) {
  const web_cell own = all->cells.items[cell];
  for (size_t a = 0; a <= all->dimension; a++)
    for (size_t b = 0; b < a; b++) {
      const web_edge edge = {{own.corners[a], own.corners[b]}};
      if (may_change(all, edge) && (all->dimension == 2 ? flip_edge : remove_edge)(all, edge))
        return true;
    }
  for (size_t corner = 0; all->dimension == 3 && corner < 4; corner++)
    if (remove_face(all, cell, corner)) return true;
  return false;
}
