/* What the medium keeps of one cell's samples. These calls are safe in parallel regions. */
#ifndef WADG_MEDIUM_RECORD_H
#define WADG_MEDIUM_RECORD_H

#include "medium/medium.h"

typedef struct {
  const element *reference;
  const mesh *cells;
  medium *result;
  rule face_rule;
  chart samples;
} recorder;

/* From a cell's properties at the recorder's samples, which become moduli. Returns the share of the
 * cell that had to change between fluid and solid. */
double record_cell(const recorder *job, size_t k, specimen *taken, const json *mechanisms);

/* Replaces the weights, from moduli at the quadrature points. */
void record_weights(const recorder *job, size_t k, specimen *moduli);

#endif
