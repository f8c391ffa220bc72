/* A view of bytes that someone else owns. Slices are binary safe and not NUL-terminated. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

typedef struct {
    const char *data;
    size_t length;
} Slice;

#define SLICE(literal) ((Slice){"" literal, sizeof(literal) - 1})
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* The two arguments of a "%.*s" conversion that shows at most `limit` bytes. */
#define SLICE_SHOWN(slice, limit)                                                                  \
    (int)((slice).length < (size_t)(limit) ? (slice).length : (size_t)(limit)), (slice).data

static inline Slice slice_of(const char *text) {
    return (Slice){text, strlen(text)};
}

/* What follows the first `count` bytes, of which there must be as many. */
static inline Slice slice_after(Slice slice, size_t count) {
    return (Slice){slice.data + count, slice.length - count};
}

/* Whether the first and the last `width` bytes of two runs of `length` agree. */
static inline bool ends_equal(const char *a, const char *b, size_t length, size_t width) {
    return memcmp(a, b, width) == 0 && memcmp(a + length - width, b + length - width, width) == 0;
}

/* Names are mostly short, and a few loads compare those sooner than a call can. */
__attribute__((always_inline)) static inline bool slice_equal(Slice a, Slice b) {
    size_t length = a.length;
    if (length != b.length) return false;
    if (length > 32) return memcmp(a.data, b.data, length) == 0;
    if (length >= 16) return ends_equal(a.data, b.data, length, 16);
    if (length >= 8) return ends_equal(a.data, b.data, length, 8);
    if (length >= 4) return ends_equal(a.data, b.data, length, 4);
    if (length >= 2) return ends_equal(a.data, b.data, length, 2);
    return length == 0 || a.data[0] == b.data[0];
}

static inline bool slice_starts_with(Slice slice, Slice prefix) {
    return slice.length >= prefix.length && slice_equal((Slice){slice.data, prefix.length}, prefix);
}

/* Copies the bytes to a place that they do not overlap, and returns the end of the copy. */
static inline char *slice_copy(char *to, Slice slice) {
    if (slice.length) memcpy(to, slice.data, slice.length);
    return to + slice.length;
}

static inline char ascii_lower(char letter) {
    return (char)(letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter);
}

static inline char ascii_upper(char letter) {
    return (char)(letter >= 'a' && letter <= 'z' ? letter - ('a' - 'A') : letter);
}

static inline bool slice_equal_any_case(Slice a, Slice b) {
    if (a.length != b.length) return false;
    for (size_t i = 0; i < a.length; i++) {
        if (ascii_lower(a.data[i]) != ascii_lower(b.data[i])) return false;
    }
    return true;
}

/* Whether the slice spells `word`, in any ASCII letter case. */
static inline bool slice_is(Slice slice, const char *word) {
    for (size_t i = 0; i < slice.length; i++) {
        if (!word[i] || ascii_lower(slice.data[i]) != ascii_lower(word[i])) return false;
    }
    return !word[slice.length];
}

/* Orders by unsigned bytes, a prefix before its extensions. Negative, zero or positive. */
static inline int slice_compare(Slice a, Slice b) {
    size_t shared = a.length < b.length ? a.length : b.length;
    int order = shared ? memcmp(a.data, b.data, shared) : 0;
    return order ? order : (a.length > b.length) - (a.length < b.length);
}
