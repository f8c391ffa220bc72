#include "base/slice.h"
#include "support/test.h"

TEST(a_slice_spells_a_word_only_in_full) {
    CHECK(slice_is(SLICE("gEt"), "GeT"));
    CHECK(!slice_is(SLICE("ge"), "get"));
    CHECK(!slice_is(SLICE("get\0"), "get"));
    CHECK(!slice_is(SLICE("{"), "["));
}

TEST(slices_are_ordered_by_unsigned_bytes_then_length) {
    CHECK(slice_compare(SLICE("\x7f"), SLICE("\x80")) < 0);
    CHECK(slice_compare(SLICE("a\0"), SLICE("a")) > 0);
    CHECK(slice_compare((Slice){0}, SLICE("")) == 0);
}
