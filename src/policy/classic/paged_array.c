#include "policy/classic/paged_array.h"

/* The list of pages is the one part that doubles. It is a 256th of the array. */
static void set_page_capacity(PagedArray *array, size_t capacity, Heap *heap) {
    array->pages = heap_resize(heap, array->pages, array->page_capacity * sizeof(char *),
                               capacity * sizeof(char *));
    array->page_capacity = capacity;
}

void *paged_array_push(PagedArray *array, size_t item_size, Heap *heap) {
    size_t offset = array->length * item_size;
    if (offset % ARRAY_PAGE_BYTES == 0) {
        size_t page = offset / ARRAY_PAGE_BYTES;
        if (page == array->page_capacity) set_page_capacity(array, page ? page * 2 : 1, heap);
        array->pages[page] = heap_alloc(heap, ARRAY_PAGE_BYTES);
    }
    return paged_array_at(array, item_size, array->length++);
}

void paged_array_pop(PagedArray *array, size_t item_size, Heap *heap) {
    size_t offset = --array->length * item_size;
    if (offset % ARRAY_PAGE_BYTES != 0) return;
    size_t page = offset / ARRAY_PAGE_BYTES;
    heap_free(heap, array->pages[page], ARRAY_PAGE_BYTES);
    if (page == 0) {
        heap_free(heap, array->pages, array->page_capacity * sizeof(char *));
        *array = (PagedArray){0};
    } else if (page <= array->page_capacity / 4) {
        set_page_capacity(array, array->page_capacity / 2, heap);
    }
}
