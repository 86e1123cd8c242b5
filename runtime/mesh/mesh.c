#include "mesh/mesh.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

mesh *mesh_create(scope *owner, team *ranks, const basis *map, const char *name) {
  mesh *new = NEW(owner, mesh, 1);
  *new = (mesh){.owner = owner, .ranks = ranks, .name = name, .map = map, .shape = &map->shape};
  new->tag_sets = json_own(owner, cJSON_CreateArray());
  json_add_list(new->tag_sets, NULL);
  return new;
}

static void make_room(mesh *cells) {
  if (cells->count < cells->capacity) return;
  const size_t capacity = cells->capacity += cells->capacity / 2 + 64;
  cells->cells = scope_resize(cells->owner, cells->cells, capacity, sizeof *cells->cells);
  cells->vertices = scope_resize(cells->owner, cells->vertices, capacity,
                                 cells->shape->corners * sizeof(int64_t));
  cells->coordinates = scope_resize(cells->owner, cells->coordinates, capacity,
                                    cells->map->count * cells->shape->dimension * sizeof(double));
}

static void sort_corners(mesh_part *part, size_t corners) {
  for (size_t i = 1; i < corners; i++)
    for (size_t j = i; j > 0 && part->vertices[j] < part->vertices[j - 1]; j--) {
      const int64_t vertex = part->vertices[j];
      double corner[MAX_DIMENSION];
      memcpy(corner, part->corners[j], sizeof corner);
      memcpy(part->corners[j], part->corners[j - 1], sizeof corner);
      memcpy(part->corners[j - 1], corner, sizeof corner);
      part->vertices[j] = part->vertices[j - 1];
      part->vertices[j - 1] = vertex;
    }
}

mesh_cell *mesh_add_part(mesh *cells, mesh_part *part, int64_t label) {
  const shape *of = cells->shape;
  const size_t d = of->dimension, k = cells->count;
  make_room(cells);
  if (of->simplex) sort_corners(part, of->corners);
  memcpy(cells->vertices + k * of->corners, part->vertices, of->corners * sizeof(int64_t));
  for (size_t n = 0; n < cells->map->count; n++) {
    double in_parent[MAX_DIMENSION], values[MAX_MAP_NODES],
        *x = cells->coordinates + (k * cells->map->count + n) * d;
    memcpy(in_parent, part->corners[0], sizeof in_parent);
    for (size_t along = 0; along < d; along++) {
      const double *end = part->corners[of->simplex ? along + 1 : (size_t)1 << along];
      for (size_t axis = 0; axis < d; axis++)
        in_parent[axis] += cells->map->points[n * d + along] * (end[axis] - part->corners[0][axis]);
    }
    basis_evaluate(part->map, in_parent, values, NULL);
    size_t nearest = 0; /* offsets from there keep large coordinates exact */
    for (size_t i = 0; i < part->map->count; i++)
      nearest = values[i] > values[nearest] ? i : nearest;
    for (size_t axis = 0; axis < d; axis++) {
      const double base = part->coordinates[nearest * d + axis];
      double offset = 0;
      for (size_t i = 0; i < part->map->count; i++)
        offset += values[i] * (part->coordinates[i * d + axis] - base);
      x[axis] = base + offset;
    }
  }
  cells->cells[k] = (mesh_cell){.id = (int64_t)k, .label = label};
  return &cells->cells[cells->count++];
}

mesh_cell *mesh_add_straight(mesh *cells, const basis *linear, const int64_t *vertices,
                             const double *points, int64_t label) {
  mesh_part whole = {.map = linear, .coordinates = points};
  memcpy(whole.vertices, vertices, cells->shape->corners * sizeof *vertices);
  memcpy(whole.corners, cells->shape->vertices, sizeof whole.corners);
  return mesh_add_part(cells, &whole, label);
}

void mesh_centre(const mesh *cells, size_t k, double *centre) {
  for (size_t axis = 0; axis < cells->shape->dimension; axis++) {
    centre[axis] = 0;
    for (size_t corner = 0; corner < cells->shape->corners; corner++)
      centre[axis] += mesh_corner(cells, k, corner)[axis];
    centre[axis] /= (double)cells->shape->corners;
  }
}

cell_mark mesh_mark(const mesh *cells, size_t k, double badness) {
  const bool offered = k < cells->count;
  cell_mark mark = {.badness =
                        team_combine_one(cells->ranks, TEAM_MAX, offered ? badness : -INFINITY)};
  const bool is_worst = offered && badness == mark.badness;
  if (is_worst) {
    mark.label = (double)cells->cells[k].label;
    mark.region = cells->cells[k].region;
    mesh_centre(cells, k, mark.centre);
  }
  team_choose_least(cells->ranks, is_worst ? (double)cells->cells[k].id : INFINITY, (double *)&mark,
                    sizeof mark / sizeof(double));
  return mark;
}

const char *mesh_mark_text(scope *owner, const mesh *cells, const cell_mark *mark) {
  const size_t d = cells->shape->dimension;
  return scope_format(
      owner, "element %.0f at %s", mark->label,
      text_rough_point(owner, mark->centre, d, linear_distance(d, cells->low, cells->high)));
}

void mesh_face_vertices(const mesh *cells, size_t face, int64_t *vertices) {
  const shape *of = cells->shape;
  for (size_t i = 0; i < MAX_FACE_CORNERS; i++)
    vertices[i] = i < of->face_corners ? cells->vertices[face / of->faces * of->corners +
                                                         of->face_vertices[face % of->faces][i]]
                                       : INT64_MAX;
}
