#include "base/prefixes.h"

#include <stdlib.h>

static int compare_prefixes(const void *a, const void *b) {
    return slice_compare(*(const Slice *)a, *(const Slice *)b);
}

/* Counts the words, and stores them too unless `words` is NULL. */
static size_t split(const char *list, Slice *words) {
    size_t count = 0;
    for (list += strspn(list, " "); *list; list += strspn(list, " "), count++) {
        size_t length = strcspn(list, " ");
        if (words) words[count] = (Slice){list, length};
        list += length;
    }
    return count;
}

Prefixes prefixes_make(Heap *heap, const char *list) {
    Prefixes prefixes = {.capacity = list ? split(list, NULL) : 0};
    if (!prefixes.capacity) return prefixes;
    prefixes.text = heap_copy_text(heap, slice_of(list));
    Slice *sorted = prefixes.sorted = heap_alloc(heap, prefixes.capacity * sizeof *sorted);
    split(prefixes.text, sorted);
    qsort(sorted, prefixes.capacity, sizeof *sorted, compare_prefixes);
    for (size_t i = 0; i < prefixes.capacity; i++) {
        bool covered = i > 0 && slice_starts_with(sorted[i], sorted[prefixes.count - 1]);
        if (!covered) sorted[prefixes.count++] = sorted[i];
    }
    return prefixes;
}

void prefixes_release(Prefixes *prefixes, Heap *heap) {
    if (!prefixes->text) return;
    heap_free_text(heap, prefixes->text);
    heap_free(heap, prefixes->sorted, prefixes->capacity * sizeof *prefixes->sorted);
    *prefixes = (Prefixes){0};
}

bool prefixes_equal(const Prefixes *a, const Prefixes *b) {
    if (a->count != b->count) return false;
    for (size_t i = 0; i < a->count; i++) {
        if (!slice_equal(a->sorted[i], b->sorted[i])) return false;
    }
    return true;
}

/* As none starts with another, only the last that does not sort after the name can match. */
bool prefixes_match(const Prefixes *prefixes, Slice name) {
    size_t low = 0;
    size_t high = prefixes->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (slice_compare(prefixes->sorted[middle], name) <= 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low > 0 && slice_starts_with(name, prefixes->sorted[low - 1]);
}
