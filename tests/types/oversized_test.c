/* Small hashes and sets that hold a string over their `*-max-listpack-value`. */
#include "support/test.h"
#include "support/workshop.h"
#include "types/hash/hash.h"
#include "types/set/set.h"

static const char zeros[OVERSIZED_BYTES_MAX];

static Slice string_of(size_t length) {
    return (Slice){zeros, length};
}

static void check_form(const Holder *holder, bool packed) {
    CHECK_TEXT(collection_encoding(holder->value), "hashtable");
    CHECK_EQUAL(holder->value.structure == NULL, packed);
}

TEST(an_oversized_hash_stays_packed_and_keeps_its_name_until_it_has_many_fields) {
    Workshop *workshop = workshop_create(1);
    Holder *hash = workshop->holder;
    hash_set(hash, SLICE("f"), string_of(100), NO_DEADLINE);
    check_form(hash, true);
    hash_set(hash, SLICE("f"), SLICE("short"), 5000);
    for (size_t count = 2; count <= OVERSIZED_COUNT_MAX + 1; count++) {
        check_form(hash, true);
        hash_set(hash, string_of(count), SLICE("v"), NO_DEADLINE);
    }
    check_form(hash, false);
    CHECK_EQUAL(collection_count(hash->value), OVERSIZED_COUNT_MAX + 1);
    CHECK_EQUAL(hash_earliest_deadline(hash->value), 5000);
    workshop_destroy(workshop);
}

TEST(an_oversized_hash_stays_packed_when_a_value_is_replaced_but_not_when_it_grows_large) {
    Workshop *workshop = workshop_create(1);
    Holder *hash = workshop->holder;
    hash_set(hash, SLICE("f"), string_of(1500), NO_DEADLINE);
    hash_set(hash, SLICE("f"), string_of(1600), NO_DEADLINE);
    check_form(hash, true);
    hash_set(hash, SLICE("g"), string_of(1500), NO_DEADLINE);
    check_form(hash, false);
    workshop_destroy(workshop);
}

TEST(an_oversized_set_stays_packed_and_keeps_its_name_until_it_grows_large) {
    Workshop *workshop = workshop_create(1);
    Holder *set = workshop->holder;
    set_add(set, SLICE("7"));
    set_add(set, string_of(100));
    CHECK(set_remove(set, string_of(100)));
    check_form(set, true);
    set_add(set, string_of(1500));
    check_form(set, true);
    set_add(set, string_of(1501));
    check_form(set, false);
    CHECK(set_contains(set->value, SLICE("7")));
    CHECK_EQUAL(collection_count(set->value), 3);
    workshop_destroy(workshop);
}
