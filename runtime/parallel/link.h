/* What a team of more than one rank needs from its transport. */
#ifndef WADG_PARALLEL_LINK_H
#define WADG_PARALLEL_LINK_H

#include "parallel/team.h"

struct team_transport {
  /* The least of all ranks' values. It sleeps while it waits, for a rank that is compiling. */
  size_t (*least)(const team *ranks, size_t value);
  void (*combine)(const team *ranks, team_operation operation, double *values, size_t count);
  uint64_t (*add_bits)(const team *ranks, uint64_t bits);
  void (*broadcast)(const team *ranks, void *data, size_t size, size_t root);
  void (*all_to_all)(const team *ranks, const void *outgoing, const size_t *send_counts,
                     void *incoming, const size_t *receive_counts, size_t item_bytes);
  team_swap *(*swap)(team *ranks, scope *owner, const size_t *counts_by_rank, size_t item_bytes,
                     const void *outgoing, void *incoming);
  /* Sets the rank, the size and the link of the group of those with one colour. */
  void (*split)(const team *ranks, size_t colour, team *group);
};

/* Sets the ranks, the sizes, `transport` and `link`. Only in a build with MPI. */
void link_open_mpi(team *ranks);

#endif
