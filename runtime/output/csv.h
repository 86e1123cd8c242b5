#ifndef WADG_OUTPUT_CSV_H
#define WADG_OUTPUT_CSV_H

#include <stdio.h>

/* Writes a cell that stays text: quoted where need be, and never a spreadsheet's formula. */
void csv_text(FILE *stream, const char *text);

#endif
