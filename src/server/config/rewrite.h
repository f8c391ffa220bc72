/* CONFIG REWRITE: brings the config file up to date with the settings. */
#pragma once

#include "base/problem.h"
#include "server/settings.h"

/* Changes only the lines of settings whose values differ from those that the file gives, and leaves
 * included files alone. Afterwards the file reads back to the present values. */
bool config_rewrite(const Settings *settings, Problem *problem);
