/* An array that grows and shrinks at its end, a page at a time, so that no large block is ever
 * copied. All zeros is an empty one, and an empty one holds no memory. Every call on an array must
 * give the same `item_size`, a power of two no larger than a page. */
#pragma once

#include "base/heap.h"

enum { ARRAY_PAGE_BYTES = 2048 };

typedef struct {
    char **pages;
    size_t page_capacity;
    size_t length;
} PagedArray;

static inline void *paged_array_at(const PagedArray *array, size_t item_size, size_t index) {
    size_t offset = index * item_size;
    return array->pages[offset / ARRAY_PAGE_BYTES] + offset % ARRAY_PAGE_BYTES;
}

/* Adds an item, which is not initialised, and returns it. */
void *paged_array_push(PagedArray *array, size_t item_size, Heap *heap);

/* Drops the last item. */
void paged_array_pop(PagedArray *array, size_t item_size, Heap *heap);
