#include "support/test.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { SHOWN_BYTES = 600, SHOWN_BEFORE_DIFFERENCE = 200 };

/* Skips the leak check: a test that stops halfway has not freed its memory. */
static _Noreturn void leave(int status) {
    fflush(NULL);
    _exit(status);
}

void test_fail(const char *file, int line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    printf("%s:%d: ", file, line);
    vprintf(format, arguments);
    printf("\n");
    va_end(arguments);
    leave(TEST_EXIT_FAILED);
}

void test_skip(const char *reason) {
    printf("%s\n", reason);
    leave(TEST_EXIT_SKIPPED);
}

const char *test_folder(void) {
    return getenv("TMPDIR");
}

void test_check_equal(CheckSite site, int64_t actual, int64_t expected) {
    if (actual == expected) return;
    test_fail(site.file, site.line, "%s is %" PRId64 ", expected %" PRId64, site.expression, actual,
              expected);
}

void test_check_between(CheckSite site, double actual, double low, double high) {
    if (actual >= low && actual <= high) return;
    test_fail(site.file, site.line, "%s is %.15g, expected %.15g to %.15g", site.expression, actual,
              low, high);
}

static void show_byte(unsigned char byte) {
    switch (byte) {
    case '\r': printf("\\r"); break;
    case '\n': printf("\\n"); break;
    case '"':
    case '\\': printf("\\%c", byte); break;
    default: printf(byte >= ' ' && byte <= '~' ? "%c" : "\\x%02x", byte);
    }
}

static void show(const char *label, Slice text, size_t start) {
    size_t end = text.length < start + SHOWN_BYTES ? text.length : start + SHOWN_BYTES;
    printf("  %-8s %s\"", label, start ? "..." : "");
    for (size_t i = start; i < end; i++) show_byte((unsigned char)text.data[i]);
    printf("\"%s (%zu bytes)\n", end < text.length ? "..." : "", text.length);
}

void test_check_text(CheckSite site, Slice actual, Slice expected) {
    if (slice_equal(actual, expected)) return;
    size_t same = 0;
    while (same < actual.length && same < expected.length &&
           actual.data[same] == expected.data[same]) {
        same++;
    }
    size_t start = same > SHOWN_BEFORE_DIFFERENCE ? same - SHOWN_BEFORE_DIFFERENCE : 0;
    printf("%s:%d: %s differs at byte %zu\n", site.file, site.line, site.expression, same);
    show("actual", actual, start);
    show("expected", expected, start);
    leave(TEST_EXIT_FAILED);
}

void test_check_contains(CheckSite site, Slice actual, Slice part) {
    if (actual.length && memmem(actual.data, actual.length, part.data, part.length)) return;
    printf("%s:%d: %s lacks a part\n", site.file, site.line, site.expression);
    show("actual", actual, 0);
    show("part", part, 0);
    leave(TEST_EXIT_FAILED);
}

Slice test_same_slice(Slice slice) {
    return slice;
}

Slice test_slice_of(const char *text) {
    return slice_of(text ? text : "(a null pointer)");
}
