/* The net under a whole shot or survey: where growth comes of the program's own choice, it starts
 * again with a safer one. */
#ifndef WADG_API_NET_H
#define WADG_API_NET_H

#include "api/handle.h"

/* As api_call, for all ranks together. */
wadg_status net_call(wadg_solver *solver, api_body *body, void *data);

/* The same for `run`. A survey that resumes first tries the choices of its finished shots. */
wadg_status net_run(wadg_solver *solver, api_body *body, void *data);

#endif
