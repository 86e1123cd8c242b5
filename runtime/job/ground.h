/* Points that are given by how deep they are buried. */
#ifndef WADG_JOB_GROUND_H
#define WADG_JOB_GROUND_H

#include "input/stations.h"
#include "job/job.h"

/* A list with no points yet. */
stations ground_open_stations(const job *task, bool are_sources);

/* Puts them under the top of an automatic mesh's region, or else under that of `cells`, short of
 * any layer. All its ranks must then call this. With neither, they stay. */
void ground_bury(scope *owner, const job *task, const mesh *cells, const stations *points);

#endif
