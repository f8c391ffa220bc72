#include "types/set/set.h"

#include "support/test.h"
#include "support/workshop.h"

#include <stdio.h>

enum { MEMBERS_MAX = 6000, MEMBER_BYTES_MAX = 300 };

/* Spells the member that has a number. Different numbers give different members. */
typedef Slice Speller(char text[MEMBER_BYTES_MAX], size_t number);

/* Of both signs, and ever wider. */
static Slice spell_integer(char text[MEMBER_BYTES_MAX], size_t number) {
    int64_t magnitude = (int64_t)number << number / 8 % 50;
    return number_format_integer(text, number % 2 ? -magnitude : magnitude);
}

static Slice spell_short(char text[MEMBER_BYTES_MAX], size_t number) {
    if (number % 3) return number_format_unsigned(text, number);
    return (Slice){text, (size_t)snprintf(text, MEMBER_BYTES_MAX, "m%zu", number)};
}

static Slice spell_any_length(char text[MEMBER_BYTES_MAX], size_t number) {
    int width = (int)(number % MEMBER_BYTES_MAX);
    return (Slice){text, (size_t)snprintf(text, MEMBER_BYTES_MAX, "%*zu", width, number)};
}

typedef struct {
    size_t count;
    uint64_t sum; /* of hashes, so order does not matter */
} Digest;

static void digest_member(void *context, Slice member) {
    Digest *digest = context;
    digest->count++;
    digest->sum += key_hash(&(HashSeed){{1, 2}}, member);
}

static void check_contents(Collection set, const bool *present, size_t range, Speller *spell) {
    Digest expected = {0};
    for (size_t number = 0; number < range; number++) {
        char text[MEMBER_BYTES_MAX];
        CHECK_EQUAL(set_contains(set, spell(text, number)), present[number]);
        if (present[number]) digest_member(&expected, spell(text, number));
    }
    Digest walked = {0};
    SetWalk walk = set_walk(set);
    for (Slice member; set_walk_next(&walk, &member);) digest_member(&walked, member);
    Digest scanned = {0};
    uint64_t cursor = 0;
    do {
        cursor = set_scan(set, cursor, digest_member, &scanned);
    } while (cursor);
    CHECK_EQUAL(collection_count(set), expected.count);
    CHECK(walked.count == expected.count && walked.sum == expected.sum);
    CHECK(scanned.count == expected.count && scanned.sum == expected.sum);
}

static void pop_all(Workshop *workshop) {
    for (size_t left = collection_count(workshop->holder->value); left; left--) {
        char text[NUMBER_INTEGER_TEXT_MAX];
        Slice member = set_random(workshop->holder->value, &workshop->random, text);
        CHECK(set_remove(workshop->holder, member));
    }
    CHECK_EQUAL(collection_count(workshop->holder->value), 0);
}

/* Rounds that mostly add alternate with rounds that mostly remove. */
static void follow_model(size_t range, Speller *spell, const char *encoding) {
    for (uint64_t seed = 1; seed <= 3; seed++) {
        Workshop *workshop = workshop_create(seed);
        Holder *holder = workshop->holder;
        bool present[MEMBERS_MAX] = {0};
        for (size_t round = 0; round < 5; round++) {
            for (size_t step = 0; step < 2 * range; step++) {
                char text[MEMBER_BYTES_MAX];
                size_t number = random_below(&workshop->random, range);
                Slice member = spell(text, number);
                bool add = random_below(&workshop->random, 10) < (round % 2 ? 1U : 9U);
                bool changed = add ? set_add(holder, member) : set_remove(holder, member);
                CHECK_EQUAL(changed, present[number] != add);
                present[number] = add;
            }
            workshop_relocate(workshop);
            check_contents(holder->value, present, range, spell);
        }
        CHECK_TEXT(collection_encoding(holder->value), encoding);
        pop_all(workshop);
        workshop_destroy(workshop);
    }
}

TEST(a_set_of_integers_follows_a_model) {
    follow_model(400, spell_integer, "intset");
}

TEST(a_packed_set_follows_a_model) {
    follow_model(128, spell_short, "listpack");
}

TEST(a_set_that_outgrows_packing_follows_a_model) {
    follow_model(300, spell_short, "hashtable");
    follow_model(MEMBERS_MAX, spell_any_length, "hashtable");
}

TEST(integers_keep_their_order_as_they_widen) {
    Workshop *workshop = workshop_create(1);
    char text[MEMBER_BYTES_MAX];
    for (size_t i = 0; i < 400; i++) set_add(workshop->holder, spell_integer(text, i));
    int64_t previous = INT64_MIN;
    SetWalk walk = set_walk(workshop->holder->value);
    CHECK_EQUAL(walk.remaining, 400);
    for (Slice member; set_walk_next(&walk, &member);) {
        int64_t value;
        CHECK(number_parse_integer(member, &value) && value > previous);
        previous = value;
    }
    workshop_destroy(workshop);
}

TEST(a_large_set_is_compacted_and_freed_in_slices) {
    Workshop *workshop = workshop_create(1);
    char text[MEMBER_BYTES_MAX];
    for (size_t i = 0; i < MEMBERS_MAX; i++) set_add(workshop->holder, spell_short(text, i));
    workshop_relocate(workshop);
    CHECK_BETWEEN(workshop->moves, MEMBERS_MAX + 1, MEMBERS_MAX + 20);

    Structure *set = workshop->holder->value.structure;
    workshop->holder->value = (Collection){0};
    size_t steps = 0;
    for (size_t cursor = 0; !structure_free_some(set, &cursor);) steps++;
    CHECK(steps >= MEMBERS_MAX / STRUCTURE_STEP);
    workshop_destroy(workshop);
}
