#include "parallel/team.h"

#include "parallel/link.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  team ranks;
  bool error_shared;
} member;

typedef struct {
  wadg_status status;
  char message[4096];
} verdict;

team *team_alone(scope *owner) {
  member *self = NEW(owner, member, 1);
  self->ranks = (team){.owner = owner, .size = 1, .node_size = 1};
  return &self->ranks;
}

team *team_join(scope *owner) {
  static const char *const signs[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"};
  team *ranks = team_alone(owner);
  for (size_t i = 0; i < COUNT_OF(signs) && !ranks->link; i++) {
    const char *value = getenv(signs[i]);
#ifdef WADG_MPI
    if (value) link_open_mpi(ranks);
#else
    if (value && strtol(value, NULL, 10) > 1)
      reject(owner, "this build has no MPI, so its ranks would overwrite each other's output");
#endif
  }
  return ranks;
}

static void settle(team *ranks, wadg_status status) {
  const size_t culprit =
      ranks->transport->least(ranks, status == WADG_OK ? ranks->size : ranks->rank);
  if (culprit == ranks->size) return;
  verdict shared = {.status = status};
  snprintf(shared.message, sizeof shared.message, "%s", scope_error(ranks->owner));
  ranks->transport->broadcast(ranks, &shared, sizeof shared, culprit);
  ((member *)ranks)->error_shared = status == WADG_OK;
  scope_raise(ranks->owner, shared.status, "%s", shared.message);
}

void team_agree(team *ranks) {
  if (ranks->size > 1) settle(ranks, WADG_OK);
}

void team_fail(team *ranks, wadg_status status) {
  member *self = (member *)ranks;
  if (ranks->size > 1 && !self->error_shared) settle(ranks, status);
  self->error_shared = false;
  scope_raise(ranks->owner, status, "%s", scope_error(ranks->owner));
}

void team_combine(team *ranks, team_operation operation, double *values, size_t count) {
  team_agree(ranks);
  if (ranks->size > 1) ranks->transport->combine(ranks, operation, values, count);
}

double team_combine_one(team *ranks, team_operation operation, double value) {
  team_combine(ranks, operation, &value, 1);
  return value;
}

uint64_t team_add_bits(team *ranks, uint64_t bits) {
  team_agree(ranks);
  return ranks->size > 1 ? ranks->transport->add_bits(ranks, bits) : bits;
}

void team_broadcast(team *ranks, void *data, size_t size) {
  team_agree(ranks);
  if (ranks->size > 1) ranks->transport->broadcast(ranks, data, size, 0);
}

const char *team_share_text(team *ranks, scope *owner, const char *text) {
  size_t size = ranks->rank == 0 ? strlen(text) + 1 : 0;
  team_broadcast(ranks, &size, sizeof size);
  char *copy = NEW(owner, char, size);
  if (ranks->rank == 0) memcpy(copy, text, size);
  team_broadcast(ranks, copy, size);
  return copy;
}

static void all_to_all(team *ranks, const void *outgoing, const size_t *send_counts, void *incoming,
                       const size_t *receive_counts, size_t item_bytes) {
  team_agree(ranks);
  if (ranks->size > 1)
    ranks->transport->all_to_all(ranks, outgoing, send_counts, incoming, receive_counts,
                                 item_bytes);
  else memcpy(incoming, outgoing, send_counts[0] * item_bytes);
}

team_route team_plan(team *ranks, scope *owner, const size_t *destinations, size_t count) {
  team_route route = {.ranks = ranks,
                      .sent = count,
                      .position = NEW(owner, size_t, count),
                      .send_counts = NEW(owner, size_t, ranks->size),
                      .arrivals = NEW(owner, size_t, ranks->size)};
  size_t *next = NEW(owner, size_t, ranks->size);
  for (size_t i = 0; i < count; i++) route.send_counts[destinations[i]]++;
  for (size_t rank = 1; rank < ranks->size; rank++)
    next[rank] = next[rank - 1] + route.send_counts[rank - 1];
  for (size_t i = 0; i < count; i++) route.position[i] = next[destinations[i]]++;
  for (size_t rank = 0; rank < ranks->size; rank++) next[rank] = 1;
  all_to_all(ranks, route.send_counts, next, route.arrivals, next, sizeof(size_t));
  for (size_t rank = 0; rank < ranks->size; rank++) route.received += route.arrivals[rank];
  return route;
}

void *team_deliver(const team_route *route, scope *owner, const void *items, size_t item_bytes) {
  void *arrived = scope_alloc(owner, route->received, item_bytes);
  scope *work = scope_open(owner);
  char *sorted = scope_alloc(work, route->sent, item_bytes);
  for (size_t i = 0; i < route->sent; i++)
    memcpy(sorted + route->position[i] * item_bytes, (const char *)items + i * item_bytes,
           item_bytes);
  all_to_all(route->ranks, sorted, route->send_counts, arrived, route->arrivals, item_bytes);
  scope_close(work);
  return arrived;
}

void *team_answer(const team_route *route, scope *owner, const void *answers, size_t item_bytes) {
  char *in_order = scope_alloc(owner, route->sent, item_bytes);
  scope *work = scope_open(owner);
  char *sorted = scope_alloc(work, route->sent, item_bytes);
  all_to_all(route->ranks, answers, route->arrivals, sorted, route->send_counts, item_bytes);
  for (size_t i = 0; i < route->sent; i++)
    memcpy(in_order + i * item_bytes, sorted + route->position[i] * item_bytes, item_bytes);
  scope_close(work);
  return in_order;
}

team_swap *team_swap_open(team *ranks, scope *owner, const size_t *counts_by_rank,
                          size_t item_bytes, const void *outgoing, void *incoming) {
  return ranks->transport->swap(ranks, owner, counts_by_rank, item_bytes, outgoing, incoming);
}
