#include "support/pages.h"

#include "base/file.h"
#include "support/test.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

void page_read(const char *path, Buffer *text) {
    FILE *file = fopen(path, "rb");
    CHECK(file);
    for (int byte; (byte = getc(file)) != EOF;) buffer_append_byte(text, (char)byte);
    fclose(file);
}

void page_check(const char *path, Slice generated) {
    page_check_after(path, "", generated);
}

void page_check_after(const char *path, const char *marker, Slice generated) {
    Heap heap = {0};
    Buffer page = {.heap = &heap};
    page_read(path, &page);
    const char *found = strstr(buffer_text(&page), marker);
    if (!found) FAIL("%s has lost the line %s", path, marker);
    size_t kept = (size_t)(found - page.data) + strlen(marker);

    if (getenv("UPDATE_DOCS")) {
        char absolute[PATH_MAX];
        Problem problem;
        page.length = kept;
        buffer_append(&page, generated);
        CHECK(realpath(path, absolute));
        CHECK(file_replace(absolute, buffer_slice(&page), &problem));
    }
    if (!slice_equal(slice_after(buffer_slice(&page), kept), generated)) {
        FAIL("%s is out of date; run: UPDATE_DOCS=1 make test-unit ONLY=page", path);
    }
    buffer_release(&page);
}
