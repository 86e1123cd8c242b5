/* The laws of accuracy/laws.h, read backwards: from the error that each cause may leave, to the
 * size of the cells, the spots where they are finer, and the layers. */
#include "mesher/plan.h"

#include "accuracy/journey.h"
#include "mesher/floor.h"
#include "mesher/foil.h"
#include "mesher/margin.h"
#include "mesher/planes.h"

#include <math.h>
#include <string.h>

#define MOST_SPENT 10.0  /* on spots, over the rest of the mesh */
#define CHEAP_ANYWAY 3e4 /* steps of a cell, in one step of the largest */
#define MOST_SHRINK 1.6  /* of hexahedra around a jump, which cost its fourth power */

#define SLOW_BIAS 3.0 /* the power of the slowness that is smoothed, since slow parts err most */
#define GRADING 1.3   /* the size at a receiver, over that at its source */
#define ARC 0.45      /* that a face may span, in radians */
#define HOPELESS 0.2  /* an error of the cells, beside which no jump counts */
#define NOTABLE_HARM 0.65 /* of the accuracy; about twice the least that counts */
#define STRONG_HARM 2.5   /* likewise */
#define SLOW_SIDE 1.1     /* of the size there, at which few edges are halved */
#define BESIDE_JUMP 0.6   /* of the usual size, at a source there */

enum { MOST_JUMP_SPOTS = 2000, MOST_NODES = 2000000, ROUGH_NODES = 2000, ROUGH_PATHS = 16 };

struct planner {
  const mesher_request *asked;
  region *area;
  materials *given;
  demands wanted;
  enclosure room;
  journey way;
  double *ghosts; /* of each path */
  double aim;     /* of local refinement: the accuracy, unless the spec's own cells are worse */
  const jump_finder *finder;     /* NULL if the medium has no jumps */
  double slowest, passage;       /* of the speeds, and the time that a wave takes across */
  double side_speeds[MAX_FACES]; /* the greatest on each, where there is a sponge */
  jump_list loose;               /* jumps that no plane or horizon follows */
};

static void sample_slowest(void *context, const double *points, size_t count, double *speeds) {
  materials_slowest(context, points, count, speeds);
}

static void sample_fastest(void *context, const double *points, size_t count, double *speeds) {
  materials_fastest(context, points, count, speeds);
}

/* From the nearest free side; INFINITY with several stresses, where a surface cancels nothing. */
static double clearance_of(scope *work, const planner *job, const double *x) {
  const region *area = job->area;
  const size_t d = area->dimension;
  const double *heights = region_heights(work, job->area, x, 1);
  const equation *physics = area->reference->physics;
  uint8_t kind = 0;
  if (physics->kind_count > 1) materials_kinds(job->given, x, 1, &kind);
  double least = INFINITY;
  for (size_t side = 0; physics->kinds[kind].stresses == 1 && side < 2 * d; side++) {
    const double wall =
        side / 2 + 1 < d ? area->bounds[side] : heights[side % 2 * (area->horizon_count - 1)];
    if (job->wanted.free >> side & 1) least = fmin(least, fabs(x[side / 2] - wall));
  }
  return least;
}

static void find_journey(scope *owner, planner *job, double mean_slowness) {
  const region *area = job->area;
  const size_t d = area->dimension, count = job->wanted.paths.count;
  double *x = NEW(owner, double, 2 * count * d), *speeds = NEW(owner, double, 2 * count);
  for (size_t i = 0; i < 2 * count; i++)
    memcpy(x + i * d, job->wanted.paths.items[i / 2].ends[i % 2], d * sizeof *x);
  region_confine(owner, job->area, x, 2 * count, 0);
  if (count) materials_slowest(job->given, x, 2 * count, speeds);
  job->room =
      (enclosure){d, region_diagonal(area), mean_slowness, job->wanted.open, job->wanted.final};
  job->way = journey_begin(&job->room, count > 0);
  job->way.guided = job->wanted.open + 1 < 1U << 2 * d || area->has_floor;
  job->ghosts = NEW(owner, double, count);
  for (size_t i = 0; i < count; i++) {
    scope *work = scope_open(owner);
    const double clearances[] = {clearance_of(work, job, x + 2 * i * d),
                                 clearance_of(work, job, x + (2 * i + 1) * d)};
    job->ghosts[i] =
        journey_add(&job->way, &job->room, &job->wanted.paths.items[i], speeds + 2 * i, clearances);
    scope_close(work);
  }
}

