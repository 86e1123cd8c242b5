/* How much memory there is. */
#ifndef WADG_BASE_MEMORY_H
#define WADG_BASE_MEMORY_H

/* What this process may use: the machine's memory, or less under a limit. */
double memory_available(void);
double memory_peak(void); /* the most that it has had resident */

#endif
