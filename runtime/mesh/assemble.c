#include "mesh/assemble.h"

#include "base/keymap.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { MOST_PIECES = 6, MOST_OVERLAPS = 1000 };

/* Simplices, as lists of an element's corners. */
typedef struct {
  size_t count, corners[MOST_PIECES][MAX_DIMENSION + 1];
} pieces;

static void require_flat(const soup *input) {
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (size_t e = 0; e < input->elements.count; e++) {
    const soup_element *item = &input->elements.items[e];
    for (size_t i = 0; item->type->kind->dimension == 2 && i < 3 * item->type->nodes; i++) {
      const double x =
          input->coordinates
              .items[3 * (size_t)input->element_nodes.items[item->first_node + i / 3] + i % 3];
      low[i % 3] = fmin(low[i % 3], x), high[i % 3] = fmax(high[i % 3], x);
    }
  }
  if (high[2] - low[2] > 1e-9 * fmax(high[0] - low[0], high[1] - low[1]) + 1e-14 * fabs(high[2]))
    reject(input->owner,
           "%s: this surface is tilted or curved in space: z runs from %g to %g. A two-dimensional "
           "mesh must "
           "lie at constant z, so rotate it into the x-y plane",
           input->name, low[2], high[2]);
}

size_t assemble_order(const soup *input, const shape *of) {
  const soup_element *highest = NULL;
  size_t order = 1;
  for (size_t e = 0; e < input->elements.count; e++)
    if (!highest || input->elements.items[e].type->kind->dimension > highest->type->kind->dimension)
      highest = &input->elements.items[e];
  if (!highest) reject(input->owner, "%s: there are no elements", input->name);
  if (highest->type->kind->dimension != of->dimension)
    reject(input->owner,
           "%s: element = \"%s\" needs a mesh of dimension %zu, but this one has %s%s", input->name,
           of->name, of->dimension, highest->type->kind->plural,
           highest->type->kind->dimension > of->dimension
               ? ""
               : " at most. Gmsh saves only elements in physical groups, if there are any");
  for (size_t e = 0; e < input->elements.count; e++) {
    const soup_element *item = &input->elements.items[e];
    const soup_kind *kind = item->type->kind;
    if (kind->dimension != of->dimension) continue;
    if (!of->simplex && strcmp(kind->name, of->name) != 0)
      reject(input->owner,
             "%s: element = \"%s\" cannot use %s, such as element %" PRId64
             ". Set element = \"%s\", or remesh with "
             "Mesh.SubdivisionAlgorithm = %zu",
             input->name, of->name, kind->plural, item->label, of->dimension == 2 ? "tri" : "tet",
             of->dimension - 1);
    if (item->type->order > 1 && kind->faces == 5)
      reject(input->owner,
             "%s: curved %s, such as element %" PRId64
             ", are not supported. Remesh without recombination, or with "
             "Mesh.ElementOrder = 1",
             input->name, kind->plural, item->label);
    order = max_size(order, item->type->order);
  }
  if (of->dimension == 2) require_flat(input);
  return order;
}

static size_t lowest(const int64_t *nodes, const size_t *corners, size_t count) {
  size_t best = 0;
  for (size_t i = 1; i < count; i++) best = nodes[corners[i]] < nodes[corners[best]] ? i : best;
  return best;
}

/* Cones from the lowest-numbered corner over the faces that lack it, each face being cut from its
 * own lowest corner. Neighbours thus cut a shared face alike. */
static pieces split(const soup_kind *kind, const int64_t *nodes) {
  static const size_t all[MAX_CORNERS] = {0, 1, 2, 3, 4, 5, 6, 7};
  if (kind->corners == kind->dimension + 1) return (pieces){1, {{0, 1, 2, 3}}};
  const size_t apex = lowest(nodes, all, kind->corners);
  pieces result = {0};
  for (size_t f = 0; f < kind->faces; f++) {
    const size_t *face = kind->face[f], count = kind->face_corners[f],
                 start = lowest(nodes, face, count);
    bool has_apex = false;
    for (size_t i = 0; i < count; i++) has_apex |= face[i] == apex;
    for (size_t fan = 0; !has_apex && fan + kind->dimension <= count; fan++) {
      size_t *corners = result.corners[result.count++];
      corners[0] = apex, corners[1] = face[start];
      for (size_t i = 1; i < kind->dimension; i++) corners[i + 1] = face[(start + fan + i) % count];
    }
  }
  return result;
}

