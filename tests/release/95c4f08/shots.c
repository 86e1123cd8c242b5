/* A force in a solid, with its source and receiver from arrays. Prints the traces as CSV. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <wadg.h>

static wadg_solver *solver;

static void check(wadg_status status) {
  if (status == WADG_OK) return;
  fprintf(stderr, "%s\n", wadg_error(solver));
  exit(1);
}

int main(void) {
  enum { SAMPLES = 100 };
  double wavelet[SAMPLES];
  for (size_t i = 0; i < SAMPLES; i++) {
    const double square = pow(acos(-1) * ((double)i / 32 - 1.5), 2);
    wavelet[i] = (1 - 2 * square) * exp(-square);
  }
  solver = wadg_create();
  check(wadg_load_text(solver, "return { equation = 'elastic', element = 'quad', N = 4, pml = {},"
                               "mesh = { auto = { min = 0, max = 3 } }, time = { final = 4 },"
                               "medium = { cp = 1.8, cs = 1 }, sources = { { at = { 1, 1 },"
                               "force = { 1, 2 }, wavelet = ricker { frequency = 1 } } },"
                               "receivers = { at = { { 2, 2 } }, interval = 0.05 } }"));
  check(wadg_set_sources(solver, (const double[]){1.1, 1.2}, 2, wavelet, SAMPLES, 1.0 / 32));
  check(wadg_set_receivers(solver, (const double[]){2.1, 1.9}, 2));
  check(wadg_shoot(solver));
  wadg_trace_sizes n;
  check(wadg_get_trace_sizes(solver, &n));
  double traces[n.components][n.samples];
  check(wadg_get_traces(solver, traces[0], n.components * n.samples));
  puts("t,vx,vy");
  for (size_t s = 0; s < n.samples; s++)
    printf("%g,%.7g,%.7g\n", (double)s * n.interval, traces[0][s], traces[1][s]);
  wadg_destroy(solver);
  return 0;
}
