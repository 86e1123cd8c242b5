/* The breaks of all axes cut the box into blocks. An edge, a face or a block is numbered by its
 * lowest corner and its direction. In 2D the edges along a horizon are splines through it. */
#include "mesher/script.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

#define KNOTS_PER_CELL 6

/* Gmsh 4.8 leaves SetOutsideValue uninitialised, and may then size the layers' cells as 0. */
static const char OPTIONS[] = "Field[1] = Structured;\n"
                              "Field[1].FileName = StrCat(CurrentDirectory, \"" SIZES_FILE "\");\n"
                              "Field[1].TextFormat = 0;\n"
                              "Field[1].SetOutsideValue = 0;\n"
                              "Background Field = 1;\n"
                              "Mesh.CharacteristicLengthExtendFromBoundary = 0;\n"
                              "Mesh.CharacteristicLengthFromPoints = 0;\n"
                              "Mesh.CharacteristicLengthFactor = 1;\n"
                              "Mesh.LcIntegrationPrecision = 1e-4;\n"
                              "Mesh.Algorithm = 6;\n"
                              "Mesh.Algorithm3D = 1;\n"
                              "Mesh.Smoothing = 10;\n"
                              "Mesh.Optimize = 1;\n"
                              "Mesh.OptimizeThreshold = 0.5;\n"
                              "Mesh.ElementOrder = 1;\n"
                              "Mesh.RecombineAll = 0;\n"
                              "General.NumThreads = 1;\n";

typedef struct {
  region *area;
  text_buffer out;
  size_t counts[MAX_DIMENSION], strides[MAX_DIMENSION], corners, next_point;
  double breaks[MAX_DIMENSION][MOST_BREAKS], knot_spacing;
} writer;

static size_t index_of(const writer *job, size_t corner, size_t axis) {
  return corner / job->strides[axis] % job->counts[axis];
}

static bool goes_on(const writer *job, size_t corner, size_t axis) {
  return index_of(job, corner, axis) + 1 < job->counts[axis];
}

static size_t number_of(size_t corner, size_t axis) { return 1 + MAX_DIMENSION * corner + axis; }

static void flat_point(const writer *job, size_t corner, double *x) {
  for (size_t axis = 0; axis < job->area->dimension; axis++)
    x[axis] = job->breaks[axis][index_of(job, corner, axis)];
}

/* Relative to the region's corner, since Gmsh's tolerances suffer far from the origin. */
static void write_point(writer *job, size_t number, const double *x) {
  const double *bounds = job->area->bounds;
  text_append(&job->out, "Point(%zu) = {%.17g, %.17g, %.17g};\n", number, x[0] - bounds[0],
              x[1] - bounds[2], job->area->dimension == 3 ? x[2] - bounds[4] : 0);
}

static void write_edge(scope *work, writer *job, size_t corner, size_t axis) {
  const size_t other = corner + job->strides[axis];
  double from[MAX_DIMENSION] = {0}, to[MAX_DIMENSION] = {0};
  flat_point(job, corner, from);
  flat_point(job, other, to);
  const size_t spans = job->area->dimension == 2 && axis == 0
                           ? (size_t)ceil((to[0] - from[0]) / job->knot_spacing)
                           : 1;
  double *knots = NEW(work, double, 2 * (spans + 1));
  bool bends = false;
  for (size_t i = 0; i <= spans; i++) {
    knots[2 * i] = from[0] + (to[0] - from[0]) * (double)i / (double)spans;
    knots[2 * i + 1] = from[1];
  }
  if (spans > 1) region_unflatten(work, job->area, knots, spans + 1);
  for (size_t i = 1; i <= spans; i++) bends |= knots[2 * i + 1] != knots[1];
  if (!bends) {
    text_append(&job->out, "Line(%zu) = {%zu, %zu};\n", number_of(corner, axis), corner + 1,
                other + 1);
    return;
  }
  const size_t first = job->next_point;
  for (size_t i = 1; i < spans; i++) write_point(job, job->next_point++, knots + 2 * i);
  text_append(&job->out, "Spline(%zu) = {%zu, %zu:%zu, %zu};\n", number_of(corner, axis),
              corner + 1, first, job->next_point - 1, other + 1);
}

static void write_face(writer *job, size_t corner, size_t across) {
  const size_t a = (across + 1) % MAX_DIMENSION, b = (across + 2) % MAX_DIMENSION,
               number = number_of(corner, across);
  if (!goes_on(job, corner, a) || !goes_on(job, corner, b)) return;
  text_append(&job->out, "Curve Loop(%zu) = {%zu, %zu, -%zu, -%zu}; Plane Surface(%zu) = {%zu};\n",
              number, number_of(corner, a), number_of(corner + job->strides[a], b),
              number_of(corner + job->strides[b], a), number_of(corner, b), number, number);
}

