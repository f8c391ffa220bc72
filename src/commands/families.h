/* Every family of commands. Each is defined in the file of its name. */
#pragma once

#include "server/command.h"

extern const CommandFamily string_family;
extern const CommandFamily substring_family;
extern const CommandFamily counter_family;
extern const CommandFamily lcs_family;
extern const CommandFamily key_family;
extern const CommandFamily scan_family;
extern const CommandFamily expire_family;
extern const CommandFamily object_family;
extern const CommandFamily database_family;
extern const CommandFamily config_family;

/* All of them, ending with NULL. */
extern const CommandFamily *const command_families[];
