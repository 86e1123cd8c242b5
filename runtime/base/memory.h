/* How much memory there is. */
#ifndef WADG_BASE_MEMORY_H
#define WADG_BASE_MEMORY_H

/* What this process may use: the machine's memory, or less under a limit. */
double memory_available(void);
double memory_peak(void); /* the most that it has had resident */

/* The least limit on the control groups that the file `membership` lists, and on those above them.
 * `mount` is where the groups' folders are. Infinite without one. */
double memory_group_limit(const char *membership, const char *mount);

#endif
