#include "types/pack.h"

#include "base/buffer.h"
#include "support/test.h"

static void append(Buffer *body, Slice string) {
    PackItem item = pack_item(string);
    char *room = buffer_extend(body, pack_item_size(&item));
    CHECK(pack_write(room, &item) == body->data + body->length);
}

static void check_round_trip(Slice string, size_t size) {
    Heap heap = {0};
    Buffer body = {.heap = &heap};
    append(&body, string);
    CHECK_EQUAL(body.length, size);
    char text[NUMBER_INTEGER_TEXT_MAX];
    const char *at = body.data;
    CHECK_TEXT(pack_read(&at, text), string);
    CHECK(at == body.data + size && pack_skip(body.data) == at);
    PackItem item = pack_item(string);
    CHECK(pack_equals(body.data, &item));
    buffer_release(&body);
}

static void check_integer(int64_t value, size_t size) {
    char text[NUMBER_INTEGER_TEXT_MAX];
    check_round_trip(number_format_integer(text, value), size);
}

TEST(integers_are_packed_in_the_fewest_bytes) {
    check_integer(0, 1);
    check_integer(111, 1);
    check_integer(112, 2);
    check_integer(-1, 2);
    for (size_t width = 1; width <= 8; width++) {
        int64_t largest = INT64_MAX >> (64 - 8 * width);
        check_integer(largest, 1 + width);
        check_integer(-largest - 1, 1 + width);
        if (width == 8) break;
        check_integer(largest + 1, 2 + width);
        check_integer(-largest - 2, 2 + width);
    }
}

TEST(strings_of_every_length_class_read_back) {
    static const char zeros[65536];
    check_round_trip((Slice){zeros, 0}, 1);
    check_round_trip((Slice){zeros, 127}, 1 + 127);
    check_round_trip((Slice){zeros, 128}, 3 + 128);
    check_round_trip((Slice){zeros, 65535}, 3 + 65535);
    check_round_trip((Slice){zeros, 65536}, 5 + 65536);
}

TEST(an_integer_spelled_in_another_way_stays_a_string) {
    static const char *const texts[] = {"007", "-0", "+1", " 1", "9223372036854775808"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        check_round_trip(slice_of(texts[i]), 1 + strlen(texts[i]));
    }
}

TEST(a_search_looks_only_at_the_start_of_each_record) {
    Heap heap = {0};
    Buffer body = {.heap = &heap};
    static const char *const strings[] = {"ab", "1000", "1001", "ac"};
    for (size_t i = 0; i < COUNT_OF(strings); i++) append(&body, slice_of(strings[i]));
    for (size_t i = 0; i < COUNT_OF(strings); i++) {
        PackItem item = pack_item(slice_of(strings[i]));
        CHECK(pack_find(buffer_slice(&body), 1, &item) == body.data + 3 * i);
        CHECK_EQUAL(pack_find(buffer_slice(&body), 2, &item) != NULL, i % 2 == 0);
    }
    buffer_release(&body);
}
