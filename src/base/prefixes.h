/* A set of prefixes, to test names against in logarithmic time. All zeros is an empty one. */
#pragma once

#include "base/heap.h"

#include <stdbool.h>

typedef struct {
    char *text;    /* the list as it was given; NULL if that had no prefix */
    Slice *sorted; /* these point into the text, and none starts with another */
    size_t count;
    size_t capacity;
} Prefixes;

/* From a list separated by spaces, which is copied. NULL is an empty list. */
Prefixes prefixes_make(Heap *heap, const char *list);
void prefixes_release(Prefixes *prefixes, Heap *heap);

/* Whether both match the same names. */
bool prefixes_equal(const Prefixes *a, const Prefixes *b);

/* Whether the name starts with one of them, byte for byte. */
bool prefixes_match(const Prefixes *prefixes, Slice name);