/* The nodes in the shortest wavelength, as release 95c4f08 chose them. */
static double released_resolution(const element *reference, double wavelengths) {
  static const double by_order[] = {22, 9.5, 6.2, 4.7, 4.4, 4.2, 4, 3.9};
  static const double by_shape[2][2] = {{1.3, 1}, {1.3, 1.2}}, for_several[] = {1.5, 1.1};
  const size_t order = reference->basis->order;
  return (reference->physics->has_several_waves ? for_several[reference->dimension - 2] : 1) *
         by_order[min_size(order, COUNT_OF(by_order)) - 1] *
         by_shape[reference->dimension - 2][reference->shape->simplex] *
         pow(fmax(wavelengths / 40, 1), 1 / (2 * (double)order + 1));
}

static double crossing_for(const planner *job, const wave_band *heard) {
  const element *reference = job->area->reference;
  return laws_crossing_for(reference, heard, job->way, SHARE_OF_WAVES * job->wanted.sized_for) /
         laws_oversize(reference);
}

/* A frequency in the spec stands for the Ricker wavelet that reaches up to it. */
static wave_scales find_waves(scope *work, planner *job) {
  const json *described = json_at(job->asked->request->described, "auto");
  const element *reference = job->area->reference;
  const double given = json_number(described, "frequency", 0),
               order = (double)reference->basis->order;
  const spectrum ricker = spectrum_of_ricker(given / RICKER_TOP);
  const hearing plain = {(double)(reference->dimension - 1) / 2, 0, job->wanted.accuracy};
  const wave_band meshed = given > 0 ? spectrum_heard(&ricker, plain) : job->wanted.heard;
  if (!(meshed.highest > 0))
    reject(work,
           "%s: mesh.auto.frequency: is missing, and no source's wavelet shows the highest "
           "frequency to resolve",
           job->area->spec_name);
  if (job->wanted.heard.highest == 0) job->wanted.heard = meshed;
  const double released = job->wanted.released_highest,
               highest = given > 0      ? given
                         : released > 0 ? released
                                        : meshed.highest,
               resolution = json_number(
                   described, "resolution",
                   released > 0 ? released_resolution(reference, job->passage * highest) : 0);
  return (wave_scales){job->wanted.typical > 0 ? job->wanted.typical : meshed.usual,
                       job->wanted.lasts,
                       job->wanted.displaces,
                       job->wanted.shrink * (resolution > 0 ? order / highest / resolution
                                                            : crossing_for(job, &meshed)),
                       job->wanted.shrink * fmax(crossing_for(job, &job->wanted.heard),
                                                 order / job->wanted.heard.highest /
                                                     released_resolution(reference, 0)),
                       released > 0 ? 0 : job->wanted.final,
                       SHARE_OF_ECHO * job->wanted.accuracy};
}

static double aim_with(const planner *job, double crossing) {
  const element *reference = job->area->reference;
  const double built = crossing * laws_oversize(reference);
  return fmax(job->wanted.accuracy, laws_waves(reference, &job->wanted.heard, job->way,
                                               (passage_cells){1, &built, &(double){1}, built}));
}

/* Each halving brings about as many cells as the last, at half the step. */
static double cost_of_spots(const planner *job, const cell_plan *plan, double least) {
  const region *area = job->area;
  const size_t d = area->dimension;
  const bool in_slabs = d == 3 && !area->reference->shape->simplex;
  double cost = 0;
  for (size_t i = 0; i < plan->spots.count; i++) {
    const spot *each = &plan->spots.items[i];
    const double ring = in_slabs ? 6 * pow(sizes_cubes(&plan->sizes), 2.0 / 3) / each->slope
                                 : (d == 2 ? 5 : 10) * pow(each->slope, -(double)d);
    cost += 4 * ring * fmax(sizes_at(&plan->sizes, each->at) / fmax(each->size, least) - 1, 0);
  }
  return cost;
}

