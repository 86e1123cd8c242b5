#include "output/snapshot.h"

#include "engine/view.h"

#define BYTE_ORDER_NAME (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian")

typedef enum {
  POINTS,
  PRESSURE,
  STRESS,
  VELOCITY,
  CONNECTIVITY,
  OFFSETS,
  TYPES,
  ARRAY_COUNT
} array_name;

/* A cell of negative Jacobian is written mirrored, so that VTK finds its volume positive. */
typedef struct {
  const engine *machine;
  const view *state;
  size_t points, type;
  chart positions[2];
  linear_map values[2];
} cell_writer;

static cell_writer writer_make(scope *owner, const engine *machine) {
  const element *reference = machine->problem->reference;
  const mesh *cells = machine->problem->cells;
  const size_t d = reference->dimension,
               order =
                   max_size(reference->basis->order, cells->curved_total ? cells->map->order : 1);
  const json *described =
      script_call(reference->lua, owner, "vtk_cell", "sn", reference->shape->name, order);
  cell_writer writer = {.machine = machine,
                        .points = json_count(described, "lattice"),
                        .type = json_size(described, "type")};
  const double *lattice = json_numbers(owner, described, "lattice");
  for (size_t mirrored = 0; mirrored < 2; mirrored++) {
    double *points = NEW(owner, double, writer.points *d);
    for (size_t i = 0; i < writer.points * d; i++)
      points[i] = lattice[i % d < 2 ? i - i % d + (i % d ^ mirrored) : i] / (double)order;
    writer.positions[mirrored] = chart_make(owner, cells, points, writer.points);
    writer.values[mirrored] = element_tabulate(reference, owner, points, writer.points);
  }
  writer.state = view_open(owner, machine, BUFFER_STATE, FOR_READING);
  return writer;
}

static size_t cell_bytes(const cell_writer *writer, array_name array) {
  const size_t real = writer->machine->real_bytes, n = writer->points;
  const size_t stresses = writer->machine->problem->reference->elastic ? MAX_STRESSES : 0;
  const size_t sizes[] = {
      3 * n * sizeof(double), n * real, stresses * n * real, 3 * n * real, n * sizeof(int64_t),
      sizeof(int64_t),        1};
  return sizes[array];
}

/* Where a component goes among VTK's, whose symmetric tensors run xx, yy, zz, xy, yz, xz. */
static size_t place_of(array_name array, size_t dimension, size_t component) {
  if (array != STRESS) return component;
  const size_t *axes = equation_voigt(dimension, component);
  return axes[0] == axes[1] ? axes[0] : axes[1] - axes[0] == 2 ? 5 : 3 + axes[0];
}

static void fill_cell(const cell_writer *writer, array_name array, size_t k, void *to) {
  const mesh *cells = writer->machine->problem->cells;
  const size_t d = cells->shape->dimension, n = writer->points;
  double values[MAX_NODES * MAX_DIMENSION], coefficients[MAX_NODES], metric[METRIC_SIZE];
  const bool mirrored =
      array <= VELOCITY && mesh_map(cells, k, cells->shape->centre, values, metric) < 0;
  if (array == POINTS) {
    chart_positions(&writer->positions[mirrored], k, values);
    for (size_t i = 0; i < n * d; i++) ((double *)to)[i / d * 3 + i % d] = values[i];
  } else if (array <= VELOCITY) {
    const quantity first = array == PRESSURE ? QUANTITY_PRESSURE
                           : array == STRESS ? QUANTITY_STRESS
                                             : QUANTITY_VELOCITY;
    const size_t width = cell_bytes(writer, array) / n / writer->machine->real_bytes;
    for (size_t c = 0; c < (array == PRESSURE ? 1 : array == STRESS ? d * (d + 1) / 2 : d); c++) {
      view_read_quantity(writer->state, k, (quantity)(first + c), coefficients);
      linear_apply(&writer->values[mirrored], coefficients, values);
      for (size_t i = 0; i < n; i++)
        real_set(to, writer->machine->real_bytes, width * i + place_of(array, d, c), values[i]);
    }
  } else if (array == CONNECTIVITY) {
    for (size_t i = 0; i < n; i++) ((int64_t *)to)[i] = (int64_t)(k * n + i);
  } else if (array == OFFSETS) {
    *(int64_t *)to = (int64_t)((k + 1) * n);
  } else {
    *(uint8_t *)to = (uint8_t)writer->type;
  }
}

static void write_array(scope *owner, FILE *stream, const cell_writer *writer, array_name array) {
  const size_t count = writer->machine->problem->cells->count, size = cell_bytes(writer, array),
               batch = divide_up(1 << 20, size);
  const uint64_t total = count * size;
  char *buffer = scope_alloc(owner, batch, size);
  fwrite(&total, sizeof total, 1, stream);
  for (size_t first = 0; first < count && !ferror(stream); first += batch) {
    const size_t length = min_size(batch, count - first);
#pragma omp parallel for
    for (size_t i = 0; i < length; i++) fill_cell(writer, array, first + i, buffer + i * size);
    fwrite(buffer, size, length, stream);
  }
}

