#include "base/child.h"

#include "base/util.h"

#include <errno.h>
#include <fcntl.h>
#include <omp.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* Silence is counted in ticks rather than read off a clock, so a suspended job is not late. */
enum { TICKS_PER_SECOND = 20, DYING_SECONDS = 5 };

typedef struct {
  enum { EVENT, STATE, END } kind;
  int code; /* the event, or the status */
  double fraction;
  size_t length; /* of the text that follows */
} message;

static void send(int pipe, message head, const char *text) {
  head.length = strlen(text);
  const struct {
    const char *data;
    size_t size;
  } parts[] = {{(const char *)&head, sizeof head}, {text, head.length}};
  for (size_t p = 0; p < COUNT_OF(parts); p++)
    for (size_t done = 0; done < parts[p].size;) {
      const ssize_t sent = write(pipe, parts[p].data + done, parts[p].size - done);
      if (sent < 0 && errno != EINTR) _exit(1);
      done += sent > 0 ? (size_t)sent : 0;
    }
}

void child_share(scope *owner, const child_link *link) {
  if (link->pipe < 0) return;
  scope *work = scope_open(owner);
  send(link->pipe, (message){.kind = STATE}, json_print(work, link->state));
  scope_close(work);
}

typedef struct {
  child_work *work;
  void *data;
  child_link link; /* the parent's has the other end of the pipe */
  double patience;
  pid_t id;
  pulse *signs;
  LIST(char) heard; /* and not yet a whole message */
} child;

static void do_work(scope *owner, void *data) {
  const child *self = data;
  self->work(owner, &self->link, self->data);
  child_share(owner, &self->link);
}

static void pass_on(void *context, wadg_event event, const char *text, double fraction) {
  send(((const child *)context)->link.pipe, (message){EVENT, (int)event, fraction, 0}, text);
}

static _Noreturn void live(scope *owner, child *self, pid_t parent) {
  static const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP};
  for (size_t i = 0; i < COUNT_OF(faults); i++) signal(faults[i], SIG_DFL); /* not the program's */
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() != parent) _exit(1);
  listener *told = scope_listener(owner);
  told->callback = pass_on;
  told->context = self;
  told->watched = self->signs;
  told->window.task = NULL; /* the parent places the progress */
  scope *work = scope_open(owner);
  const wadg_status status = scope_try(work, do_work, self);
  const char *error = scope_format(owner, "%s", scope_error(owner));
  if (status != WADG_OK) scope_close(work); /* for its temporary files */
  send(self->link.pipe, (message){.kind = END, .code = (int)status}, error);
  _exit(0);
}

/* Returns how it ended. One that is stuck in the system may never be seen to. */
static int bury(child *self) {
  int ending = 0;
  if (self->id <= 0) return ending;
  kill(self->id, SIGKILL);
  for (const double end = clock_seconds() + DYING_SECONDS;
       waitpid(self->id, &ending, WNOHANG) == 0 && clock_seconds() < end;)
    clock_sleep(0.001);
  self->id = 0;
  return ending;
}

static void release(void *resource) {
  child *self = resource;
  bury(self);
  if (self->link.pipe >= 0) close(self->link.pipe);
  munmap(self->signs, sizeof *self->signs);
}

static void start(scope *owner, child *self) {
  self->signs =
      mmap(NULL, sizeof *self->signs, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (self->signs == MAP_FAILED) fail(owner, "out of memory");
  scope_defer(owner, release, self);
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) fail(owner, "cannot make a pipe: %s", strerror(errno));
  const pid_t parent = getpid();
  const int threads = omp_get_max_threads();
  omp_pause_resource_all(omp_pause_soft); /* or the child would wait for threads that it lacks */
  self->id = fork();
  const int error = errno;
  omp_set_num_threads(threads);
  self->link.pipe = ends[self->id == 0];
  close(ends[self->id != 0]);
  if (self->id < 0) fail(owner, "cannot start a process: %s", strerror(error));
  if (self->id == 0) live(owner, self, parent);
}

static void take_state(scope *owner, json *state, const char *text) {
  json *latest = json_parse(owner, text);
  if (!latest) return;
  json *earlier = state->child;
  state->child = latest->child;
  latest->child = earlier;
}

/* Acts on each whole message. Returns whether the last says that the work is done. */
static bool take_messages(scope *owner, child *self) {
  for (message head; self->heard.count >= sizeof head;) {
    memcpy(&head, self->heard.items, sizeof head);
    if (self->heard.count - sizeof head < head.length) break;
    scope *work = scope_open(owner);
    const char *text =
        scope_format(work, "%.*s", (int)head.length, self->heard.items + sizeof head);
    if (head.kind == STATE) take_state(work, self->link.state, text);
    else if (head.kind == END && head.code != WADG_OK)
      scope_raise(work, (wadg_status)head.code, "%s", text);
    else if (head.kind == EVENT && head.code == WADG_PROGRESS)
      scope_progress(work, text, head.fraction);
    else if (head.kind == EVENT) scope_tell(work, (wadg_event)head.code, "%s", text);
    scope_close(work);
    if (head.kind == END) return true;
    self->heard.count -= sizeof head + head.length;
    memmove(self->heard.items, self->heard.items + sizeof head + head.length, self->heard.count);
  }
  return false;
}

static _Noreturn void fail_for_death(scope *owner, child *self) {
  const int ending = bury(self);
  if (WIFSIGNALED(ending))
    fail(owner, "it crashed, with signal %d (%s)", WTERMSIG(ending), strsignal(WTERMSIG(ending)));
  fail(owner, "it ended its process, with status %d", WEXITSTATUS(ending));
}

static void supervise(scope *owner, void *data) {
  child *self = data;
  start(owner, self);
  unsigned beats = 0;
  for (double ticks = 0; ticks < self->patience * TICKS_PER_SECOND;) {
    struct pollfd waiting = {.fd = self->link.pipe, .events = POLLIN};
    char piece[1 << 14];
    const ssize_t got = poll(&waiting, 1, 1000 / TICKS_PER_SECOND) > 0
                            ? read(self->link.pipe, piece, sizeof piece)
                            : -1;
    if (got > 0) memcpy(APPEND(owner, self->heard, (size_t)got), piece, (size_t)got);
    if (take_messages(owner, self)) return;
    if (scope_cancelled(owner)) scope_raise(owner, WADG_CANCELLED, "interrupted");
    if (got == 0) fail_for_death(owner, self);
    const unsigned now = atomic_load(&self->signs->beats);
    ticks = got > 0 || now != beats || atomic_load(&self->signs->excuses) > 0 ? 0 : ticks + 1;
    beats = now;
  }
  fail(owner, "it hung, and was stopped after %.0f s", self->patience);
}

wadg_status child_try(scope *owner, child_work *work, void *data, json *state, double patience) {
  child self = {.work = work, .data = data, .link = {state, -1}, .patience = patience};
  scope *trial = scope_open(owner);
  const wadg_status status = scope_try(trial, patience > 0 ? supervise : do_work, &self);
  scope_close(trial);
  return status;
}
