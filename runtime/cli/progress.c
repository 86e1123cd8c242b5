#include "cli/progress.h"

#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { BAR_WIDTH = 24 };

#define TERMINAL_PERIOD 0.1
#define LOG_PERIOD 30 /* seconds between lines, where there is no terminal to redraw */

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

progress progress_make(void) { return (progress){.on_terminal = isatty(STDERR_FILENO)}; }

void progress_clear(progress *bar) {
  if (bar->showing) fputs("\r\033[K", stderr);
  bar->showing = false;
}

static void draw(progress *bar, const char *task, double fraction) {
  const double time = now();
  if (strncmp(task, bar->task, sizeof bar->task - 1) != 0 || fraction < bar->began_at) {
    snprintf(bar->task, sizeof bar->task, "%s", task);
    bar->began = bar->drawn = time, bar->began_at = fraction;
  }
  if (fraction >= 1) progress_clear(bar), bar->task[0] = '\0';
  if (fraction >= 1 || fraction <= bar->began_at ||
      time - bar->drawn < (bar->on_terminal ? TERMINAL_PERIOD : LOG_PERIOD))
    return;
  const long left = (long)((time - bar->began) * (1 - fraction) / (fraction - bar->began_at)) + 1;
  char cells[BAR_WIDTH + 1] = "";
  for (int i = 0; i < BAR_WIDTH; i++) cells[i] = i < fraction * BAR_WIDTH ? '#' : '.';
  fprintf(stderr, "%s%s [%s] %2d%%, %ld:%02ld:%02ld left%s", bar->on_terminal ? "\r" : "", task,
          cells, (int)(100 * fraction), left / 3600, left / 60 % 60, left % 60,
          bar->on_terminal ? "\033[K" : "\n");
  bar->drawn = time, bar->showing = bar->on_terminal;
}

void progress_listen(void *context, wadg_event event, const char *text, double fraction) {
  progress *bar = context;
  if (event == WADG_PROGRESS) {
    draw(bar, text, fraction);
    return;
  }
  progress_clear(bar);
  fprintf(stderr, "wadggen: %s%s\n", event == WADG_WARNING ? "warning: " : "", text);
  if (event == WADG_STUCK) _exit(WADG_BAD_INPUT);
}
