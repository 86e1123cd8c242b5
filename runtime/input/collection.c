#include "input/collection.h"

#include "base/text.h"

#include <string.h>

named_array *collection_add(collection *all, const char *name) {
  if (all->arrays.count == MOST_ARRAYS)
    reject(all->owner, "%s has more than the limit of %d arrays", all->request->name, MOST_ARRAYS);
  named_array *new = APPEND(all->owner, all->arrays, 1);
  *new = (named_array){.name = scope_format(all->owner, "%s", name)};
  return new;
}

const char *collection_title(const collection *all, const named_array *array) {
  return scope_format(all->owner, "%s: the array \"%s\"", all->request->name, array->name);
}

static size_t long_axes(const named_array *array) {
  size_t count = 0;
  for (size_t i = 0; i < array->rank; i++) count += array->extents[i] > 1;
  return count;
}

static const char *leaf(const char *name) {
  return strrchr(name, '/') ? strrchr(name, '/') + 1 : name;
}

static const char *list_others(const collection *all, const named_array *const *used,
                               size_t count) {
  const char *list = "";
  for (size_t a = 0; a < all->arrays.count && strlen(list) < 400; a++) {
    size_t i = 0;
    while (i < count && used[i] != &all->arrays.items[a]) i++;
    if (i == count) list = text_join(all->owner, list, all->arrays.items[a].name);
  }
  return list;
}

/* The one that the spec names, or else the only one of its rank, or else the only one that is named
 * like what the grid is for. */
static const named_array *choose(const collection *all) {
  const grid_request *request = all->request;
  const char *asked = request->variable ? request->variable + (*request->variable == '/') : NULL;
  const named_array *found[3] = {0};
  size_t counts[3] = {0};
  for (size_t a = 0; a < all->arrays.count; a++) {
    const named_array *array = &all->arrays.items[a];
    const bool fits = long_axes(array) == request->dimension;
    const bool tests[] = {asked ? strcmp(array->name, asked) == 0 : fits,
                          asked ? strcmp(leaf(array->name), asked) == 0
                                : fits && request->meaning &&
                                      heading_role(leaf(array->name)) == request->meaning,
                          !asked};
    for (size_t t = 0; t < COUNT_OF(tests); t++) {
      counts[t] += tests[t];
      found[t] = tests[t] ? array : found[t];
    }
  }
  for (size_t t = 0; t < COUNT_OF(found); t++)
    if (counts[t] == 1) return found[t];
  const char *list = list_others(all, NULL, 0);
  if (asked)
    reject(all->owner, "%s: this %s file has no one array \"%s\"; it has %s", request->name,
           all->format, asked, *list ? list : "none of numbers");
  reject(all->owner,
         "%s: say which array of this %s file is the grid, with variable = \"...\"; it has %s",
         request->name, all->format, *list ? list : "none of numbers");
}

static size_t length_of(const collection *all, const named_array *array) {
  return grid_count(all->owner, all->request->name, array->extents, array->rank);
}

/* Of two vectors, the one whose group is nearer to the array's. The first may be NULL. */
static const named_array *nearer(const named_array *array, const named_array *a,
                                 const named_array *b) {
  const named_array *both[] = {a, b};
  size_t shared[2] = {0};
  for (size_t i = 0; a && i < 2; i++) {
    const size_t length = (size_t)(leaf(both[i]->name) - both[i]->name);
    shared[i] = strncmp(both[i]->name, array->name, length) == 0 ? length + 1 : 0;
  }
  return shared[0] > shared[1] ? a : b;
}

/* A scale is named by its path, and a label by the last part of one. */
static const named_array *vector_named(const collection *all, const named_array *array,
                                       const char *name) {
  const named_array *found = NULL;
  for (const named_array *each = all->arrays.items;
       name && each < all->arrays.items + all->arrays.count; each++) {
    if (each->rank != 1) continue;
    if (strcmp(each->name, name) == 0) return each;
    if (strcmp(leaf(each->name), name) == 0) found = nearer(array, found, each);
  }
  return found;
}

