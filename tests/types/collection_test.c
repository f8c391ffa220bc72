#include "support/test.h"
#include "support/workshop.h"
#include "types/set/set_table.h"

static void splice(Holder *holder, size_t offset, size_t removed, Slice added) {
    slice_copy(holder_splice(holder, offset, removed, added.length), added);
}

TEST(all_zeros_is_an_empty_collection) {
    CHECK_EQUAL(collection_count((Collection){0}), 0);
    CHECK_TEXT(collection_body((Collection){0}), "");
}

TEST(a_splice_keeps_the_header_and_the_bytes_around_it) {
    Workshop *workshop = workshop_create(1);
    Holder *holder = workshop->holder;
    splice(holder, 0, 0, SLICE("abcdef"));
    holder_set_count(holder, PACKED_COUNT_MAX);
    splice(holder, 2, 1, SLICE("a run that needs a larger block"));
    CHECK_TEXT(collection_body(holder->value), "aba run that needs a larger blockdef");
    splice(holder, 1, 32, SLICE("-"));
    splice(holder, 4, 1, SLICE("F"));
    CHECK_TEXT(collection_body(holder->value), "a-deF");
    CHECK_EQUAL(collection_count(holder->value), PACKED_COUNT_MAX);
    CHECK_TEXT(collection_encoding(holder->value), "listpack");
    workshop_destroy(workshop);
}

TEST(a_holder_frees_the_form_that_it_gives_up) {
    Workshop *workshop = workshop_create(1);
    Holder *holder = workshop->holder;
    splice(holder, 0, 0, SLICE("packed"));
    Structure *structure = set_table_create(&workshop->supplies);
    set_table_add(structure, SLICE("member"));
    holder->adopt(holder, structure);
    CHECK_EQUAL(collection_count(holder->value), 1);
    CHECK_EQUAL(workshop->heap.used, structure_bytes(structure));

    holder_set_packed(holder, FLAVOR_INTEGERS, 2, SLICE("\1\2"));
    CHECK_TEXT(collection_encoding(holder->value), "intset");
    CHECK_EQUAL(workshop->heap.used, heap_block_size(PACKED_HEADER_SIZE + 2));
    workshop_destroy(workshop);
}
