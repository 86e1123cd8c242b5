/* What a job asks of its mesh, as `job_mesh` passes it on. */
#ifndef WADG_JOB_MESHING_H
#define WADG_JOB_MESHING_H

#include "job/job.h"
#include "mesher/automatic.h"

mesh_request meshing_request(const job *task, scope *owner, const json *described,
                             size_t refinements);
mesher_request meshing_automatic_request(const job *task, scope *owner,
                                         const mesh_request *request);

#endif
