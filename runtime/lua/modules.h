/* The generator's and templates' Lua sources, which gen/embed.lua compiles into the library. */
#ifndef WADG_LUA_MODULES_H
#define WADG_LUA_MODULES_H

#include <stddef.h>

typedef struct {
  const char *name, *path; /* `name` is NULL after the last */
  const unsigned char *source;
  size_t size;
} embedded_module;

extern const embedded_module embedded_modules[];

#endif
