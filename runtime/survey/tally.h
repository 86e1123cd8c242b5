/* The sum of some shots' gradients, and the file that keeps it against a kill.
 *
 * Each group of ranks or threads has one, which it writes anew after each shot. A file for each
 * shot would take the size of the grids as often as there are shots. */
#ifndef WADG_SURVEY_TALLY_H
#define WADG_SURVEY_TALLY_H

#include "imaging/adjoint.h"

enum { TALLY_FORMAT = 1 };
enum { MISFIT, TRACES, LEFT_OUT, SECONDS, FIGURES };

typedef struct {
  json *shots; /* for each its `number` from 1, and what it is known by */
  double figures[FIGURES];
  adjoint_facts facts;
  slope_list grids;
} tally;

/* The file of the tally that began with that shot. */
const char *tally_path(scope *owner, const job *task, size_t first_shot);

void tally_write(scope *owner, const job *task, const tally *sum);

/* Fills one whose grids are listed. Returns why it cannot, or NULL. */
const char *tally_read(scope *owner, const char *path, tally *sum);

/* All but the shots. */
void tally_add(tally *sum, const tally *part);

void tally_remove_all(scope *owner, const job *task);

#endif
