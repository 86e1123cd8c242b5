/* The ranks of a job. Without a launcher, or without MPI, the team has one member and none of this
 * costs anything.
 *
 * Every collective call first asks whether any rank has failed, and a rank that fails answers that
 * question once, through team_fail. So an error anywhere becomes the same error everywhere. */
#ifndef WADG_PARALLEL_TEAM_H
#define WADG_PARALLEL_TEAM_H

#include "base/scope.h"

typedef struct {
  scope *owner;
  size_t rank, size;
  size_t node_rank, node_size; /* among the ranks on this machine */
  const struct team_transport *transport;
  struct team_link *link;
} team;

team *team_alone(scope *owner);

/* Joins the other ranks if a launcher started this process. Rejects a launcher whose processes
 * cannot find each other, as they would all run into one folder. */
team *team_join(scope *owner);

/* The ranks of one colour, as a team of their own. They still share their machines with the others.
 */
team *team_split(scope *owner, team *ranks, size_t colour);

/* Raises the error of the first rank that has failed, if any has. */
void team_agree(team *ranks);

/* Tells the others of the error just caught, and raises the one that all agree on. */
_Noreturn void team_fail(team *ranks, wadg_status status);

typedef enum { TEAM_SUM, TEAM_MIN, TEAM_MAX } team_operation;

void team_combine(team *ranks, team_operation operation, double *values, size_t count);
double team_combine_one(team *ranks, team_operation operation, double value);
/* Gives all ranks the `values` of the first rank with the least key, and returns that key. */
double team_choose_least(team *ranks, double key, double *values, size_t count);
uint64_t team_add_bits(team *ranks, uint64_t bits); /* modulo 2^64 */
void team_broadcast(team *ranks, void *data, size_t size);

/* Returns the first rank's text on all. */
const char *team_share_text(team *ranks, scope *owner, const char *text);

/* A delivery of items, each to a rank. They arrive by sender, and then in the order sent. */
typedef struct {
  team *ranks;
  size_t sent, received;
  size_t *position;               /* of each sent item, once sorted by destination */
  size_t *send_counts, *arrivals; /* by rank */
} team_route;

team_route team_plan(team *ranks, scope *owner, const size_t *destinations, size_t count);
void *team_deliver(const team_route *route, scope *owner, const void *items, size_t item_bytes);

/* Sends one answer back for each item that arrived. They come in the order of the items sent. */
void *team_answer(const team_route *route, scope *owner, const void *answers, size_t item_bytes);

/* A repeated swap with a few peers, which gets as many items from each as it sends. It is not
 * collective, so nothing may fail between two swaps. */
typedef struct team_swap {
  void (*start)(struct team_swap *swap);
  void (*nudge)(struct team_swap *swap); /* lets the transport make progress */
  void (*wait)(struct team_swap *swap);
} team_swap;

team_swap *team_swap_open(team *ranks, scope *owner, const size_t *counts_by_rank,
                          size_t item_bytes, const void *outgoing, void *incoming);

#endif