/* A jump takes a part of the window that a source is spread over, and simplices have too few cells
 * in the rest. */
static bool is_beside_jump(scope *owner, const planner *job, const double *x, double reach) {
  const size_t d = job->area->dimension;
  if (!job->finder || !job->area->reference->shape->simplex) return false;
  double ends[2 * METRIC_SIZE];
  for (size_t i = 0; i < 2 * d * d; i++)
    ends[i] = x[i % d] + (i % d != i / d / 2 ? 0 : i / d % 2 ? reach : -reach);
  scope *work = scope_open(owner);
  const jump_list found = jumps_scan(work, job->finder, ends, d, 32);
  bool is_beside = false;
  for (size_t i = 0; i < found.count; i++) is_beside |= found.items[i].kind.harm > job->aim;
  scope_close(work);
  return is_beside;
}

/* Where that would cost out of all proportion the cells stay larger, and the estimate says so. */
static void spot_sources(scope *owner, const planner *job, cell_plan *plan) {
  const element *reference = job->area->reference;
  double least = INFINITY;
  for (size_t i = 0; i < job->wanted.paths.count; i++) {
    const shot_path *path = &job->wanted.paths.items[i];
    const double cells = laws_oversize(reference) *
                         laws_distance_for(reference, SHARE_OF_NEAR_FIELD * job->aim,
                                           laws_faintness(&job->wanted.heard, job->ghosts[i]));
    spot own = {.size = path->length / cells, .slope = GRADING / cells};
    memcpy(own.at, path->ends[0], sizeof own.at);
    const double usual = sizes_at(&plan->sizes, own.at);
    if (own.size > BESIDE_JUMP * usual && is_beside_jump(owner, job, own.at, usual / 3))
      own.size = BESIDE_JUMP * usual, own.slope = 1;
    if (own.size >= fmin(usual, spots_size(&plan->spots, reference->dimension, own.at))) continue;
    *APPEND(owner, plan->spots, 1) = own;
    least = fmin(least, own.size);
  }
  const double budget = fmax(MOST_SPENT * sizes_cubes(&plan->sizes), CHEAP_ANYWAY);
  while (cost_of_spots(job, plan, least) > budget) least *= 1.2;
  for (size_t i = 0; i < plan->spots.count; i++)
    plan->spots.items[i].size = fmax(plan->spots.items[i].size, least);
}

/* Along a jump the waves are as short as on its slower side. */
static double size_on_slow_side(const cell_plan *plan, const jump_point *found, double reach) {
  double sides[2][MAX_DIMENSION];
  for (size_t i = 0; i < 2 * (size_t)MAX_DIMENSION; i++)
    sides[i % 2][i / 2] = found->at[i / 2] + (i % 2 ? reach : -reach) * found->kind.normal[i / 2];
  return SLOW_SIDE * fmin(sizes_at(&plan->sizes, sides[0]), sizes_at(&plan->sizes, sides[1]));
}

/* Faces of second order follow a bend in short enough pieces. Rows of hexahedra follow only planes
 * and horizons, and are finer around any other jump. */
