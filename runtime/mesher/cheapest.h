/* The element and the order that meet the accuracy in the least time.
 *
 * Each is planned as its mesh would be, but on a coarse grid, and no cell is made. Its time is then
 * nodes times steps times the work for a node. Nothing is timed, so a spec gives the same traces on
 * every machine. tests/sweep/choice.lua runs the rivals, and compares. */
#ifndef WADG_MESHER_CHEAPEST_H
#define WADG_MESHER_CHEAPEST_H

#include "mesher/automatic.h"

typedef struct {
  bool simplex;
  size_t order;
} element_choice;

/* What is not open stays as the request's element has it. */
element_choice cheapest_element(scope *owner, const mesher_request *asked, bool shape_is_open,
                                bool order_is_open);

#endif
