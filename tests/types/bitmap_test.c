/* Word-at-a-time code against models that take one bit at a time. */
#include "base/random.h"
#include "support/test.h"
#include "types/string/bitfield.h"
#include "types/string/bitmap.h"

enum { LENGTH_MAX = 300 };

/* Noise, or long runs of one bit with a few of the other. */
static Slice random_bitmap(Random *random, char bytes[LENGTH_MAX]) {
    size_t length = 1 + random_below(random, LENGTH_MAX);
    uint64_t kind = random_below(random, 3);
    for (size_t i = 0; i < length; i++) {
        bool noise = kind == 2 || random_below(random, 100) == 0;
        bytes[i] = (char)(noise ? random_next(random) : 0xff * kind);
    }
    return (Slice){bytes, length};
}

TEST(counting_and_finding_bits_match_a_walk_of_the_range) {
    Random random = {1};
    for (int round = 0; round < 5000; round++) {
        char bytes[LENGTH_MAX];
        Slice bitmap = random_bitmap(&random, bytes);
        BitRange range = {.first = random_below(&random, bitmap.length * 8)};
        range.last = range.first + random_below(&random, bitmap.length * 8 - range.first);
        uint64_t ones = 0;
        int64_t first[2] = {-1, -1};
        for (uint64_t offset = range.first; offset <= range.last; offset++) {
            bool bit = bitmap_get(bitmap, offset);
            ones += bit;
            if (first[bit] < 0) first[bit] = (int64_t)offset;
        }
        CHECK_EQUAL(bitmap_count(bitmap, range), ones);
        CHECK_EQUAL(bitmap_find(bitmap, range, false), first[0]);
        CHECK_EQUAL(bitmap_find(bitmap, range, true), first[1]);
    }
}

TEST(combined_bitmaps_of_any_lengths_follow_the_truth_tables) {
    Random random = {2};
    for (int round = 0; round < 600; round++) {
        BitOperation operation = (BitOperation)(round % 4);
        size_t count = operation == BIT_NOT ? 1 : 1 + random_below(&random, 4);
        char bytes[4][LENGTH_MAX];
        Slice sources[4] = {0};
        for (size_t i = 0; i < count; i++) sources[i] = random_bitmap(&random, bytes[i]);
        char result[LENGTH_MAX];
        size_t length = operation == BIT_NOT ? sources[0].length : LENGTH_MAX;
        bitmap_combine(result, length, operation, sources, count);
        for (uint64_t offset = 0; offset < length * 8; offset++) {
            size_t ones = 0;
            for (size_t i = 0; i < count; i++) ones += bitmap_get(sources[i], offset);
            bool expected[] = {[BIT_AND] = ones == count,
                               [BIT_OR] = ones > 0,
                               [BIT_XOR] = ones % 2,
                               [BIT_NOT] = !ones};
            CHECK_EQUAL(bitmap_get((Slice){result, length}, offset), expected[operation]);
        }
    }
}

TEST(a_bit_field_of_any_width_and_offset_changes_only_its_own_bits) {
    Random random = {3};
    char bytes[12] = {0};
    char model[12] = {0};
    for (unsigned width = 1; width <= 64; width++) {
        for (uint64_t offset = 0; offset < 24; offset++) {
            BitField field = {offset, width, width == 64 || random_below(&random, 2)};
            int64_t value;
            CHECK(bitfield_fit(field, OVERFLOW_WRAP, random_next(&random), &value));
            bitfield_set(bytes, field, value);
            for (unsigned i = 0; i < width; i++) {
                bitmap_set(model, offset + i, ((uint64_t)value >> (width - 1 - i)) & 1);
            }
            CHECK(memcmp(bytes, model, sizeof model) == 0);
            CHECK_EQUAL(bitfield_get((Slice){bytes, sizeof bytes}, field), value);
        }
    }
}
