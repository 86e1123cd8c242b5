#ifndef WADG_OUTPUT_CSV_H
#define WADG_OUTPUT_CSV_H

#include <stdio.h>

/* Writes a cell that stays text: quoted where need be, and never a spreadsheet's formula. */
void csv_text(FILE *stream, const char *text);

enum { CSV_LONGEST_NUMBER = 32 };

/* As "%.*g" writes it in the C locale, for up to 17 digits, but many times as fast. Returns the end
 * of the text, which has no NUL. */
char *csv_number(char *text, double value, size_t digits);

#endif
