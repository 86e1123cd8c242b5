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

team *team_split(scope *owner, team *ranks, size_t colour) {
  team *group = team_alone(owner);
  group->node_rank = ranks->node_rank;
  group->node_size = ranks->node_size;
  group->transport = ranks->transport;
  team_agree(ranks);
  if (ranks->size > 1) ranks->transport->split(ranks, colour, group);
  return group;
}

/* The variable in which the innermost launcher counts its processes, or NULL. */
static const char *launcher_count(void) {
  static const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
  for (size_t i = 0; i < COUNT_OF(names); i++)
    if (getenv(names[i])) return names[i];
  return NULL;
}

static unsigned long variable_number(const char *name) {
  const char *value = name ? getenv(name) : NULL;
  return value ? strtoul(value, NULL, 10) : 0;
}

team *team_join(scope *owner) {
  team *ranks = team_alone(owner);
  if (variable_number("WADG_ALONE")) return ranks;
  const char *cause = "this build has no MPI. Build it again with mpicc on the PATH";
#ifdef WADG_MPI
  cause = "srun gave them no PMI. Add --mpi=pmix or --mpi=pmi2";
  if (getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMI_SIZE") || getenv("PMIX_RANK")) {
    link_open_mpi(ranks);
    cause =
        "the launcher belongs to another MPI than this build. Use that MPI's own, or build with "
        "MPICC naming the launcher's";
  }
#endif
  const char *counter = launcher_count();
  const unsigned long started = counter ? variable_number(counter) : ranks->size;
  const bool is_lost = ranks->size == 1 && variable_number("PMIX_RANK") > 0;
  if ((started > 0 && started != ranks->size) || is_lost)
    reject(owner,
           "the launcher started %s processes, but MPI sees %zu, so they would overwrite each "
           "other's output: %s. For separate runs, set WADG_ALONE=1",
           counter ? scope_format(owner, "%lu (%s)", started, counter) : "several", ranks->size,
           cause);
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

double team_choose_least(team *ranks, double key, double *values, size_t count) {
  const double least = team_combine_one(ranks, TEAM_MIN, key);
  const double holder =
      team_combine_one(ranks, TEAM_MIN, (double)(key > least ? ranks->size - 1 : ranks->rank));
  if (ranks->size > 1)
    ranks->transport->broadcast(ranks, values, count * sizeof *values, (size_t)holder);
  return least;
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