static void spot_jumps(scope *owner, const planner *job, jump_list loose, cell_plan *plan) {
  const bool in_rows = job->area->dimension == 3 && !job->area->reference->shape->simplex;
  const double arc = (job->area->reference->shape->simplex ? ARC : 0.8 * ARC) *
                     fmin(cbrt(job->aim / USUAL_ACCURACY), 1);
  jump_list some = {0};
  for (size_t i = 0; i < loose.count; i += divide_up(loose.count, MOST_JUMP_SPOTS))
    *APPEND(owner, some, 1) = loose.items[i];
  double *radii = NEW(owner, double, some.count);
  if (some.count && !in_rows) jumps_find_radii(owner, plan->finder, some, radii);
  for (size_t i = 0; i < some.count; i++) {
    const jump_point *each = &some.items[i];
    const double usual = sizes_at(&plan->sizes, each->at),
                 shrink = fmin(each->kind.harm / (2 * SHARE_OF_JUMPS * job->aim), MOST_SHRINK);
    spot own = {.size = in_rows ? usual / shrink : arc * radii[i], .slope = 0.7};
    memcpy(own.at, each->at, sizeof own.at);
    if (job->area->dimension == 2 && job->area->reference->shape->simplex)
      own.size = fmin(own.size, size_on_slow_side(plan, each, usual));
    if (own.size < usual && own.size < 1.2 * spots_size(&plan->spots, job->area->dimension, own.at))
      *APPEND(owner, plan->spots, 1) = own;
  }
}

/* Faces on a jump cost several times the step. They pay where a few strong jumps stand out. In a
 * medium that is rough all over, most of those found only just count, and the rest would remain. */
static bool are_worth_faces(jump_list loose, double accuracy) {
  size_t notable = 0, strong = 0;
  for (size_t i = 0; i < loose.count; i++) {
    notable += loose.items[i].kind.harm > NOTABLE_HARM * accuracy;
    strong += loose.items[i].kind.harm > STRONG_HARM * accuracy;
  }
  return (notable > loose.count / 2 || strong > loose.count / 20) && accuracy < HOPELESS;
}

static jump_list follow_jumps(scope *owner, planner *job, double crossing) {
  const element *reference = job->area->reference;
  const bool is_as_released = job->wanted.released_highest > 0;
  jump_finder *finder = NEW(owner, jump_finder, 1);
  *finder = (jump_finder){.given = job->given,
                          .area = job->area,
                          .accuracy = job->wanted.accuracy,
                          .spacing = 2 * M_PI * spectrum_mean(&job->wanted.heard.lines, 2) *
                                     crossing / (double)reference->basis->order,
                          .cell = fmin(job->slowest * crossing, region_diagonal(job->area) / 4)};
  if (!is_as_released) planes_follow_kinks(owner, job->area, finder->cell / 4);
  if (is_as_released || !jumps_prepare(finder)) return (jump_list){0};
  job->finder = finder;
  return planes_follow(owner, finder, jumps_survey(owner, finder));
}

static materials *load_medium(scope *owner, const mesher_request *asked, const region *area) {
  scope *hushed = scope_hush(owner); /* it is read again for the mesh */
  materials *given = materials_load(owner, area->reference, NULL, asked->medium, area->spec_name);
  scope_close(hushed);
  given->pulsation = asked->pulsation;
  double *hull = NEW(owner, double, MAX_FACES);
  region_hull(area, hull);
  for (size_t i = 0; i < given->fields.count; i++) given->fields.items[i]->region = hull;
  return given;
}

region *plan_region(scope *owner, const mesher_request *asked) {
  const mesh_request *request = asked->request;
  region *area = region_load(owner, request->reference, json_at(request->described, "auto"),
                             asked->depth, request->spec_name);
  area->layers = request->layers;
  area->periodic = request->periodic;
  return area;
}

const planner *plan_survey(scope *owner, const mesher_request *asked, region *area) {
  planner *job = NEW(owner, planner, 1);
  *job = (planner){.asked = asked, .area = area, .given = load_medium(owner, asked, area)};
  floor_follow(owner, area, job->given);
  double mean_slowness;
  sizes_survey(owner, area, (speed_source){sample_slowest, job->given}, &job->slowest,
               &mean_slowness);
  if (area->layers.sponge)
    sizes_side_speeds(owner, area, (speed_source){sample_fastest, job->given}, job->side_speeds);
  job->passage = region_diagonal(area) * mean_slowness;
  job->wanted = asked->demands(owner, asked->context, job->passage);
  find_journey(owner, job, mean_slowness);
  job->loose = follow_jumps(owner, job, find_waves(owner, job).crossing);
  return job;
}

