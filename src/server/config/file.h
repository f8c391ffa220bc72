/* Reading config files. A problem starts with the file and the line, and the settings then hold
 * what came before that line. */
#pragma once

#include "server/config/directive.h"

enum { CONFIG_INCLUDE_DEPTH_MAX = 16, CONFIG_FILES_MAX = 1024 };

/* Reads a file and those that it includes. "-" is standard input. */
bool config_file_load(Settings *settings, const char *path, Problem *problem);

/* Does what a line of a file would: assigns a setting, or follows an `include`. */
bool config_file_obey(Settings *settings, const Directive *directive, Problem *problem);
