/* What Linux's control groups allow this process, as a container or a batch system sets them. */
#ifndef WADG_BASE_QUOTA_H
#define WADG_BASE_QUOTA_H

#define QUOTA_MEMBERSHIP "/proc/self/cgroup"
#define QUOTA_MOUNT "/sys/fs/cgroup"

/* Each is the least over its groups and those above them, or INFINITY. */
double quota_bytes(const char *membership, const char *mount);
double quota_processors(const char *membership, const char *mount);

#endif