/* All but the spots on jumps, which it takes long to find. */
static cell_plan plan_sizes(scope *owner, planner *job, wave_scales waves, double most_nodes) {
  cell_plan plan = {.slowest = job->slowest, .is_as_released = job->wanted.released_highest > 0};
  job->aim = aim_with(job, waves.crossing);
  if (are_worth_faces(job->loose, job->area->has_floor ? job->wanted.accuracy : job->aim))
    plan.finder = job->finder;
  plan.sizes =
      sizes_make(owner, job->area, (speed_source){sample_slowest, job->given}, plan.slowest,
                 waves.crossing * (plan.finder ? laws_shrink_of_bent_cells(job->aim) : 1),
                 plan.is_as_released ? 1 : SLOW_BIAS, most_nodes);
  if (plan.is_as_released) return plan;
  if (job->area->dimension == 2 && job->area->reference->shape->simplex)
    sizes_follow_slow_sides(owner, job->area, &plan.sizes);
  spot_sources(owner, job, &plan);
  return plan;
}

/* See size_grid. In a region that is only a few cells thick the faces' sizes reach all through, and
 * Gmsh adds to them. */
static double oversize_on_faces(const region *area, double size) {
  const double fewest = 4, in_thin = 0.9;
  double across = 2 * fewest;
  for (size_t axis = 0; axis < area->dimension; axis++)
    across = fmin(across, (area->bounds[2 * axis + 1] - area->bounds[2 * axis]) / size);
  return laws_oversize(area->reference) * (in_thin + (1 - in_thin) * fmax(across / fewest - 1, 0));
}

static void plan_layers(scope *owner, const planner *job, wave_scales waves, cell_plan *plan) {
  region *area = job->area;
  if (plan_is_flat(area->reference)) plan->sizes = sizes_flatten(owner, area, &plan->sizes);
  if (laws_oversize(area->reference) > 1 && !plan->is_as_released)
    plan->sizes.on_faces = oversize_on_faces(area, plan->sizes.least);
  if (area->layers.sponge) margin_plan_sponge(area, job->side_speeds, plan->slowest, waves);
  else
    margin_plan_strips(area, &plan->sizes, &job->wanted, &job->room, job->ghosts,
                       waves.crossing * fmax(plan->sizes.on_faces, 1));
}

cell_plan plan_cells(scope *owner, const mesher_request *asked, region *area) {
  planner job = *plan_survey(owner, asked, area);
  if (job.finder) foil_warn(owner, job.finder, job.loose);
  const wave_scales waves = find_waves(owner, &job);
  cell_plan plan = plan_sizes(owner, &job, waves, MOST_NODES);
  if (plan.finder) spot_jumps(owner, &job, job.loose, &plan);
  plan_layers(owner, &job, waves, &plan);
  return plan;
}

/* Keeps the shortest path, and a few others. */
static void thin_paths(scope *owner, planner *job) {
  const path_list all = job->wanted.paths;
  size_t shortest = 0;
  for (size_t i = 0; i < all.count; i++)
    if (all.items[i].length < all.items[shortest].length) shortest = i;
  const double *ghosts = job->ghosts;
  job->wanted.paths = (path_list){0};
  job->ghosts = NEW(owner, double, ROUGH_PATHS + 2);
  for (size_t i = 0; i < all.count; i++) {
    if (i != shortest && i + 1 < all.count && i % divide_up(all.count, ROUGH_PATHS)) continue;
    job->ghosts[job->wanted.paths.count] = ghosts[i];
    *APPEND(owner, job->wanted.paths, 1) = all.items[i];
  }
}

rough_plan plan_roughly(scope *owner, const planner *surveyed, region *area) {
  planner job = *surveyed;
  job.area = area;
  thin_paths(owner, &job);
  const wave_scales waves = find_waves(owner, &job);
  cell_plan plan = plan_sizes(owner, &job, waves, ROUGH_NODES);
  const double spots = cost_of_spots(&job, &plan, 0);
  plan_layers(owner, &job, waves, &plan);
  return (rough_plan){plan.sizes, waves.crossing, spots, job.loose.count > 0};
}
