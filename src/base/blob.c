#include "base/blob.h"

/* No system grants more, and the sums below cannot wrap around. */
static const size_t length_max = SIZE_MAX / 4;

static size_t size_for(size_t length) {
    return offsetof(Blob, bytes) + length;
}

Blob *blob_create(Heap *heap, size_t length) {
    Blob *blob = length <= length_max ? heap_try_alloc(heap, size_for(length)) : NULL;
    if (!blob) return NULL;
    blob->heap = heap;
    blob->heir = NULL;
    blob->length = length;
    blob->pins = 0;
    blob->owned = true;
    return blob;
}

static Blob *trade_for_copy(Blob *blob, size_t length) {
    Blob *copy = blob_create(blob->heap, length);
    if (!copy) return NULL;
    memcpy(copy->bytes, blob->bytes, length < blob->length ? length : blob->length);
    blob_release(blob);
    return copy;
}

Blob *blob_resize(Blob *blob, size_t length) {
    if (length > length_max) return NULL;
    if (blob->pins) return trade_for_copy(blob, length);
    if (heap_block_size(size_for(length)) != blob_bytes(blob)) {
        blob = heap_try_resize(blob->heap, blob, size_for(blob->length), size_for(length));
        if (!blob) return NULL;
    }
    blob->length = length;
    return blob;
}

size_t blob_bytes(const Blob *blob) {
    return blob_bytes_for(blob->length);
}

size_t blob_bytes_for(size_t length) {
    return heap_block_size(size_for(length));
}

static void destroy(Blob *blob) {
    heap_free(blob->heap, blob, size_for(blob->length));
}

void blob_release(Blob *blob) {
    if (!blob->pins) {
        destroy(blob);
        return;
    }
    heap_transfer(blob->heap, blob->heir, size_for(blob->length));
    blob->heap = blob->heir;
    blob->owned = false;
}

void blob_pin(Blob *blob, Heap *heir) {
    blob->heir = heir;
    blob->pins++;
}

void blob_unpin(Blob *blob) {
    if (--blob->pins == 0 && !blob->owned) destroy(blob);
}
