/* Writing a whole file safely. */
#pragma once

#include "base/problem.h"
#include "base/slice.h"

/* Gives the file these bytes, so that even after a crash it has all of them or all of its old ones.
 * Follows symbolic links, and keeps the file's mode, and its owner where that is allowed. A new
 * file is for its owner alone. `path` is absolute. */
bool file_replace(const char *path, Slice bytes, Problem *problem);