/* The XML for the arrays. With `offsets` NULL it is a .pvtu's, which has no cells. */
static void declare_arrays(FILE *stream, const engine *machine, const size_t *offsets) {
  const bool elastic = machine->problem->reference->elastic;
  const char *real = machine->real_bytes == sizeof(float) ? "Float32" : "Float64",
             *p = offsets ? "" : "P";
  const struct {
    const char *opens, *type, *name, *closes;
    int components;
  } arrays[] = {
      {"Points", "Float64", "points", "Points", 3},
      {elastic ? "PointData Scalars=\"p\" Vectors=\"v\"" : "PointData Scalars=\"p\" Vectors=\"u\"",
       real, "p", NULL, 1},
      {NULL, real, "stress", NULL, MAX_STRESSES},
      {NULL, real, elastic ? "v" : "u", "PointData", 3},
      {"Cells", "Int64", "connectivity", NULL, 1},
      {NULL, "Int64", "offsets", NULL, 1},
      {NULL, "UInt8", "types", "Cells", 1}};
  for (size_t a = 0; a < (offsets ? ARRAY_COUNT : CONNECTIVITY); a++) {
    if (a == STRESS && !elastic) continue;
    if (arrays[a].opens) fprintf(stream, "<%s%s>\n", p, arrays[a].opens);
    fprintf(stream, "  <%sDataArray type=\"%s\" Name=\"%s\" NumberOfComponents=\"%d\"", p,
            arrays[a].type, arrays[a].name, arrays[a].components);
    if (offsets) fprintf(stream, " format=\"appended\" offset=\"%zu\"", offsets[a]);
    fputs("/>\n", stream);
    if (arrays[a].closes) fprintf(stream, "</%s%s>\n", p, arrays[a].closes);
  }
}

static draft *open_xml(scope *owner, const job *task, const char *name, const char *type) {
  /* VTK renumbered the edges of its hexahedra in 2.2, a version that meshio does not know. */
  const shape *of = task->reference->shape;
  const char *version = of->dimension == 3 && !of->simplex ? "2.2" : "1.0";
  draft *file = draft_open(owner, job_output(task, owner, name));
  fprintf(file->stream,
          "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"%s\" byte_order=\"%s\" "
          "header_type=\"UInt64\">\n<%s>\n",
          type, version, BYTE_ORDER_NAME, type);
  return file;
}

static void write_piece(scope *owner, const job *task, const engine *machine, const char *name) {
  const cell_writer writer = writer_make(owner, machine);
  const size_t count = machine->problem->cells->count;
  size_t offsets[ARRAY_COUNT] = {0};
  for (array_name a = 0; a + 1 < ARRAY_COUNT; a++)
    offsets[a + 1] = offsets[a] + (cell_bytes(&writer, a) ? sizeof(uint64_t) : 0) +
                     count * cell_bytes(&writer, a);
  draft *file = open_xml(owner, task, name, "UnstructuredGrid");
  fprintf(file->stream, "<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n",
          count * writer.points, count);
  declare_arrays(file->stream, machine, offsets);
  fputs("</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_", file->stream);
  for (array_name a = 0; a < ARRAY_COUNT; a++)
    if (cell_bytes(&writer, a)) write_array(owner, file->stream, &writer, a);
  fputs("\n</AppendedData>\n</VTKFile>\n", file->stream);
  draft_commit(file);
}

static const char *piece_name(scope *owner, size_t number, size_t rank) {
  return scope_format(owner, "snapshot_%05zu_%zu.vtu", number, rank);
}

static const char *whole_name(scope *owner, size_t number, const snapshot *shot) {
  return scope_format(owner, "snapshot_%05zu.%s", number, shot->ranks > 1 ? "pvtu" : "vtu");
}

static void write_indexes(scope *owner, const job *task, const engine *machine, const snapshot *all,
                          size_t count) {
  if (task->ranks->size > 1) {
    draft *file =
        open_xml(owner, task, whole_name(owner, count - 1, &all[count - 1]), "PUnstructuredGrid");
    declare_arrays(file->stream, machine, NULL);
    for (size_t rank = 0; rank < task->ranks->size; rank++)
      fprintf(file->stream, "<Piece Source=\"%s\"/>\n", piece_name(owner, count - 1, rank));
    fputs("</PUnstructuredGrid>\n</VTKFile>\n", file->stream);
    draft_commit(file);
  }
  draft *file = open_xml(owner, task, "snapshots.pvd", "Collection");
  for (size_t i = 0; i < count; i++)
    fprintf(file->stream, "<DataSet timestep=\"%.12g\" file=\"%s\"/>\n", all[i].time,
            whole_name(owner, i, &all[i]));
  fputs("</Collection>\n</VTKFile>\n", file->stream);
  draft_commit(file);
}

void snapshot_write(scope *owner, const job *task, const engine *machine, const snapshot *all,
                    size_t count) {
  scope *work = scope_open(owner);
  const team *ranks = task->ranks;
  write_piece(work, task, machine,
              ranks->size > 1 ? piece_name(work, count - 1, ranks->rank)
                              : whole_name(work, count - 1, &all[count - 1]));
  team_agree(task->ranks);
  if (ranks->rank == 0) write_indexes(work, task, machine, all, count);
  scope_close(work);
  team_agree(task->ranks);
}
