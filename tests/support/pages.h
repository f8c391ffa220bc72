/* Pages under docs/ that are generated from the code. With UPDATE_DOCS in the environment, these
 * functions write the page first; either way the test fails unless the page is current. Paths are
 * from the top of the repository. */
#pragma once

#include "base/buffer.h"

/* The page is `generated`, and nothing else. */
void page_check(const char *path, Slice generated);

/* The page is free text, then `marker`, then `generated`. */
void page_check_after(const char *path, const char *marker, Slice generated);

/* Appends a file's bytes. The test fails if there is no such file. */
void page_read(const char *path, Buffer *text);
