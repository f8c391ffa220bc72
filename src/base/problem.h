/* Why something failed, in words for the user. A function that takes a Problem fills it in when,
 * and only when, it reports failure. */
#pragma once

#include <stdbool.h>

typedef struct {
    char text[1024];
} Problem;

/* Returns false, so that `return problem_set(...)` both explains and fails. The arguments may
 * include the problem's present text. */
bool problem_set(Problem *problem, const char *format, ...) __attribute__((format(printf, 2, 3)));
