#include "base/quota.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A word of a group's file. "max", -1 and a missing file all mean that there is no limit. */
static double number_in(const char *folder, const char *name, bool second) {
  char path[3 * PATH_MAX], line[64] = "";
  snprintf(path, sizeof path, "%s/%s", folder, name);
  FILE *file = fopen(path, "re");
  if (file && !fgets(line, sizeof line, file)) *line = '\0';
  if (file) fclose(file);
  const double number = strtod(line + (second ? strcspn(line, " ") : 0), NULL);
  return number > 0 ? number : INFINITY;
}

typedef double limit_reader(const char *folder, bool is_version_2);

static double bytes_in(const char *folder, bool is_version_2) {
  return number_in(folder, is_version_2 ? "memory.max" : "memory.limit_in_bytes", false);
}

static double processors_in(const char *folder, bool is_version_2) {
  const double period =
      number_in(folder, is_version_2 ? "cpu.max" : "cpu.cfs_period_us", is_version_2);
  return isfinite(period)
             ? number_in(folder, is_version_2 ? "cpu.max" : "cpu.cfs_quota_us", false) / period
             : INFINITY;
}

/* Climbs from `group`, which it shortens, to the root. A container shows only the upper folders. */
static double least_above(const char *mount, const char *tree, char *group, limit_reader *read) {
  double least = INFINITY;
  for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
    char folder[2 * PATH_MAX];
    *end = '\0';
    snprintf(folder, sizeof folder, "%s/%s%s", mount, tree, group);
    least = fmin(least, read(folder, !*tree));
  }
  return least;
}

static bool has_controller(char *controllers, const char *wanted) {
  bool has = false;
  for (const char *each; (each = strsep(&controllers, ","));) has |= strcmp(each, wanted) == 0;
  return has;
}

/* Lines are "number:controllers:group". Version 2 has no controllers there. */
static double least_limit(const char *membership, const char *mount, const char *controller,
                          limit_reader *read) {
  double least = INFINITY;
  char line[PATH_MAX];
  FILE *file = fopen(membership, "re");
  while (file && fgets(line, sizeof line, file)) {
    line[strcspn(line, "\n")] = '\0';
    char *controllers = strchr(line, ':'), *group = controllers ? strchr(++controllers, ':') : NULL;
    if (!group) continue;
    *group++ = '\0';
    if (!*controllers) least = fmin(least, least_above(mount, "", group, read));
    else if (has_controller(controllers, controller))
      least = fmin(least, least_above(mount, controller, group, read));
  }
  if (file) fclose(file);
  return least;
}

double quota_bytes(const char *membership, const char *mount) {
  return least_limit(membership, mount, "memory", bytes_in);
}

double quota_processors(const char *membership, const char *mount) {
  return least_limit(membership, mount, "cpu", processors_in);
}
