#include "base/heap.h"
#include "support/test.h"

#ifndef LARDER_SYSTEM_MALLOC
#include <jemalloc/jemalloc.h>

TEST(block_sizes_are_those_of_the_allocator) {
    for (size_t size = 1; size < 70000; size++) {
        CHECK_EQUAL(heap_block_size(size), nallocx(size, 0));
    }
    for (size_t size = 65536; size < (size_t)1 << 40; size = heap_block_size(size + 1)) {
        CHECK_EQUAL(heap_block_size(size), nallocx(size, 0));
        CHECK_EQUAL(heap_block_size(size + 1), nallocx(size + 1, 0));
    }
}

TEST(a_refused_request_leaves_the_block_and_the_account_alone) {
    const size_t too_much = (size_t)1 << 60;
    Heap heap = {0};
    char *text = heap_copy_text(&heap, SLICE("kept"));
    CHECK(!heap_try_alloc(&heap, too_much));
    CHECK(!heap_try_resize(&heap, text, 5, too_much));
    CHECK_TEXT(text, "kept");
    heap_free_text(&heap, text);
    CHECK_EQUAL(heap.used, 0);
}

TEST(the_report_sees_a_large_block) {
    enum { SIZE = 8 << 20 };
    Heap heap = {0};
    void *block = heap_alloc(&heap, SIZE);
    HeapReport report = heap_report();
    CHECK_CONTAINS(report.allocator, "jemalloc");
    CHECK_BETWEEN(report.allocated, SIZE, report.active);
    CHECK(report.process_resident > 0);
    heap_free(&heap, block, SIZE);
}
#endif

TEST(charges_reach_every_ancestor) {
    Heap root = {0};
    Heap middle = {.parent = &root};
    Heap leaf = {.parent = &middle};
    void *block = heap_resize(&leaf, NULL, 0, 20);
    CHECK(leaf.used == 32 && middle.used == 32 && root.used == 32);
    block = heap_resize(&leaf, block, 20, 1000);
    CHECK(leaf.used == 1024 && middle.used == 1024 && root.used == 1024);
    heap_transfer(&leaf, &root, 1000);
    CHECK(leaf.used == 0 && middle.used == 0 && root.used == 1024);
    heap_free(&root, block, 1024);
    heap_free(&root, NULL, 100);
    CHECK_EQUAL(root.used, 0);
}

TEST(blocks_are_zeroed_aligned_and_usable_to_their_end) {
    Heap heap = {0};
    for (size_t size = 1; size < 3000; size++) {
        char *block = heap_alloc_zeroed(&heap, size);
        CHECK_EQUAL((uintptr_t)block % (size % 64 ? 8 : 64), 0);
        for (size_t i = 0; i < size; i++) CHECK(block[i] == 0);
        memset(block, 0xff, heap_block_size(size));
        heap_free(&heap, block, size);
    }
    CHECK_EQUAL(heap.used, 0);
}

TEST(a_copied_text_ends_at_its_first_nul) {
    Heap heap = {0};
    char *text = heap_copy_text(&heap, SLICE("ab\0 and a good deal that follows"));
    CHECK_TEXT(text, "ab");
    heap_free_text(&heap, text);
    CHECK_EQUAL(heap.used, 0);
}