typedef struct {
  mesh *cells;
  const soup *input;
  script *lua;
  scope *work;
  const basis *linear, *maps[SOUP_TYPES];
  const double *to_lattice[SOUP_TYPES];
} assembly;

/* An element's nodes, moved onto the lattice of its own shape and order. */
static const basis *lattice_of(assembly *job, const soup_element *item, double *coordinates) {
  const soup_type *type = item->type;
  const size_t index = soup_type_index(type), d = type->kind->dimension;
  if (!job->maps[index]) {
    job->maps[index] = lagrange_load(job->work, job->lua, type->kind->name, type->order);
    job->to_lattice[index] =
        json_numbers(job->work,
                     script_call(job->lua, job->work, "gmsh_to_lattice", "snb", type->kind->name,
                                 type->order, type->edges_only),
                     "");
  }
  const int64_t *nodes = job->input->element_nodes.items + item->first_node;
  for (size_t n = 0; n < job->maps[index]->count; n++)
    for (size_t axis = 0; axis < d; axis++) {
      const double *x = job->input->coordinates.items + axis,
                   base = type->edges_only ? x[3 * nodes[0]] : 0;
      double offset = 0;
      for (size_t i = 0; i < type->nodes; i++)
        offset += job->to_lattice[index][n * type->nodes + i] * (x[3 * nodes[i]] - base);
      coordinates[n * d + axis] = base + offset;
    }
  return job->maps[index];
}

/* Adds the cell that has the given corners of an element. */
static void add_cell(assembly *job, const soup_element *item, const size_t *corners) {
  const int64_t *nodes = job->input->element_nodes.items + item->first_node;
  const size_t d = job->cells->shape->dimension;
  double coordinates[MAX_MAP_NODES * MAX_DIMENSION];
  mesh_part part = {.map = item->type->order > 1 ? lattice_of(job, item, coordinates) : NULL,
                    .coordinates = coordinates};
  for (size_t i = 0; i < job->cells->shape->corners; i++) {
    part.vertices[i] = nodes[corners[i]];
    if (part.map)
      memcpy(part.corners[i],
             part.map->shape.vertices[item->type->kind->lattice_corner[corners[i]]],
             sizeof part.corners[i]);
    else
      memcpy(coordinates + i * d, job->input->coordinates.items + 3 * part.vertices[i],
             d * sizeof *coordinates);
  }
  mesh_cell *cell = part.map ? mesh_add_part(job->cells, &part, item->label)
                             : mesh_add_straight(job->cells, job->linear, part.vertices,
                                                 coordinates, item->label);
  cell->region = item->tags;
}

/* A face that several elements list is in the groups of them all. */
static uint32_t merge_sets(json *tag_sets, keymap *merged, uint32_t a, uint32_t b) {
  const int64_t key[2] = {a, b};
  const size_t known = merged->count, original = json_count(tag_sets, "") - known,
               number = keymap_add(merged, key);
  json *both = number == known ? json_add_list(tag_sets, NULL) : NULL;
  for (size_t i = 0; both && i < 2; i++)
    JSON_EACH(member, cJSON_GetArrayItem(tag_sets, (int)key[i])) json_add_copy(both, NULL, member);
  return (uint32_t)(original + number);
}

