#include "device/process.h"

#include "base/util.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

enum { KEPT_OUTPUT = 3000 };

struct process {
  scope *owner;
  pid_t id;
  int output;
  double started;
};

static void stop(void *resource) {
  process *child = resource;
  if (child->id > 0) {
    kill(-child->id, SIGKILL); /* the whole group: a compiler has children of its own */
    waitpid(child->id, NULL, 0);
  }
  close(child->output);
}

process *process_start(scope *owner, argument_list *arguments) {
  process *child = NEW(owner, process, 1);
  *APPEND(owner, *arguments, 1) = NULL;
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return NULL;
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  pid_t id;
  const int error = posix_spawnp(&id, arguments->items[0], &actions, &attributes,
                                 (char *const *)arguments->items, environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  *child = (process){owner, error ? 0 : id, ends[0], clock_seconds()};
  scope_defer(owner, stop, child);
  errno = error;
  return error ? NULL : child;
}

process_outcome process_wait(process *child, double seconds, const char **output) {
  char *kept = NEW(child->owner, char, KEPT_OUTPUT + 1), spill[4096];
  *output = kept;
  for (size_t length = 0;;) {
    struct pollfd waiting = {.fd = child->output, .events = POLLIN};
    if (poll(&waiting, 1, 50) > 0) {
      const bool room = length < KEPT_OUTPUT;
      const ssize_t got = read(child->output, room ? kept + length : spill,
                               room ? KEPT_OUTPUT - length : sizeof spill);
      if (got == 0) break;
      length += room && got > 0 ? (size_t)got : 0;
      if (room) continue;
    }
    if (scope_cancelled(child->owner)) scope_raise(child->owner, WADG_CANCELLED, "interrupted");
    if (clock_seconds() - child->started > seconds) return PROCESS_LATE;
  }
  int status = 0; /* stays so in a program that has its children reaped for it */
  while (waitpid(child->id, &status, 0) < 0 && errno == EINTR) {}
  child->id = 0;
  return WIFEXITED(status) && WEXITSTATUS(status) == 0 ? PROCESS_SUCCEEDED : PROCESS_FAILED;
}
