/* Small helpers: time, seeded random numbers, hashes. */
#ifndef WADG_BASE_UTIL_H
#define WADG_BASE_UTIL_H

#include <stddef.h>
#include <stdint.h>

enum { MAX_DIMENSION = 3, MAX_CORNERS = 8, MAX_FACES = 6, MAX_NODES = 729 };

/* For static functions that gain from wider vectors; another would be exported. No arithmetic is
 * contracted, so the results are the same.
 */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDELY __attribute__((target_clones("avx2", "default")))
#else
#define WIDELY
#endif

/* For a function that is to be compiled anew for each constant argument. */
#define SPECIALISED static inline __attribute__((always_inline))

static inline size_t min_size(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t max_size(size_t a, size_t b) { return a > b ? a : b; }
static inline size_t divide_up(size_t a, size_t b) { return (a + b - 1) / b; }

void sort_doubles(double *values, size_t count);

/* The value that sorting would put at that place. The values are reordered, and none may be NaN. */
double select_double(double *values, size_t count, size_t place);

double clock_seconds(void);
void clock_sleep(double seconds);

/* SplitMix64's finaliser: a bijection that spreads every bit. */
static inline uint64_t mix_bits(uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31);
}

/* Uniform in [-1, 1), and the same on every machine. */
static inline double random_next(uint64_t *state) {
  *state += 0x9e3779b97f4a7c15U;
  return (double)(int64_t)mix_bits(*state) * 0x1p-63;
}

typedef struct {
  char hex[33];
} digest;

uint64_t hash_bytes(const void *bytes, size_t size, uint64_t seed);
digest hash_content(const void *bytes, size_t size);
digest hash_text(const char *text);

/* The values of a buffer in either precision. */
static inline double real_get(const void *reals, size_t real_bytes, size_t i) {
  return real_bytes == sizeof(float) ? (double)((const float *)reals)[i]
                                     : ((const double *)reals)[i];
}

static inline void real_set(void *reals, size_t real_bytes, size_t i, double value) {
  if (real_bytes == sizeof(float)) ((float *)reals)[i] = (float)value;
  else ((double *)reals)[i] = value;
}

#endif
