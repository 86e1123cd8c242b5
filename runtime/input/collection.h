/* A file of named arrays, of which one is the grid and others may be its coordinates. */
#ifndef WADG_INPUT_COLLECTION_H
#define WADG_INPUT_COLLECTION_H

#include "input/grid_file.h"

enum { MAX_RANK = 8, MOST_ARRAYS = 10000 };

typedef struct {
  const char *name;
  const char *unit, *positive, *axis; /* CF's attributes, such as "m", "up" and "Z"; or NULL */
  size_t rank, extents[MAX_RANK];
  const char *axis_names[MAX_RANK]; /* NULL where the format has none */
  int64_t handle;                   /* the reader's own */
} named_array;

typedef struct collection {
  scope *owner;
  const grid_request *request;
  const char *format;
  LIST(named_array) arrays;
  /* Gives `values`, `real_bytes`, `count` and `first_fastest`. */
  grid_file (*load)(const struct collection *from, const named_array *array);
  void *context;
} collection;

/* A new array, zeroed but for its name. */
named_array *collection_add(collection *all, const char *name);

/* The file and the array, to begin a message with. */
const char *collection_title(const collection *all, const named_array *array);

grid_file collection_grid(const collection *all);

#endif
