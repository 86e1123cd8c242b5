/* The transport, on MPI. */
#include "base/util.h"
#include "parallel/link.h"

#include <limits.h>
#include <mpi.h>
#include <stdlib.h>

struct team_link {
  MPI_Comm world; /* a duplicate, so that no message meets the program's own */
  MPI_Request *requests;
};

enum { SET_UP_TAG, SWAP_TAG };

#define LONGEST_MESSAGE ((size_t)1 << 30) /* MPI counts are ints */

/* Once it has, no other call is allowed. */
static bool has_ended(void) {
  int ended;
  MPI_Finalized(&ended);
  return ended;
}

static void finalise(void) {
  if (!has_ended()) MPI_Finalize();
}

static void close_link(void *resource) {
  struct team_link *link = resource;
  if (!has_ended()) MPI_Comm_free(&link->world);
}

static size_t least_of_all(const team *ranks, size_t value) {
  uint64_t least = value;
  MPI_Request *request = ranks->link->requests;
  MPI_Iallreduce(MPI_IN_PLACE, &least, 1, MPI_UINT64_T, MPI_MIN, ranks->link->world, request);
  const double start = clock_seconds();
  for (int done = 0; MPI_Test(request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done;)
    if (clock_seconds() - start > 2e-3) clock_sleep(2e-4);
  return least;
}

static void combine(const team *ranks, team_operation operation, double *values, size_t count) {
  MPI_Op op = operation == TEAM_SUM ? MPI_SUM : operation == TEAM_MIN ? MPI_MIN : MPI_MAX;
  for (size_t done = 0; done < count; done += LONGEST_MESSAGE)
    MPI_Allreduce(MPI_IN_PLACE, values + done, (int)min_size(count - done, LONGEST_MESSAGE),
                  MPI_DOUBLE, op, ranks->link->world);
}

static uint64_t add_bits(const team *ranks, uint64_t bits) {
  MPI_Allreduce(MPI_IN_PLACE, &bits, 1, MPI_UINT64_T, MPI_SUM, ranks->link->world);
  return bits;
}

static void broadcast(const team *ranks, void *data, size_t size, size_t root) {
  for (size_t done = 0; done < size; done += LONGEST_MESSAGE)
    MPI_Bcast((char *)data + done, (int)min_size(size - done, LONGEST_MESSAGE), MPI_BYTE, (int)root,
              ranks->link->world);
}

/* Each round moves at most one message's worth between each pair, so that any size gets through. */
static void all_to_all(const team *ranks, const void *outgoing, const size_t *send_counts,
                       void *incoming, const size_t *receive_counts, size_t item_bytes) {
  bool more = true;
  for (size_t done = 0; more; done += LONGEST_MESSAGE) {
    int posted = 0;
    size_t start = 0;
    more = false;
    for (size_t rank = 0; rank < ranks->size; start += receive_counts[rank++] * item_bytes) {
      const size_t size = receive_counts[rank] * item_bytes;
      if (size <= done) continue;
      MPI_Irecv((char *)incoming + start + done, (int)min_size(size - done, LONGEST_MESSAGE),
                MPI_BYTE, (int)rank, SET_UP_TAG, ranks->link->world,
                &ranks->link->requests[posted++]);
      more = true;
    }
    start = 0;
    for (size_t rank = 0; rank < ranks->size; start += send_counts[rank++] * item_bytes) {
      const size_t size = send_counts[rank] * item_bytes;
      if (size <= done) continue;
      MPI_Send((const char *)outgoing + start + done, (int)min_size(size - done, LONGEST_MESSAGE),
               MPI_BYTE, (int)rank, SET_UP_TAG, ranks->link->world);
      more = true;
    }
    MPI_Waitall(posted, ranks->link->requests, MPI_STATUSES_IGNORE);
  }
}

typedef struct {
  team_swap base;
  int count;
  MPI_Request *requests;
} mpi_swap;

static void start_swap(team_swap *base) {
  mpi_swap *swap = (mpi_swap *)base;
  MPI_Startall(swap->count, swap->requests);
}

static void nudge_swap(team_swap *base) {
  mpi_swap *swap = (mpi_swap *)base;
  int done;
  MPI_Testall(swap->count, swap->requests, &done, MPI_STATUSES_IGNORE);
}

static void wait_swap(team_swap *base) {
  mpi_swap *swap = (mpi_swap *)base;
  MPI_Waitall(swap->count, swap->requests, MPI_STATUSES_IGNORE);
}

static void close_swap(void *resource) {
  mpi_swap *swap = resource;
  for (int i = 0; i < swap->count && !has_ended(); i++) MPI_Request_free(&swap->requests[i]);
}

static team_swap *open_swap(team *ranks, scope *owner, const size_t *counts_by_rank,
                            size_t item_bytes, const void *outgoing, void *incoming) {
  mpi_swap *swap = NEW(owner, mpi_swap, 1);
  swap->base = (team_swap){start_swap, nudge_swap, wait_swap};
  swap->requests = NEW(owner, MPI_Request, 2 * ranks->size);
  scope_defer(owner, close_swap, swap);
  size_t start = 0;
  for (size_t rank = 0; rank < ranks->size; start += counts_by_rank[rank++] * item_bytes) {
    const size_t size = counts_by_rank[rank] * item_bytes;
    if (size > INT_MAX)
      reject(owner, "two ranks share %zu bytes of traces, and the limit is 2 GiB; use more ranks",
             size);
    if (size == 0) continue;
    MPI_Recv_init((char *)incoming + start, (int)size, MPI_BYTE, (int)rank, SWAP_TAG,
                  ranks->link->world, &swap->requests[swap->count++]);
    MPI_Send_init((const char *)outgoing + start, (int)size, MPI_BYTE, (int)rank, SWAP_TAG,
                  ranks->link->world, &swap->requests[swap->count++]);
  }
  return &swap->base;
}

static void locate(MPI_Comm group, size_t *rank, size_t *size) {
  int place, count;
  MPI_Comm_rank(group, &place);
  MPI_Comm_size(group, &count);
  *rank = (size_t)place, *size = (size_t)count;
}

static void split(const team *ranks, size_t colour, team *group) {
  group->link = NEW(group->owner, struct team_link, 1);
  group->link->requests = NEW(group->owner, MPI_Request, ranks->size);
  MPI_Comm_split(ranks->link->world, (int)colour, (int)ranks->rank, &group->link->world);
  scope_defer(group->owner, close_link, group->link);
  locate(group->link->world, &group->rank, &group->size);
}

static void start_mpi(scope *owner) {
  int started, provided;
  if (has_ended()) fail(owner, "the program has finalised MPI, which cannot be started again");
  MPI_Initialized(&started);
  if (started) return;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
  atexit(finalise);
  if (provided < MPI_THREAD_FUNNELED)
    warning(owner, "this MPI library does not allow threads; run with one thread in each rank");
}

void link_open_mpi(team *ranks) {
  static const struct team_transport mpi = {least_of_all, combine,   add_bits, broadcast,
                                            all_to_all,   open_swap, split};
  start_mpi(ranks->owner);
  ranks->link = NEW(ranks->owner, struct team_link, 1);
  ranks->transport = &mpi;
  MPI_Comm node;
  MPI_Comm_dup(MPI_COMM_WORLD, &ranks->link->world);
  scope_defer(ranks->owner, close_link, ranks->link);
  MPI_Comm_split_type(ranks->link->world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  locate(ranks->link->world, &ranks->rank, &ranks->size);
  locate(node, &ranks->node_rank, &ranks->node_size);
  MPI_Comm_free(&node);
  ranks->link->requests = NEW(ranks->owner, MPI_Request, ranks->size);
}
