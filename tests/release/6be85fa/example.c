/* A standing wave in the unit square, on a mesh and a medium from this program's own arrays.
 *
 *     cc example.c $(pkg-config --cflags --libs wadg) -lm
 */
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
  const double pi = acos(-1), vertices[] = {0, 0, 1, 0, 1, 1, 0, 1}, centre[] = {0.5, 0.5};
  const int64_t triangles[] = {0, 1, 2, 0, 2, 3};
  solver = wadg_create();
  check(wadg_load_text(solver, "return { element = 'tri', N = 8 }"));
  check(wadg_set_mesh(solver, 4, vertices, 2, triangles));

  wadg_sizes n;
  check(wadg_get_sizes(solver, &n));
  double c[n.cells * n.points], rho[n.cells * n.points];
  for (size_t i = 0; i < n.cells * n.points; i++) c[i] = 2, rho[i] = 1;
  check(wadg_set_medium(solver, c, rho));

  double x[n.cells][n.nodes][2], fields[n.cells][n.fields][n.nodes];
  check(wadg_get_nodes(solver, x[0][0]));
  check(wadg_get_fields(solver, fields[0][0]));
  for (size_t k = 0; k < n.cells; k++)
    for (size_t i = 0; i < n.nodes; i++)
      fields[k][0][i] = sin(pi * x[k][i][0]) * sin(pi * x[k][i][1]);
  check(wadg_set_fields(solver, fields[0][0]));

  double time, values[3];
  check(wadg_step(solver, 100));
  check(wadg_get_time(solver, &time, NULL));
  check(wadg_sample(solver, 1, centre, values));
  printf("p = %.5f, and should be %.5f\n", values[0], cos(2 * pi * sqrt(2) * time));
  wadg_destroy(solver);
  return 0;
}
