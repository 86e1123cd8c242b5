#include "base/memory.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* Climbs from `group`, which it shortens, to the root. A container shows only the upper folders. */
static double least_limit_above(const char *mount, const char *tree, char *group,
                                const char *name) {
  double least = INFINITY;
  for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
    char path[2 * PATH_MAX], line[32];
    *end = '\0';
    snprintf(path, sizeof path, "%s%s%s/%s", mount, tree, group, name);
    FILE *file = fopen(path, "re");
    if (!file) continue;
    if (fgets(line, sizeof line, file) && strtod(line, NULL) > 0)
      least = fmin(least, strtod(line, NULL));
    fclose(file);
  }
  return least;
}

/* Lines are "number:controllers:group". Version 2 has no controllers there. */
double memory_group_limit(const char *membership, const char *mount) {
  double least = INFINITY;
  char line[PATH_MAX];
  FILE *file = fopen(membership, "re");
  while (file && fgets(line, sizeof line, file)) {
    line[strcspn(line, "\n")] = '\0';
    char *controllers = strchr(line, ':'), *group = controllers ? strchr(++controllers, ':') : NULL;
    if (!group) continue;
    *group++ = '\0';
    if (!*controllers) least = fmin(least, least_limit_above(mount, "", group, "memory.max"));
    else if (strstr(controllers, "memory"))
      least = fmin(least, least_limit_above(mount, "/memory", group, "memory.limit_in_bytes"));
  }
  if (file) fclose(file);
  return least;
}

double memory_available(void) {
  double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0) bytes = fmin(bytes, (double)limit.rlim_cur);
  return fmin(bytes, memory_group_limit("/proc/self/cgroup", "/sys/fs/cgroup"));
}

double memory_peak(void) {
  struct rusage usage;
  return getrusage(RUSAGE_SELF, &usage) == 0 ? 1024 * (double)usage.ru_maxrss : 0;
}
