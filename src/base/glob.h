/* Glob patterns as KEYS reads them: `*`, `?`, `[a-c]`, `[^a-c]`, and `\` to escape. Matching takes
 * at most pattern length x text length steps, and no recursion. */
#pragma once

#include "base/slice.h"

bool glob_match(Slice pattern, Slice text);
bool glob_match_any_case(Slice pattern, Slice text);

/* Whether the pattern has no special byte, and so matches only itself. */
bool glob_is_literal(Slice pattern);
