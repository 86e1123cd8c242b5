/* wadggen: a client of libwadg's public interface. */
#include "cli/progress.h"
#include "cli/usage.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
  const command *chosen;
  const char *spec;
  bool json;
  const char **next; /* the arguments that a later command on this spec would share */
  size_t next_count;
} request;

static wadg_solver *solver;
static volatile sig_atomic_t interrupts;

__attribute__((format(printf, 1, 2))) static _Noreturn void misuse(const char *format, ...) {
  const char *rank = getenv("PMIX_RANK");
  va_list arguments;
  va_start(arguments, format);
  if (!rank || strcmp(rank, "0") == 0) {
    fputs("wadggen: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\nTry `wadggen --help`.\n", stderr);
  } else {
    sleep(1); /* or the launcher may end the first rank before it has spoken */
  }
  va_end(arguments);
  exit(WADG_BAD_INPUT);
}

static const command *find_command(const char *name) {
  const command *each = commands;
  while (each->name && strcmp(each->name, name) != 0) each++;
  return each->name ? each : NULL;
}

/* Takes one option, with its value in the same argument or the next. Returns how many it used. */
static int read_option(request *asked, char **arguments, const option **found) {
  const char *name = arguments[0] + 2, *equals = strchr(name, '=');
  const size_t length = equals ? (size_t)(equals - name) : strlen(name);
  const option *each = options;
  while (each->name && (strlen(each->name) != length || strncmp(each->name, name, length) != 0))
    each++;
  if (arguments[0][1] != '-' || !each->name) misuse("there is no option %s", arguments[0]);
  const char *value = equals ? equals + 1 : each->argument ? arguments[1] : "true";
  if (!value) misuse("--%s needs a value: --%s %s", each->name, each->name, each->argument);
  if (equals && !each->argument) misuse("--%s takes no value", each->name);
  const int used = each->argument && !equals ? 2 : 1;
  if (strcmp(each->name, "json") == 0) asked->json = true;
  else if (wadg_option(solver, each->name, value) != WADG_OK) misuse("%s", wadg_error(solver));
  if (strcmp(each->name, "threads") == 0) { /* an OpenCL driver on the CPU should keep to it too */
    setenv("POCL_MAX_PTHREAD_COUNT", value, 0);
    setenv("POCL_CPU_MAX_CU_COUNT", value, 0);
  }
  for (int i = 0; i < used && strcmp(each->name, "overwrite") != 0; i++)
    asked->next[asked->next_count++] = arguments[i];
  *found = each;
  return used;
}

static void read_word(request *asked, const char *word) {
  if (!asked->chosen && !asked->spec && (asked->chosen = find_command(word))) return;
  if (asked->spec && !asked->chosen)
    misuse("there is no command \"%s\"; there are run, gradient, info, verify, check, tune, bench, "
           "report, converge and devices",
           asked->spec);
  if (asked->spec || (asked->chosen && !asked->chosen->needs_spec))
    misuse("unexpected argument \"%s\"", word);
  asked->spec = asked->next[asked->next_count++] = word;
}

static request read_arguments(int count, char **arguments) {
  request asked = {.next = calloc((size_t)count + 1, sizeof *asked.next)};
  const option **given = calloc((size_t)count + 1, sizeof(const option *)), **last = given;
  if (!asked.next || !given) misuse("out of memory");
  asked.next[asked.next_count++] = arguments[0];
  bool help = false, options_end = false;
  for (int i = 1; i < count; i++) {
    const char *word = arguments[i];
    if (options_end || word[0] != '-' || !word[1]) {
      if (i == 1 && strcmp(word, "help") == 0) help = true;
      else read_word(&asked, word);
    } else if (strcmp(word, "--") == 0) options_end = true;
    else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) help = true;
    else if (strcmp(word, "--version") == 0) exit(printf("wadggen %s\n", wadg_version()) < 0);
    else i += read_option(&asked, arguments + i, last++) - 1;
  }
  if (help) print_help(asked.chosen), exit(0);
  if (!asked.chosen) asked.chosen = commands;
  bool names_device = false;
  for (const option **each = given; *each; each++) {
    if (!command_takes(asked.chosen, (*each)->name))
      misuse("%s does not take --%s", asked.chosen->name, (*each)->name);
    names_device |= strcmp((*each)->name, "device") == 0;
  }
  if (asked.chosen->perform == wadg_report_devices && !names_device)
    wadg_option(solver, "device", "all");
  if (asked.chosen->needs_spec && !asked.spec)
    misuse("a spec is needed, as in `wadggen %s specs/tet_N4.lua`", asked.chosen->name);
  free((void *)given);
  return asked;
}

/* The first signal asks for an orderly stop. Schedulers repeat SIGTERM, so only Ctrl-C insists. */
static void on_signal(int number) {
  if (number == SIGINT && ++interrupts > 1) _exit(WADG_FAILED);
  wadg_cancel(solver);
}

static void catch_signals(void (*handler)(int)) {
  const struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGUSR1, &action, NULL); /* the one that mpirun passes on without killing the ranks */
  struct sigaction hangup;
  if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* as under nohup */
    sigaction(SIGHUP, &action, NULL);
  signal(SIGXFSZ, SIG_IGN); /* a write past a size limit is then an ordinary error */
}

static void print_report(const request *asked, const char *report) {
  cJSON *tree = asked->json ? NULL : cJSON_Parse(report);
  if (tree) asked->chosen->print(tree, asked->next);
  else puts(report);
  cJSON_Delete(tree);
}

int main(int count, char **arguments) {
  solver = wadg_create();
  if (!solver) return fputs("wadggen: out of memory\n", stderr), WADG_FAILED;
  progress bar = progress_make();
  wadg_listen(solver, progress_listen, &bar);
  wadg_option(solver, "isolate", "true");
  const request asked = read_arguments(count, arguments);
  wadg_status status = asked.spec ? wadg_load(solver, asked.spec) : WADG_OK;
  if (status == WADG_OK) {
    catch_signals(on_signal);
    status = asked.chosen->perform(solver);
  }
  progress_clear(&bar);
  if (wadg_report(solver)) print_report(&asked, wadg_report(solver));
  const bool printed = fflush(stdout) == 0 && !ferror(stdout);
  if (!printed) perror("wadggen: cannot write to standard output");
  if (status != WADG_OK && !wadg_is_quiet(solver))
    fprintf(stderr, "wadggen: %s\n", wadg_error(solver));
  catch_signals(SIG_IGN); /* a late signal must not reach a freed solver */
  wadg_destroy(solver);
  free((void *)asked.next);
  return status == WADG_BAD_INPUT ? WADG_BAD_INPUT : status != WADG_OK || !printed;
}
