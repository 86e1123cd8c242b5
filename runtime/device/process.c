#include "device/process.h"

#include "base/util.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { KEPT_OUTPUT = 3000 };

/* After a SIGKILL only another process can tidy up. This one reads from a pipe that nobody writes
 * to, and so wakes when its parent is gone. Linux's parent-death signal would miss the programs
 * that a wrapper script starts. */
static const char GUARDIAN[] =
    "read -r _; kill -s KILL -- \"-$1\"; [ -z \"$2\" ] || rm -rf -- \"$2\"";

struct process {
  scope *owner;
  pid_t id, guardian; /* each leads a group, and is 0 once it has gone */
  int output, lifeline;
  double started;
};

/* The whole group: a compiler has children of its own. */
static void end_group(pid_t *leader) {
  if (*leader <= 0) return;
  kill(-*leader, SIGKILL);
  while (waitpid(*leader, NULL, 0) < 0 && errno == EINTR) {}
  *leader = 0;
}

static void stop(void *resource) {
  process *child = resource;
  end_group(&child->id);
  end_group(&child->guardian);
  close(child->output);
  if (child->lifeline >= 0) close(child->lifeline);
}

/* A descriptor of -1 stands for /dev/null. Returns 0, with errno set, if it cannot start. */
static pid_t spawn(const char *const *arguments, char *const *environment, int input, int output) {
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  posix_spawn_file_actions_init(&actions);
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
    const int from = stream == STDIN_FILENO ? input : output;
    if (from < 0) posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
    else posix_spawn_file_actions_adddup2(&actions, from, stream);
  }
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  pid_t id;
  const int error =
      posix_spawnp(&id, arguments[0], &actions, &attributes, (char *const *)arguments, environment);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  errno = error;
  return error ? 0 : id;
}

static char *const *environment_with(scope *owner, const char *setting) {
  if (!setting) return environ;
  argument_list all = {0};
  for (char *const *each = environ; *each; each++)
    if (strncmp(*each, setting, strcspn(setting, "=") + 1) != 0) *APPEND(owner, all, 1) = *each;
  *APPEND(owner, all, 1) = setting;
  *APPEND(owner, all, 1) = NULL;
  return (char *const *)all.items;
}

static void start_guardian(process *child, const char *folder) {
  const char *const words[] = {
      "/bin/sh", "-c", GUARDIAN, "guardian", scope_format(child->owner, "%d", child->id),
      folder,    NULL};
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return;
  child->guardian = spawn(words, environ, ends[0], -1);
  child->lifeline = ends[1];
  close(ends[0]);
}

process *process_start(scope *owner, argument_list *arguments, const char *folder,
                       const char *setting) {
  process *child = NEW(owner, process, 1);
  char *const *environment = environment_with(owner, setting);
  *APPEND(owner, *arguments, 1) = NULL;
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return NULL;
  const pid_t id = spawn(arguments->items, environment, -1, ends[1]);
  const int error = errno;
  close(ends[1]);
  *child = (process){owner, id, 0, ends[0], -1, clock_seconds()};
  scope_defer(owner, stop, child);
  if (id) start_guardian(child, folder);
  errno = error;
  return id ? child : NULL;
}

static const char *find_program(scope *owner, const char *program) {
  if (strchr(program, '/')) return program;
  char *folders = scope_format(owner, "%s", getenv("PATH") ? getenv("PATH") : "");
  for (const char *folder; (folder = strsep(&folders, ":"));) {
    const char *path = scope_format(owner, "%s/%s", *folder ? folder : ".", program);
    if (access(path, X_OK) == 0) return path;
  }
  return "";
}

const char *process_stamp(scope *owner, const char *program) {
  const int file = open(find_program(owner, program), O_RDONLY | O_CLOEXEC);
  if (file < 0) return NULL;
  char magic[4] = "";
  struct stat status;
  const bool is_binary = read(file, magic, sizeof magic) > 0 &&
                         memcmp(magic, "\177ELF", sizeof magic) == 0 && fstat(file, &status) == 0;
  close(file);
  return is_binary ? scope_format(owner, "%ju %jd %jd.%ld", (uintmax_t)status.st_ino,
                                  (intmax_t)status.st_size, (intmax_t)status.st_ctim.tv_sec,
                                  status.st_ctim.tv_nsec)
                   : NULL;
}

static process_outcome await_end(process *child, double seconds, const char **output) {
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
  end_group(&child->guardian);
  return WIFEXITED(status) && WEXITSTATUS(status) == 0 ? PROCESS_SUCCEEDED : PROCESS_FAILED;
}

process_outcome process_wait(process *child, double seconds, const char **output) {
  scope *waiting = scope_excuse(child->owner);
  const process_outcome outcome = await_end(child, seconds, output);
  scope_close(waiting);
  return outcome;
}
