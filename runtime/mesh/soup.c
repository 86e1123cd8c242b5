#include "mesh/soup.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* clang-format off */
static const soup_kind point = {.name = "point", .plural = "points", .corners = 1};
static const soup_kind line = {.name = "line", .plural = "lines", .dimension = 1, .corners = 2};
static const soup_kind tri = {"tri", "triangles", 2, 3,
    3, {2, 2, 2}, {{0, 1}, {1, 2}, {2, 0}}, {0, 1, 2}};
static const soup_kind quad = {"quad", "quadrilaterals", 2, 4,
    4, {2, 2, 2, 2}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {0, 1, 3, 2}};
static const soup_kind tet = {"tet", "tetrahedra", 3, 4,
    4, {3, 3, 3, 3}, {{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}}, {0, 1, 2, 3}};
static const soup_kind hex = {"hex", "hexahedra", 3, 8,
    6, {4, 4, 4, 4, 4, 4},
    {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}},
    {0, 1, 3, 2, 4, 5, 7, 6}};
static const soup_kind prism = {"prism", "prisms", 3, 6,
    5, {3, 3, 4, 4, 4}, {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}, {0}};
static const soup_kind pyramid = {"pyramid", "pyramids", 3, 5,
    5, {4, 3, 3, 3, 3}, {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}, {0}};

static const soup_type types[SOUP_TYPES] = {
    {15, false, &point, 1, 1},
    {1, false, &line, 1, 2},    {8, false, &line, 2, 3},      {26, false, &line, 3, 4},     {27, false, &line, 4, 5},
    {2, false, &tri, 1, 3},     {9, false, &tri, 2, 6},       {21, false, &tri, 3, 10},     {23, false, &tri, 4, 15},
                                                              {20, true, &tri, 3, 9},       {22, true, &tri, 4, 12},
    {3, false, &quad, 1, 4},    {10, false, &quad, 2, 9},     {36, false, &quad, 3, 16},    {37, false, &quad, 4, 25},
                                {16, true, &quad, 2, 8},      {39, true, &quad, 3, 12},     {40, true, &quad, 4, 16},
    {4, false, &tet, 1, 4},     {11, false, &tet, 2, 10},     {29, false, &tet, 3, 20},     {30, false, &tet, 4, 35},
                                                              {137, true, &tet, 3, 16},     {32, true, &tet, 4, 22},
    {5, false, &hex, 1, 8},     {12, false, &hex, 2, 27},     {92, false, &hex, 3, 64},     {93, false, &hex, 4, 125},
                                {17, true, &hex, 2, 20},      {99, true, &hex, 3, 32},      {100, true, &hex, 4, 44},
    {6, false, &prism, 1, 6},   {13, false, &prism, 2, 18},   {90, false, &prism, 3, 40},   {91, false, &prism, 4, 75},
                                {18, true, &prism, 2, 15},
    {7, false, &pyramid, 1, 5}, {14, false, &pyramid, 2, 14}, {118, false, &pyramid, 3, 30},
                                {19, true, &pyramid, 2, 13},
};
/* clang-format on */

const soup_type *soup_type_numbered(int64_t number) {
  for (size_t i = 0; i < SOUP_TYPES; i++)
    if (types[i].number == number) return &types[i];
  return NULL;
}

const soup_type *soup_linear_type(const char *name) {
  const soup_type *type = types;
  while (strcmp(type->kind->name, name) != 0) type++;
  return type;
}

size_t soup_type_index(const soup_type *type) { return (size_t)(type - types); }

soup *soup_create(scope *owner, const char *name) {
  soup *new = NEW(owner, soup, 1);
  *new = (soup){.owner = owner, .name = name, .tag_sets = json_own(owner, cJSON_CreateArray())};
  json_add_list(new->tag_sets, NULL);
  return new;
}

soup *soup_from_arrays(scope *owner, const char *kind, size_t vertex_count,
                       const double *coordinates, size_t cell_count, const int64_t *cells) {
  soup *new = soup_create(owner, "the mesh's arrays");
  const soup_type *type = soup_linear_type(kind);
  const size_t d = type->kind->dimension;
  for (size_t i = 0; i < 3 * vertex_count; i++) {
    const double x = i % 3 < d ? coordinates[i / 3 * d + i % 3] : 0;
    if (!isfinite(x)) reject(owner, "%s: vertex %zu has the coordinate %g", new->name, i / 3, x);
    *APPEND(owner, new->coordinates, 1) = x;
  }
  for (size_t k = 0; k < cell_count; k++) {
    *APPEND(owner, new->elements, 1) =
        (soup_element){type, (int64_t)k, new->element_nodes.count, 0};
    for (size_t i = k * type->nodes; i < (k + 1) * type->nodes; i++) {
      if ((uint64_t)cells[i] >= vertex_count)
        reject(owner, "%s: cell %zu has the vertex %" PRId64 ", but there are %zu", new->name, k,
               cells[i], vertex_count);
      *APPEND(owner, new->element_nodes, 1) = cells[i];
    }
  }
  return new;
}
