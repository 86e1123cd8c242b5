/* Gmsh runs as a program of its own, in a folder that goes afterwards. */
#include "device/cache.h"
#include "device/process.h"
#include "mesh/gmsh.h"
#include "mesher/script.h"
#include "mesher/sketch.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PATIENCE 7200 /* seconds */

enum { SCRIPT, SIZES, RESULT, FOLDER, PATHS };

static void remove_all(void *resource) {
  const char *const *paths = resource;
  for (size_t i = 0; i < FOLDER; i++) unlink(paths[i]);
  rmdir(paths[FOLDER]);
}

static const char **make_folder(scope *owner) {
  const char **paths = NEW(owner, const char *, PATHS), *under = getenv("TMPDIR");
  char *folder =
      scope_format(owner, "%s/wadggen-mesh-XXXXXX", under && *under == '/' ? under : "/tmp");
  if (!mkdtemp(folder)) fail(owner, "cannot make %s: %s", folder, strerror(errno));
  paths[FOLDER] = folder;
  paths[SCRIPT] = scope_format(owner, "%s/region.geo", folder);
  paths[SIZES] = scope_format(owner, "%s/" SIZES_FILE, folder);
  paths[RESULT] = scope_format(owner, "%s/region.msh", folder);
  scope_defer(owner, remove_all, paths);
  return paths;
}

static bytes run_gmsh(scope *owner, const region *area, bytes geometry, bytes sizes) {
  scope *work = scope_open(owner);
  const char **paths = make_folder(work),
             *program = getenv("WADG_GMSH") ? getenv("WADG_GMSH") : "gmsh", *output;
  file_write(work, paths[SCRIPT], geometry);
  file_write(work, paths[SIZES], sizes);
  const char *const words[] = {program,      paths[SCRIPT], area->dimension == 2 ? "-2" : "-3",
                               "-bin",       "-format",     "msh41",
                               "-v",         "1",           "-o",
                               paths[RESULT]};
  argument_list arguments = {0};
  memcpy(APPEND(work, arguments, COUNT_OF(words)), words, sizeof words);
  scope_progress(work, "meshing", 0);
  process *child = process_start(work, &arguments);
  if (!child)
    reject(work,
           "%s: mesh.auto: cannot run %s: %s. Install Gmsh, or name it in WADG_GMSH; \"quad\" and "
           "\"hex\" "
           "elements do without it",
           area->spec_name, program, strerror(errno));
  if (process_wait(child, PATIENCE, &output) != PROCESS_SUCCEEDED || !file_exists(paths[RESULT]))
    fail(work, "%s: mesh.auto: %s made no mesh. %s", area->spec_name, program, output);
  scope_progress(work, "meshing", 1);
  const bytes made = file_read(owner, paths[RESULT]);
  scope_close(work);
  return made;
}

/* Gmsh leaves round-off in the coordinates, which would make flat faces look tilted. */
static double onto_breaks(const double *breaks, size_t count, double x) {
  for (size_t b = 0; b < count; b++)
    if (fabs(x - breaks[b]) < 1e-9 * (breaks[count - 1] - breaks[0])) return breaks[b];
  return x;
}

static sketch read_result(scope *owner, const region *area, bytes made) {
  const size_t d = area->dimension;
  scope *work = scope_open(owner);
  const soup *read = gmsh_parse(work, made, "the mesh that Gmsh made");
  sketch cells = {0};
  double *points = APPEND(owner, cells.points, read->coordinates.count / 3 * d);
  for (size_t axis = 0; axis < d; axis++) {
    double breaks[MOST_BREAKS];
    const size_t count = region_breaks(area, axis, breaks);
    for (size_t i = 0; i < read->coordinates.count / 3; i++)
      points[i * d + axis] = onto_breaks(
          breaks, count, read->coordinates.items[3 * i + axis] + area->bounds[2 * axis]);
  }
  for (const soup_element *cell = read->elements.items;
       cell < read->elements.items + read->elements.count; cell++)
    for (size_t corner = 0; cell->type->kind->dimension == d && corner <= d; corner++)
      *APPEND(owner, cells.corners, 1) =
          (size_t)read->element_nodes.items[cell->first_node + corner];
  scope_close(work);
  return cells;
}

sketch sketch_by_gmsh(scope *owner, region *area, const size_grid *sizes) {
  scope *work = scope_open(owner);
  size_grid shifted = *sizes;
  for (size_t axis = 0; axis < area->dimension; axis++)
    shifted.origin[axis] -= area->bounds[2 * axis];
  const bytes geometry = script_for_gmsh(work, area, sizes),
              field_file = sizes_for_gmsh(work, &shifted);
  const char *folder = cache_folder(work, "meshes");
  const char *path = folder ? scope_format(work, "%s/%.16s%.16s.msh", folder,
                                           hash_content(geometry.data, geometry.size).hex,
                                           hash_content(field_file.data, field_file.size).hex)
                            : NULL;
  bytes made = cache_load(work, path);
  const bool is_new = !made.data;
  if (is_new) made = run_gmsh(work, area, geometry, field_file);
  const sketch cells = read_result(owner, area, made);
  if (is_new) cache_store(work, path, made);
  scope_close(work);
  return cells;
}
