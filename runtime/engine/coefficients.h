/* Computes the sections that a program's manifest asks for. templates/layout.lua names them. */
#ifndef WADG_ENGINE_COEFFICIENTS_H
#define WADG_ENGINE_COEFFICIENTS_H

#include "kernels/kernels.h"

typedef struct coefficient_plan coefficient_plan;

/* Rejects a section that it does not know, or that has the wrong size. */
const coefficient_plan *coefficients_plan(scope *owner, const model *problem, const program *code,
                                          buffer_name buffer, bool nodal);

/* Doubles of workspace that each thread needs. */
size_t coefficients_workspace(const coefficient_plan *plan);

/* Fills one cell's record. Returns false if its weighted mass matrix is singular. */
bool coefficients_fill(const coefficient_plan *plan, size_t cell, double *record, double *work);

#endif
