/* Every family of commands. Each is defined in the file of its name. */
#pragma once

#include "server/command.h"

/* All of them, ending with NULL. */
extern const CommandFamily *const command_families[];
