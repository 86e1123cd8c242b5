/* The system's C compiler, and the shared objects that it makes of generated source. */
#ifndef WADG_DEVICE_COMPILER_H
#define WADG_DEVICE_COMPILER_H

#include "device/device.h"

typedef struct compiler compiler;
typedef struct compilation compilation;

/* Takes $CC, or else the first of cc, gcc and clang that runs. Having none is an error only when
 * something must be compiled. `hardware` goes into the cache's keys. */
compiler *compiler_find(scope *owner, const char *hardware);

/* The first line of its --version, or "none". */
const char *compiler_version(const compiler *cc);

/* Its folder in the cache, or NULL. */
const char *compiler_cache(const compiler *cc);
/* Whether it takes the flags for an instruction set. It warns if not. */
bool compiler_targets(compiler *cc, const char *vector);

compilation *compiler_start(compiler *cc, scope *owner, device_source *source);

/* Returns the handle of the loaded object. */
void *compiler_finish(compilation *job, double seconds);

#endif