/* Without named axes, vectors called x, y and z are matched by their lengths, or else by `axes`. */
static void match_vectors(const collection *all, const named_array *array, const grid_file *file,
                          const named_array **along) {
  const named_array *by_axis[MAX_DIMENSION] = {0};
  const size_t d = file->rank;
  for (const named_array *each = all->arrays.items; each < all->arrays.items + all->arrays.count;
       each++) {
    const role has = heading_role(leaf(each->name));
    if (each == array || long_axes(each) != 1 || has < ROLE_X || has > ROLE_ELEVATION) continue;
    const named_array **kept = &by_axis[min_size(has - ROLE_X, d - 1)];
    *kept = nearer(array, *kept, each);
  }
  static const char *const orders[] = {"xyz", "yxz", "xzy", "yzx", "zxy", "zyx"};
  for (size_t o = 0; o < (d == 3 ? 6 : d); o++) {
    const char *axes = all->request->axes ? all->request->axes : orders[o];
    size_t i = 0;
    while (i < d && by_axis[axes[i] - 'x'] &&
           length_of(all, by_axis[axes[i] - 'x']) == file->extents[i])
      i++;
    if (i < d) continue;
    for (i = 0; i < d; i++) along[i] = by_axis[axes[i] - 'x'];
    if (d > 1 && !all->request->axes &&
        (file->extents[0] == file->extents[1] || file->extents[d - 1] == file->extents[0] ||
         (d == 3 && file->extents[1] == file->extents[2])))
      notice(all->owner,
             "%s: axes of equal length are taken in the order \"%.*s\"; if not, give axes",
             all->request->name, (int)d, axes);
    return;
  }
}

static double *load_places(const collection *all, const named_array *vector, size_t count) {
  const grid_request *request = all->request;
  const role has = heading_role(leaf(vector->name));
  if (has == ROLE_LATITUDE || has == ROLE_LONGITUDE) {
    warning(
        all->owner,
        "%s: \"%s\" is an angle, and the mesh is Cartesian, so it is not used. Project the model "
        "first, or give spacing and origin",
        request->name, vector->name);
    return NULL;
  }
  const grid_file read = all->load(all, vector);
  if (read.count != count) return NULL;
  const double factor = heading_factor(
      all->owner, request->name,
      vector->unit ? scope_format(all->owner, "%s (%s)", vector->name, vector->unit) : vector->name,
      false, &request->spec);
  double *places = NEW(all->owner, double, count);
  for (size_t i = 0; i < count; i++) places[i] = factor * real_get(read.values, read.real_bytes, i);
  return places;
}

/* Its name, with the word for the way that it counts if the file says. */
static const char *height_name(const collection *all, const named_array *array) {
  if (!array->positive) return leaf(array->name);
  return scope_format(all->owner, "%s, positive %s",
                      strcasecmp(array->positive, "up") == 0 ? "elevation" : "depth",
                      array->positive);
}

grid_file collection_grid(const collection *all) {
  const named_array *used[MAX_DIMENSION + 1] = {choose(all)}, *array = used[0], **along = used + 1;
  grid_file file = all->load(all, array);
  size_t kept[MAX_DIMENSION];
  grid_set_extents(all->owner, all->request, &file, array->extents, array->rank, kept);
  const char *names[MAX_DIMENSION] = {0};
  bool has_vectors = false;
  for (size_t i = 0; i < file.rank; i++) {
    const char *path = array->axis_names[kept[i]];
    names[i] = path ? leaf(path) : NULL;
    has_vectors |= (along[i] = vector_named(all, array, path)) != NULL;
  }
  if (!has_vectors && file.rank == all->request->dimension) match_vectors(all, array, &file, along);
  for (size_t i = 0; i < file.rank; i++) {
    if (!along[i] || along[i] == array) continue;
    names[i] = leaf(along[i]->name);
    file.along[i].places = load_places(all, along[i], file.extents[i]);
    if (heading_role(height_name(all, along[i])) == ROLE_ELEVATION) file.upward_axis = names[i];
    if (along[i]->axis && heading_role(names[i]) == ROLE_UNKNOWN) names[i] = along[i]->axis;
  }
  file.value_name = height_name(all, array);
  grid_name_axes(&file, names);
  const char *others = list_others(all, used, COUNT_OF(used));
  file.format = all->format;
  file.remarks =
      scope_format(all->owner, "the array \"%s\"%s%s%s%s", array->name, array->unit ? " in " : "",
                   array->unit ? array->unit : "", *others ? ", and not " : "", others);
  return file;
}
