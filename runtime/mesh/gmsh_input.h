/* The numbers of a Gmsh file, whether it is text or binary. Errors name the line or the byte. */
#ifndef WADG_MESH_GMSH_INPUT_H
#define WADG_MESH_GMSH_INPUT_H

#include "base/file.h"

typedef struct {
  scope *owner;
  const char *name, *section;
  const char *start, *at, *end; /* a NUL follows the end */
  bool has_binary;              /* the file does, somewhere */
  bool binary, swapped;         /* what is being read is */
  size_t size_bytes;
} gmsh_input;

_Noreturn void gmsh_reject(const gmsh_input *in, const char *format, ...) FORMAT(2);

/* The next word of text; empty at the end. */
const char *gmsh_word(gmsh_input *in);
const char *gmsh_quoted(gmsh_input *in);
void gmsh_next_line(gmsh_input *in);

int64_t gmsh_int(gmsh_input *in);
int64_t gmsh_size(gmsh_input *in);
double gmsh_real(gmsh_input *in);

/* Rejects a count that the rest of the file is too short for. */
size_t gmsh_count(const gmsh_input *in, int64_t count);

#endif
