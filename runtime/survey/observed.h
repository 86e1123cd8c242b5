/* The data that a survey's traces are compared with. */
#ifndef WADG_SURVEY_OBSERVED_H
#define WADG_SURVEY_OBSERVED_H

#include "job/job.h"
#include "output/traces.h"

typedef struct segy_index segy_index;

/* Reads the headers of a SEG-Y file. It stays open until `owner` closes. */
segy_index *observed_open_segy(scope *owner, const char *path);
size_t observed_segy_traces(const segy_index *file);

/* Each gives values like those of `wanted`, whose own are not read, or rejects data that do not
 * match. */
double *observed_from_segy(scope *owner, const segy_index *file, const job *shot,
                           const traces *wanted);
double *observed_from_folder(scope *owner, const char *folder, const job *shot,
                             const traces *wanted);

/* What both must hold of their times. */
void observed_require_times(scope *owner, const char *path, const job *shot, const traces *wanted,
                            double interval, size_t samples);

#endif