/* Face elements that match no face of a cell are left unused. */
static void tag_faces(const assembly *job) {
  mesh *cells = job->cells;
  const shape *of = cells->shape;
  keymap faces = keymap_make(job->work, of->face_corners, 0), merged = keymap_make(job->work, 2, 0);
  LIST(uint32_t) tags = {0};
  int64_t key[MAX_FACE_CORNERS];
  for (size_t e = 0; e < job->input->elements.count; e++) {
    const soup_element *item = &job->input->elements.items[e];
    const soup_kind *kind = item->type->kind;
    if (!item->tags || kind->dimension + 1 != of->dimension || kind->corners < of->face_corners)
      continue;
    const int64_t *nodes = job->input->element_nodes.items + item->first_node;
    const pieces parts = of->simplex ? split(kind, nodes) : (pieces){1, {{0, 1, 2, 3}}};
    for (size_t p = 0; p < parts.count; p++) {
      for (size_t i = 0; i < of->face_corners; i++) key[i] = nodes[parts.corners[p][i]];
      sort_integers(key, of->face_corners);
      const size_t number = keymap_add(&faces, key);
      if (number >= tags.count) *APPEND(job->work, tags, 1) = item->tags;
      else if (tags.items[number] != item->tags)
        tags.items[number] = merge_sets(cells->tag_sets, &merged, tags.items[number], item->tags);
      if (merged.count > MOST_OVERLAPS)
        reject(job->work,
               "%s: element %" PRId64 " lies on another, and physical groups overlap so in more "
               "than the limit of %d ways",
               cells->name, item->label, MOST_OVERLAPS);
    }
  }
  for (size_t face = 0; tags.count && face < cells->count * of->faces; face++) {
    mesh_face_vertices(cells, face, key);
    sort_integers(key, of->face_corners);
    const size_t number = keymap_find(&faces, key);
    if (number != KEYMAP_ABSENT)
      cells->cells[face / of->faces].face_tags[face % of->faces] = tags.items[number];
  }
}

static size_t find_root(size_t *parent, size_t i) {
  while (parent[i] != i) i = parent[i] = parent[parent[i]];
  return i;
}

/* Volumes that were meshed apart look joined in a picture, but no wave crosses between them. */
static void warn_of_islands(const assembly *job) {
  const mesh *cells = job->cells;
  const size_t nodes = job->input->coordinates.count / 3, corners = cells->shape->corners;
  size_t *parent = NEW(job->work, size_t, nodes), islands = 0;
  bool *counted = NEW(job->work, bool, nodes);
  for (size_t i = 0; i < nodes; i++) parent[i] = i;
  for (size_t i = 0; i < cells->count * corners; i++) {
    const size_t root = find_root(parent, (size_t)cells->vertices[i - i % corners]);
    parent[find_root(parent, (size_t)cells->vertices[i])] = root;
  }
  for (size_t k = 0; k < cells->count; k++) {
    const size_t root = find_root(parent, (size_t)cells->vertices[k * corners]);
    islands += !counted[root];
    counted[root] = true;
  }
  if (islands > 1)
    warning(job->work,
            "%s: the mesh has %zu parts that share no node, so waves cannot pass between them. If "
            "they touch, "
            "join them in Gmsh with Coherence or BooleanFragments",
            cells->name, islands);
}

void assemble_mesh(mesh *cells, const soup *input, script *lua) {
  const shape *of = cells->shape;
  assembly job = {.cells = cells, .input = input, .lua = lua, .work = scope_open(input->owner)};
  job.linear = lagrange_load(job.work, lua, of->name, 1);
  cells->tag_sets = json_own(cells->owner, cJSON_Duplicate(input->tag_sets, true));
  size_t were_split = 0;
  for (size_t e = 0; e < input->elements.count; e++) {
    const soup_element *item = &input->elements.items[e];
    const soup_kind *kind = item->type->kind;
    if (kind->dimension != of->dimension) continue;
    if (!of->simplex) {
      add_cell(&job, item, kind->lattice_corner); /* that permutation is its own inverse */
      continue;
    }
    const pieces parts = split(kind, input->element_nodes.items + item->first_node);
    for (size_t p = 0; p < parts.count; p++) add_cell(&job, item, parts.corners[p]);
    were_split += parts.count > 1;
  }
  if (were_split)
    notice(job.work, "%s: split %zu elements of other shapes into %s", input->name, were_split,
           soup_linear_type(of->name)->kind->plural);
  tag_faces(&job);
  warn_of_islands(&job);
  scope_close(job.work);
}
