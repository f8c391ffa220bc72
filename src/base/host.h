/* How much memory the process may have. */
#pragma once

#include <stdint.h>

/* The machine's physical memory, in bytes. */
uint64_t host_machine_memory(void);

/* The lowest memory limit of the process's cgroup and its visible ancestors, in version 1 or 2.
 * 0 if there is none below the machine's memory. `root` is put before every path that is read, and
 * is empty for the real system. */
uint64_t host_cgroup_limit(const char *root);

/* That limit, or else the machine's memory. */
uint64_t host_usable_memory(const char *root);
