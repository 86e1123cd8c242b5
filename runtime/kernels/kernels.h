/* The programs of one variant on one device: one for each class of cells. */
#ifndef WADG_KERNELS_KERNELS_H
#define WADG_KERNELS_KERNELS_H

#include "device/device.h"
#include "job/job.h"

typedef struct {
  cell_class class;
  const cell_kind *kind;
  const json *entry; /* in the manifest */
  device_source source;
  program_purpose purpose;
  bool is_aligned; /* it serves only such cells as mesh_is_aligned describes */
  size_t lanes, granule, trace_size;
  size_t sizes[BUFFER_NEIGHBOURS + 1]; /* values for each cell */
  device_kernel kernels[KERNEL_COUNT]; /* `handle` is NULL for one that is not built */
  void *table_reals, *table_indices;
} program;

typedef struct {
  scope *owner;
  device *unit;
  const element *reference;
  const integrator *stepping;
  const char *variant;
  const json *choices;
  bool fused;
  bool woven; /* see engine/weave.h */
  bool nodal; /* fields are values at the nodes, though the host's basis is not */
  LIST(program *) programs;
  program *by_class[CLASS_COUNT]; /* a class may share a more general one's program */
} kernel_set;

/* The classes that any rank has cells of. */
class_set classes_present(const model *problem);

/* The class that stands for a spec whose mesh is not known. */
cell_class class_expected(const job *task);

/* The variant nearest to `wishes` that the spec and the device allow. */
const char *variant_complete(scope *owner, const job *task, const device *unit, const char *wishes);

/* A list of names: "neighbours" of a variant, "smaller" ones than it, "covering" or "all". */
const json *variants_listed(scope *owner, const job *task, const device *unit, const char *which,
                            const char *variant);

/* Writes the source. Raises DEVICE_UNFIT if the variant exceeds the device's limits. */
kernel_set *kernels_generate(scope *owner, const job *task, device *unit, const char *variant,
                             class_set classes, bool all_kernels);

/* For a reader of manifests: an empty set, and a program for it. */
kernel_set *kernels_create(scope *owner, const job *task, device *unit, const json *entry);
program *kernels_add(kernel_set *set, const job *task, cell_class class, const json *entry,
                     const char *source);

void kernels_build(kernel_set *set, size_t real_bytes);

typedef struct {
  const char *wishes, *demands; /* choices, of which the demands hold for any fallback too */
  class_set classes;
  bool all_kernels, build;
} kernel_request;

/* The variant nearest to the wishes, or failing that any other that fits the device. */
kernel_set *kernels_prepare(scope *owner, const job *task, device *unit,
                            const kernel_request *request);

const json *program_sections(const program *code, buffer_name buffer);
bool program_has_section(const program *code, buffer_name buffer, const char *name);

/* In a tangent program, a section of this ending holds the change of the one before it. */
#define CHANGE_ENDING "_change"

bool section_is_change(const char *name);

/* Whether it leaves the adjoint field's tap, and can correlate. */
bool program_is_adjoint(const element *reference, const program *code);

#endif
