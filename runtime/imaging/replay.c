#include "imaging/replay.h"

#include "engine/view.h"
#include "time/stepper.h"

#include <math.h>

enum { MOST_CHECKPOINTS = 200, MOST_REPEATS = 30 };

typedef struct {
  const backup *state; /* NULL at rest */
  timeline line;
  watch guard;
  bool staggered;
} bookmark;

typedef struct {
  const replay *asked;
  scope *owner;
  engine *machine;
  double sample_bytes, state_bytes;
  size_t depths, samples;
  double reach[MOST_CHECKPOINTS + 1][MOST_REPEATS + 1]; /* samples that so many repeats reverse,
                                                           with so many checkpoints held */
  bool moved, ended;
  double done, due; /* in strides, forwards and backwards */
  replay_cost cost;
} player;

static void tabulate_reach(player *play) {
  play->depths = (size_t)fmin(play->asked->memory / play->state_bytes, MOST_CHECKPOINTS) + 1;
  for (size_t depth = play->depths; depth-- > 0;) {
    double *own = play->reach[depth];
    own[1] = floor((play->asked->memory - (double)depth * play->state_bytes) / play->sample_bytes) +
             1; /* the one in use is working space */
    for (size_t r = 2; r <= MOST_REPEATS; r++)
      own[r] = own[r - 1] +
               (depth + 1 < play->depths ? fmax(play->reach[depth + 1][r], own[1]) : own[1]);
  }
}

/* How many of `count` samples come before the next cut. */
static size_t cut_at(const player *play, size_t depth, size_t count) {
  const double *own = play->reach[depth], total = (double)count;
  size_t r = 1;
  while (r < MOST_REPEATS && own[r] < total) r++;
  if (r == 1) return 0;
  const double easy =
      depth + 1 < play->depths ? fmax(play->reach[depth + 1][r - 1], own[1]) : own[1];
  return (size_t)fmax(fmin(own[r - 1], total - easy), 1);
}

static bool is_leaf(const player *play, size_t depth, size_t count) {
  return (double)count <= play->reach[depth][1];
}

/* The strides that reversing some samples makes forwards. */
static double strides_for(const player *play, size_t depth, size_t count) {
  double sum = 0;
  for (size_t cut; count > 0; count = cut) {
    cut = cut_at(play, depth, count);
    sum += (double)cut + (is_leaf(play, depth, count - cut)
                              ? (double)(count - cut)
                              : strides_for(play, depth + 1, count - cut));
  }
  return sum;
}

static void advance(player *play, scope *work, size_t sample) {
  simulation *sim = play->asked->sim;
  const size_t step = min_size(sample * play->asked->stride, play->asked->steps);
  play->done += (double)divide_up(step - sim->line.step, play->asked->stride);
  play->moved |= step > sim->line.step;
  scope *unseen = scope_narrow_progress(work, "", 0, 0);
  if (!stepper_advance(work, sim, step)) scope_raise(work, WADG_CANCELLED, "interrupted");
  scope_close(unseen);
  scope_progress(work, "gradient", play->done / play->due);
}

static void go_back(player *play, scope *owner, const bookmark *mark) {
  simulation *sim = play->asked->sim;
  if (!play->moved) return;
  scope *work = scope_open(owner);
  if (!mark->state) view_scale(view_open(work, play->machine, BUFFER_STATE, FOR_EDITING), 0);
  scope_close(work);
  if (mark->state) backup_restore(mark->state);
  sim->line = mark->line;
  sim->guard = mark->guard;
  sim->staggered = mark->staggered;
  sim->needs_renewal = true;
  play->moved = false;
}

static void play_leaf(player *play, scope *owner, size_t depth, size_t first, size_t count) {
  const replay *asked = play->asked;
  scope *work = scope_open(owner);
  simulation *sim = asked->sim;
  sim->taps = reel_open(work, play->machine, &sim->op->plans.step, count);
  for (size_t i = 0; i < count; i++) {
    play->machine->tapping = 1U << BUFFER_RESIDUAL;
    advance(play, work, first + i + 1);
  }
  play->cost.bytes = fmax(play->cost.bytes, (double)depth * play->state_bytes +
                                                (double)(count - 1) * play->sample_bytes);
  if (!play->ended) asked->at_end(play->owner, asked->data);
  play->ended = true;
  for (size_t i = count; i-- > 0;) {
    asked->at_sample(work, (first + i) * asked->stride, sim->taps, asked->data);
    scope_progress(work, "gradient", ++play->done / play->due);
  }
  scope_close(work);
}

/* The state is that of sample `first`. It is held as a checkpoint, which `depth` counts, unless it
 * is at rest. */
static void play_back(player *play, scope *owner, size_t depth, size_t first, size_t count) {
  const simulation *sim = play->asked->sim;
  scope *work = scope_open(owner);
  const bookmark mark = {first ? backup_take(work, play->machine, BUFFER_STATE) : NULL, sim->line,
                         sim->guard, sim->staggered};
  play->moved = false;
  for (size_t cut; count > 0; count = cut) {
    cut = cut_at(play, depth, count);
    go_back(play, work, &mark);
    advance(play, work, first + cut);
    if (is_leaf(play, depth, count - cut)) play_leaf(play, work, depth, first + cut, count - cut);
    else play_back(play, work, depth + 1, first + cut, count - cut);
  }
  scope_close(work);
}

replay_cost replay_backwards(scope *owner, const replay *asked) {
  player *play = NEW(owner, player, 1);
  play->asked = asked;
  play->owner = owner;
  play->machine = asked->sim->op->machine;
  double sizes[] = {(double)reel_step_bytes(play->machine),
                    (double)engine_state_bytes(play->machine)};
  team_combine(asked->sim->task->ranks, TEAM_MAX, sizes, COUNT_OF(sizes));
  play->sample_bytes = fmax(sizes[0], 1);
  play->state_bytes = fmax(sizes[1], 1);
  play->samples = divide_up(asked->steps, asked->stride);
  tabulate_reach(play);
  if (play->reach[0][MOST_REPEATS] < (double)play->samples)
    reject(owner,
           "%s: gradient.memory: in %.3g bytes the run would be made over %d times. One state "
           "takes %.3g, and all samples %.3g",
           asked->sim->task->name, asked->memory, MOST_REPEATS, play->state_bytes,
           (double)play->samples * play->sample_bytes);
  const double forwards = strides_for(play, 0, play->samples);
  play->due = forwards + (double)play->samples;
  play->cost.runs = forwards / (double)play->samples;
  play_back(play, owner, 0, 0, play->samples);
  return play->cost;
}
