#include "base/blob.h"
#include "support/test.h"

static Blob *blob_of(Heap *heap, Slice bytes) {
    Blob *blob = blob_create(heap, bytes.length);
    CHECK(blob);
    memcpy(blob->bytes, bytes.data, bytes.length);
    return blob;
}

TEST(a_resized_blob_keeps_its_bytes_and_its_account) {
    Heap heap = {0};
    Blob *blob = blob_of(&heap, SLICE("abc"));
    const size_t lengths[] = {4, 100000, 100001, 3};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        blob = blob_resize(blob, lengths[i]);
        CHECK_EQUAL(blob->length, lengths[i]);
        CHECK(memcmp(blob->bytes, "abc", 3) == 0);
        CHECK_EQUAL(heap.used, blob_bytes(blob));
    }
    CHECK(!blob_resize(blob, SIZE_MAX));
    CHECK(!blob_create(&heap, SIZE_MAX));
    blob_release(blob);
    CHECK_EQUAL(heap.used, 0);
}

TEST(a_pinned_blob_outlives_its_owner_at_the_heirs_cost) {
    Heap heap = {0};
    Heap heir = {0};
    Blob *blob = blob_of(&heap, SLICE("abc"));
    blob_pin(blob, &heir);
    blob_pin(blob, &heir);
    CHECK_EQUAL(heir.used, 0);
    blob_release(blob);
    CHECK_EQUAL(heap.used, 0);
    blob_unpin(blob);
    CHECK_EQUAL(heir.used, blob_bytes(blob));
    blob_unpin(blob);
    CHECK_EQUAL(heir.used, 0);
}

TEST(writing_to_a_pinned_blob_leaves_the_readers_bytes_alone) {
    Heap heap = {0};
    Heap heir = {0};
    Blob *pinned = blob_of(&heap, SLICE("abc"));
    blob_pin(pinned, &heir);
    Blob *writable = blob_resize(pinned, 3);
    writable->bytes[0] = 'X';
    CHECK(memcmp(pinned->bytes, "abc", 3) == 0);
    CHECK(memcmp(writable->bytes, "Xbc", 3) == 0);
    blob_unpin(pinned);
    blob_release(writable);
    CHECK_EQUAL(heap.used + heir.used, 0);
}
