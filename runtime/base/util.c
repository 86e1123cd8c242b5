#include "base/util.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <xxhash.h>

static int compare_doubles(const void *left, const void *right) {
  const double a = *(const double *)left, b = *(const double *)right;
  return (a > b) - (a < b);
}

void sort_doubles(double *values, size_t count) {
  qsort(values, count, sizeof *values, compare_doubles);
}

/* Hoare's selection. */
double select_double(double *values, size_t count, size_t place) {
  for (ptrdiff_t low = 0, high = (ptrdiff_t)count - 1; low < high;) {
    const double pivot =
        values[low + (ptrdiff_t)(mix_bits((uint64_t)(low + high)) % (uint64_t)(high - low + 1))];
    ptrdiff_t i = low, j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const double held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < (ptrdiff_t)place) low = i;
    if ((ptrdiff_t)place < i) high = j;
  }
  return values[place];
}

double clock_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void clock_sleep(double seconds) {
  const struct timespec span = {(time_t)seconds, (long)(1e9 * fmod(seconds, 1))};
  nanosleep(&span, NULL);
}

uint64_t hash_bytes(const void *bytes, size_t size, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes, size, seed);
}

digest hash_text(const char *text) { return hash_content(text, strlen(text)); }

digest hash_content(const void *bytes, size_t size) {
  const XXH128_hash_t hash = XXH3_128bits(bytes, size);
  digest result;
  snprintf(result.hex, sizeof result.hex, "%016" PRIx64 "%016" PRIx64, hash.high64, hash.low64);
  return result;
}