static void write_block(writer *job, size_t corner) {
  if (!goes_on(job, corner, 0) || !goes_on(job, corner, 1) || !goes_on(job, corner, 2)) return;
  text_append(&job->out, "Surface Loop(%zu) = {", corner + 1);
  for (size_t axis = 0; axis < MAX_DIMENSION; axis++)
    text_append(&job->out, "%s%zu, %zu", axis ? ", " : "", number_of(corner, axis),
                number_of(corner + job->strides[axis], axis));
  text_append(&job->out, "}; Volume(%zu) = {%zu};\n", corner + 1, corner + 1);
}

/* The same as region_grown_at. Outside its grid, Gmsh's first field has the nearest value. */
static void write_growth(scope *work, writer *job) {
  const region *area = job->area;
  const char *squares = "0", *late = "0";
  for (size_t side = 0; side < 2 * area->dimension; side++) {
    const char *signed_gap = side % 2
                                 ? scope_format(work, "(%c - %.17g)", "xyz"[side / 2],
                                                area -> bounds[side] - area -> bounds[side - 1])
                                 : scope_format(work, "(0 - %c)", "xyz"[side / 2]);
    const char *gap = scope_format(work, "((%s + abs(%s)) / 2)", signed_gap, signed_gap);
    if (area->layers.thickness[side] == 0) continue;
    squares = scope_format(work, "%s + %s^2", squares, gap);
    late = scope_format(work, "%s + %.17g * %s^%d", late, area->growth.late[side], gap,
                        SPONGE_POWER + 1);
  }
  text_append(&job->out,
              "Field[2] = MathEval;\nField[2].F = \"F1 + %.17g * sqrt(%s)\";\n"
              "Field[3] = MathEval;\nField[3].F = \"%.17g * F1 + %s\";\n"
              "Field[4] = Min;\nField[4].FieldsList = {2, 3};\nBackground Field = 4;\n",
              area->growth.slope, squares, area->growth.plateau, late);
}

bytes script_for_gmsh(scope *owner, region *area, const size_grid *sizes) {
  const size_t d = area->dimension;
  writer job = {.area = area,
                .out.owner = owner,
                .corners = 1,
                .knot_spacing = sizes->least / KNOTS_PER_CELL};
  for (size_t axis = 0; axis < MAX_DIMENSION; axis++) {
    job.counts[axis] = axis < d ? region_breaks(area, axis, job.breaks[axis]) : 1;
    job.strides[axis] = job.corners;
    job.corners *= job.counts[axis];
  }
  job.next_point = job.corners + 1;
  scope *work = scope_open(owner);
  for (size_t corner = 0; corner < job.corners; corner++) {
    double x[MAX_DIMENSION] = {0};
    flat_point(&job, corner, x);
    if (d == 2) region_unflatten(work, area, x, 1);
    write_point(&job, corner + 1, x);
  }
  for (size_t i = 0; i < job.corners * d; i++)
    if (goes_on(&job, i / d, i % d)) write_edge(work, &job, i / d, i % d);
  for (size_t i = 0; i < job.corners * MAX_DIMENSION; i++)
    write_face(&job, i / MAX_DIMENSION, i % MAX_DIMENSION);
  for (size_t corner = 0; corner < job.corners; corner++) write_block(&job, corner);
  const char *kind = d == 2 ? "Surface" : "Volume";
  text_append(&job.out, "Physical %s(1) = %s{:};\n%s", kind, kind, OPTIONS);
  if (area->growth.slope > 0) write_growth(work, &job);
  if (sizes->on_faces > 0)
    text_append(
        &job.out,
        "Mesh.CharacteristicLengthFactor = %g;\nMesh 2;\nMesh.CharacteristicLengthFactor = 1;\n",
        sizes->on_faces);
  scope_close(work);
  return (bytes){job.out.text.items, job.out.text.count};
}

/* The origin and the spacing as doubles, the shape as ints, and the values with the last axis
 * fastest. */
bytes sizes_for_gmsh(scope *owner, const size_grid *sizes) {
  const int extents[] = {(int)sizes->shape[0], (int)sizes->shape[1], (int)sizes->shape[2]};
  const size_t head = sizeof sizes->origin + sizeof sizes->spacing + sizeof extents,
               size = head + sizes->count * sizeof(double);
  char *data = NEW(owner, char, size + 1);
  memcpy(data, sizes->origin, sizeof sizes->origin);
  memcpy(data + sizeof sizes->origin, sizes->spacing, sizeof sizes->spacing);
  memcpy(data + head - sizeof extents, extents, sizeof extents);
  for (size_t node = 0; node < sizes->count; node++) {
    size_t place = 0;
    for (size_t axis = 0; axis < sizes->dimension; axis++)
      place = place * sizes->shape[axis] + sizes_index(sizes, node, axis);
    memcpy(data + head + place * sizeof(double), &sizes->values[node], sizeof(double));
  }
  return (bytes){data, size};
}
