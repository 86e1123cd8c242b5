/* What a weave's kernels prefetch. Each asks for a fixed number of addresses, evenly over its
 * arithmetic, and takes them from a queue that is filled two tiles ahead. So the second sweep,
 * whose own data is at hand, fetches for the first, and the memory is never idle. */
#ifndef WADG_ENGINE_LOOKAHEAD_H
#define WADG_ENGINE_LOOKAHEAD_H

#include "engine/weave.h"

enum { TILES_AHEAD = 2 };

typedef struct {
  const engine *machine;
  const weave *order;
  void *traces[WEAVE_PHASES]; /* that each turn reads */
  const char **wanted;
  size_t head, tail;
  size_t ends[TILES_AHEAD + 1]; /* of the tiles in the queue, by their number modulo this */
} lookahead;

size_t lookahead_block_bytes(const engine *machine, const program *code);

/* The addresses that a queue must hold. */
size_t lookahead_room(const engine *machine, const weave *order);

/* Queues what a tile needs. */
void lookahead_add(lookahead *queue, size_t tile);

/* Drops what it is now too late to fetch for that tile. */
void lookahead_reach(lookahead *queue, size_t tile);

/* That many addresses, of which any surplus is harmless. */
const char *const *lookahead_take(lookahead *queue, size_t count);

#endif
