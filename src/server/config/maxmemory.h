/* `maxmemory`, which may be a share of the memory that a container or the machine has. */
#pragma once

#include "server/config/setting.h"

extern const SettingKind maxmemory_kind; /* uint64_t, in bytes; also sets `maxmemory_percent` */

/* Warns if the kernel would end the process before `maxmemory` is reached. */
void maxmemory_log_risk(const Settings *settings, const Log *log);
