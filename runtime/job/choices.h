/* What the program chooses where the spec does not say. Checkpoints and summaries hold these as
 * `choices`, so that a later run, of any release, can go on with them. */
#ifndef WADG_JOB_CHOICES_H
#define WADG_JOB_CHOICES_H

#include "job/job.h"

/* A thickness of 0 is left to the mesher. */
mesh_layers choices_layers(scope *owner, const job *task);

/* See `spares_stress` in medium/layer.h. */
bool choices_spare_stress(scope *owner, const job *task, const mesh *cells, const medium *material);

/* The band in which a Q holds. */
loss_plan choices_losses(scope *owner, const job *task);

/* The program's own step, as a share of the longest stable one. */
double choices_step_share(const job *task);

/* The most levels to use. */
size_t choices_levels(const job *task);

/* As operator/penalties.h says. */
bool choices_grade_penalties(const job *task);

/* `level_base` is from operator/levels.h. The result is for printing, and only the first rank's has
 * the mesh's terms. */
json *choices_describe(scope *owner, const job *task, const model *problem, size_t level_base);

/* As text that loses no bit of a number. */
const char *choices_print(scope *owner, const json *choices);

/* Those of a run from before they were stored, which had a matched layer. */
json *choices_of_old(scope *owner);

/* Whether the run goes on from one that had no `accuracy`. It then keeps that one's ways: how cells
 * are sized, a source is shaped and speeds are carried to the band of a Q. */
bool choices_are_old(const job *task);

/* That of the kernel folder in the options; NULL if it cannot be read. */
const json *choices_manifest(scope *owner, const job *task);

/* A folder that is as old has kernels only for the cells of the mesh that its release made. */
bool choices_folder_is_old(scope *owner, const job *task);

#endif
