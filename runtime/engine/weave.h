/* An order for two sweeps that passes over memory once.
 *
 * The cells' curve is cut into tiles that fit a core's cache. After the first sweep has been over a
 * tile, the second takes each block whose neighbours have now all had the first. That is all that
 * the traces need: they are written once they have been read, and read once they are written
 * (sparse tiling: Strout, Carter and Ferrante 2004). Each thread takes a patch of the curve, and
 * the blocks on the rim of a patch wait for a second phase. */
#ifndef WADG_ENGINE_WEAVE_H
#define WADG_ENGINE_WEAVE_H

#include "engine/engine.h"

enum { WEAVE_PHASES = 2 };

/* Blocks of one chunk that take one turn together. */
typedef struct {
  uint32_t chunk, first_block, blocks;
  uint8_t turn; /* 0 for the first sweep, or 1 */
  bool is_cold; /* no cache is likely to have their data */
} strand;

typedef struct weave {
  scope *owner;
  size_t patches;
  LIST(strand) strands;
  LIST(size_t) tiles;  /* where each starts among the strands, and where the last ends */
  size_t *first_tiles; /* [phase][patch], and where the last ends */
  size_t room;         /* for each patch, in `wanted` */
  const char **wanted; /* [patch][room]: see engine/lookahead.h */
} weave;

/* For the cells from that tier on, short of those on the border with another rank. NULL where they
 * are too few to gain. */
weave *weave_plan(scope *owner, const engine *machine, size_t lowest_tier);

#endif
