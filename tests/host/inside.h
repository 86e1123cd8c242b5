/* What tests do to a solver that no user can. */
#ifndef WADG_TESTS_INSIDE_H
#define WADG_TESTS_INSIDE_H

#include "include/wadg.h"

/* These two spoil the program's own choices, for the net to catch. The estimate of the step becomes
 * so many times too long, or a solid gets a matched layer. */
wadg_status inside_misjudge_step(wadg_solver *solver, double factor);
wadg_status inside_match_layer(wadg_solver *solver);

/* Until its medium changes, it takes from `base` all that a derivative holds fixed: the faces'
 * impedances and penalties, the layers' damping, the step and its levels. */
wadg_status inside_freeze(wadg_solver *solver, wadg_solver *base);

/* Writes the matrix of a step `factor` times as long as the planned one, on the whole state with
 * its memory variables: doubles, column by column. */
wadg_status inside_write_step(wadg_solver *solver, const char *path, double factor);

#endif
