#include "element/basis.h"

static shape shape_from_json(scope *owner, const json *described) {
  shape new = {.name = scope_format(owner, "%s", json_text(described, "name", "")),
               .dimension = json_size(described, "dimension"),
               .simplex = json_true(described, "simplex")};
  JSON_EACH(vertex, json_at(described, "vertices"))
    json_flatten(vertex, "", new.vertices[new.corners++], MAX_DIMENSION);
  for (size_t corner = 0; corner < new.corners; corner++)
    for (size_t axis = 0; axis < new.dimension; axis++)
      new.centre[axis] += new.vertices[corner][axis] / (double)new.corners;
  JSON_EACH(wall, json_at(described, "walls")) {
    new.wall_offset[new.faces] = json_number(wall, "offset", 0);
    json_flatten(wall, "gradient", new.wall_gradient[new.faces++], MAX_DIMENSION);
  }
  size_t face = 0;
  JSON_EACH(corners, json_at(described, "face_vertices")) {
    new.face_corners = 0;
    JSON_EACH(corner, corners)
      new.face_vertices[face][new.face_corners++] = json_size(corner, "") - 1;
    face++;
  }
  return new;
}

const basis *basis_from_json(scope *owner, const json *described) {
  basis *new = NEW(owner, basis, 1);
  *new = (basis){.shape = shape_from_json(owner, json_at(described, "shape")),
                 .order = json_size(described, "order"),
                 .count = json_count(described, "scales"),
                 .roots = json_numbers(owner, described, "roots"),
                 .scales = json_numbers(owner, described, "scales"),
                 .powers = json_sizes(owner, described, "powers"),
                 .points = json_numbers(owner, described, "points")};
  for (size_t corner = 0; corner < new->shape.corners; corner++) {
    double values[MAX_NODES];
    basis_evaluate(new, new->shape.vertices[corner], values, NULL);
    for (size_t i = 0; i < new->count; i++)
      if (values[i] > 0.5) new->at_corner[corner] = i;
  }
  return new;
}

double shape_wall(const shape *of, size_t face, const double *point) {
  double value = of->wall_offset[face];
  for (size_t axis = 0; axis < of->dimension; axis++)
    value += of->wall_gradient[face][axis] * point[axis];
  return value;
}

void shape_face_point(const shape *of, size_t face, const double *on_face, double *point) {
  const double *origin = of->vertices[of->face_vertices[face][0]];
  for (size_t axis = 0; axis < of->dimension; axis++) {
    point[axis] = origin[axis];
    for (size_t k = 1; k < of->dimension; k++)
      point[axis] +=
          on_face[k - 1] * (of->vertices[of->face_vertices[face][k]][axis] - origin[axis]);
  }
}

SPECIALISED void evaluate(const basis *functions, size_t faces, const double *point, double *values,
                          double *gradients) {
  const shape *of = &functions->shape;
  double factor[MAX_FACES][MAX_ORDER + 1], slope[MAX_FACES][MAX_ORDER + 1];
  for (size_t f = 0; f < faces; f++) {
    const double wall = shape_wall(of, f, point);
    factor[f][0] = 1, slope[f][0] = 0;
    for (size_t m = 0; m < functions->order; m++) {
      factor[f][m + 1] = factor[f][m] * (wall - functions->roots[m]);
      slope[f][m + 1] = slope[f][m] * (wall - functions->roots[m]) + factor[f][m];
    }
  }
  for (size_t i = 0; i < functions->count; i++) {
    double value = functions->scales[i], gradient[MAX_DIMENSION] = {0};
#pragma GCC unroll 4
    for (size_t f = 0; f < faces; f++) {
      const size_t power = functions->powers[i * faces + f];
      for (size_t axis = 0; gradients && axis < of->dimension; axis++)
        gradient[axis] = gradient[axis] * factor[f][power] +
                         value * slope[f][power] * of->wall_gradient[f][axis];
      value *= factor[f][power];
    }
    values[i] = value;
    for (size_t axis = 0; gradients && axis < of->dimension; axis++)
      gradients[i * of->dimension + axis] = gradient[axis];
  }
}

void basis_evaluate(const basis *functions, const double *point, double *values,
                    double *gradients) {
  const size_t faces = functions->shape.faces;
  if (gradients) evaluate(functions, faces, point, values, gradients);
  else if (faces == 3) evaluate(functions, 3, point, values, NULL);
  else if (faces == 4) evaluate(functions, 4, point, values, NULL);
  else evaluate(functions, faces, point, values, NULL);
}
