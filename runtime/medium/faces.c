#include "medium/faces.h"

const char *const face_coefficient_names[FACE_COEFFICIENTS] = {
    "impedance",  "coupling", "area",           "inverse_area",
    "reflection", "penalty",  "stress_penalty", "velocity_penalty"};

/* The impedance that the flux gives this side. */
static double seen_impedance(const scheme *method, double own, double sum) {
  if (method->flux == FLUX_UPWIND) return own;
  return method->flux == FLUX_PENALTY || method->lagged ? sum / 2 : 2 * own * (sum - own) / sum;
}

double faces_coefficient(const model *problem, face_coefficient which, size_t face, size_t channel,
                         double area) {
  (void)channel;
  const double *impedances = problem->material->impedances;
  const double own = impedances[face], sum = own + impedances[problem->walls.neighbours[face]];
  switch (which) {
  case FACE_IMPEDANCE: return seen_impedance(&problem->method, own, sum) / area;
  case FACE_COUPLING: return area / sum;
  case FACE_AREA: return area;
  case FACE_INVERSE_AREA: return 1 / area;
  case FACE_REFLECTION: return problem->walls.reflections[face];
  default: return model_penalty(problem, face, which == FACE_VELOCITY_PENALTY);
  }
}
