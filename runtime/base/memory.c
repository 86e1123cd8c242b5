#include "base/memory.h"

#include "base/quota.h"

#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

double memory_available(void) {
  double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0) bytes = fmin(bytes, (double)limit.rlim_cur);
  return fmin(bytes, quota_bytes(QUOTA_MEMBERSHIP, QUOTA_MOUNT));
}

double memory_peak(void) {
  struct rusage usage;
  return getrusage(RUSAGE_SELF, &usage) == 0 ? 1024 * (double)usage.ru_maxrss : 0;
}
