/* The longest edges are halved first, which keeps the cells' shapes within bounds (Rivara 1984). */
#include "mesher/carve.h"

#include <stdlib.h>

#define LONGEST 1.3 /* of the size that is asked for, which is about the mean edge */

enum { MOST_ROUNDS = 60, MOST_DETOURS = 12 };

/* Of the cells at an edge; that one itself unless another is clearly longer. */
static web_edge longest_beside(const web *all, web_edge edge) {
  const web_vertex *own = &all->vertices.items[edge.ends[0]];
  web_edge longest = edge;
  double length = 1.2 * web_length(all, edge);
  for (size_t i = 0; i < own->cells.count; i++) {
    const web_cell *cell = &all->cells.items[own->cells.items[i]];
    for (size_t a = 0; a <= all->dimension && web_holds(all, cell, edge.ends[1]); a++)
      for (size_t b = 0; b < a; b++) {
        const web_edge other = {{cell->corners[a], cell->corners[b]}};
        if (web_length(all, other) <= length) continue;
        length = web_length(all, other);
        longest = other;
      }
  }
  return longest;
}

static void halve(web *all, web_edge edge, size_t depth) {
  for (size_t detour = 0; detour < MOST_DETOURS && depth < MOST_DETOURS; detour++) {
    const web_edge longest = longest_beside(all, edge);
    if (longest.ends[0] == edge.ends[0] && longest.ends[1] == edge.ends[1]) break;
    halve(all, longest, depth + 1);
  }
  web_halve(all, edge);
}

typedef struct {
  double length;
  web_edge edge;
} measured_edge;

static int by_length(const void *left, const void *right) {
  const measured_edge *a = left, *b = right;
  if (a->length != b->length) return a->length > b->length ? -1 : 1;
  const size_t end = a->edge.ends[0] == b->edge.ends[0];
  return (a->edge.ends[end] > b->edge.ends[end]) - (a->edge.ends[end] < b->edge.ends[end]);
}

void carve_spots(web *all, const spot_list *spots, double scale) {
  for (size_t round = 0, halved = spots->count; halved && round < MOST_ROUNDS; round++) {
    scope *work = scope_open(all->owner);
    const edge_list edges = web_edges(work, all, round ? all->round : 0);
    LIST(measured_edge) due = {0};
    all->round++;
    for (size_t i = 0; i < edges.count; i++) {
      double x[MAX_DIMENSION];
      web_middle(all, edges.items[i], x);
      const double length = web_length(all, edges.items[i]);
      if (length > LONGEST * scale * spots_size(spots, all->dimension, x))
        *APPEND(work, due, 1) = (measured_edge){length, edges.items[i]};
    }
    halved = due.count;
    if (halved) qsort(due.items, due.count, sizeof *due.items, by_length);
    for (size_t i = 0; i < due.count; i++) halve(all, due.items[i].edge, 0);
    scope_close(work);
  }
  web_measure(all);
}
