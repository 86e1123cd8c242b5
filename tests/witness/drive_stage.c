/* Runs a generated stage on seeded data and prints the state, with no part of the runtime.
 * The compiler's command line gives SOURCE, STAGE, ARGUMENTS, LANES, FACES and VALUES. */
#ifdef SOURCE
#include SOURCE

#include <stdio.h>

enum { BLOCKS = 3, ROOM = BLOCKS * LANES * 4096 };

int main(void) {
  static _Alignas(64) real data[6][ROOM];
  static int neighbours[BLOCKS * LANES * FACES], no_sources[BLOCKS + 1];
  unsigned seed = 1;
  for (int i = 0; i < 6 * ROOM; i++)
    data[i / ROOM][i % ROOM] = (real)((seed = seed * 1664525U + 1013904223U) >> 20) / 4096;
  for (int i = 0; i < BLOCKS * LANES * FACES; i++)
    neighbours[i] = (7 * i + 3) % (BLOCKS * LANES * FACES);
  struct ARGUMENTS args = {.state = data[0],
                           .residual = data[1],
                           .geometry = data[2],
                           .weights = data[3],
                           .traces_in = data[4],
                           .traces_out = data[5],
                           .neighbours = neighbours,
                           .source_first = no_sources,
                           .last_block = BLOCKS,
                           .a = 0.5,
                           .b = 0.25,
                           .dt = 0.01};
  STAGE(&args);
  for (int i = 0; i < BLOCKS * LANES * VALUES; i++)
    printf("%.17g\n%.17g\n", data[0][i], data[5][i]);
  return 0;
}
#endif
