#include "base/buffer.h"
#include "support/test.h"

TEST(an_empty_buffer_reads_as_empty_and_holds_no_memory) {
    Heap heap = {0};
    Buffer buffer = {.heap = &heap};
    buffer_append(&buffer, (Slice){0});
    CHECK_TEXT(buffer_text(&buffer), "");
    CHECK_TEXT(buffer_slice(&buffer), "");
    CHECK_EQUAL(heap.used, 0);
}

TEST(formatted_text_is_whole_wherever_the_capacity_ends) {
    Heap heap = {0};
    Buffer buffer = {.heap = &heap};
    for (int width = 1; width < 300; width++) {
        buffer_append_byte(&buffer, '<');
        buffer_printf(&buffer, "%*d", width, 7);
        CHECK_EQUAL(strlen(buffer_text(&buffer)), width + 1);
        CHECK_EQUAL(buffer.data[0], '<');
        CHECK_EQUAL(buffer.data[width], '7');
        buffer_release(&buffer);
    }
    CHECK_EQUAL(heap.used, 0);
}

TEST(a_large_buffer_grows_by_at_most_a_quarter) {
    Heap heap = {0};
    Buffer buffer = {.heap = &heap};
    while (buffer.length < 4000000) {
        memset(buffer_extend(&buffer, 1000), 'x', 1000);
        CHECK_EQUAL(heap.used, buffer.capacity);
        if (buffer.length > 10000) CHECK(buffer.capacity <= buffer.length + buffer.length / 4);
    }
    buffer_release(&buffer);
}
