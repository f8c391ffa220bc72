#include "support/test.h"
#include "support/workshop.h"
#include "types/zset/zset.h"

#include <math.h>
#include <stdio.h>

enum { MEMBERS_MAX = 4000, NAME_MAX_BYTES = 320 };

/* A sorted set beside a sorted array that should hold the same. */
typedef struct {
    Workshop *shop;
    char names[MEMBERS_MAX][NAME_MAX_BYTES];
    ZsetItem items[MEMBERS_MAX];
    size_t count;
} Model;

static void model_start(Model *model, int64_t packed_max, uint64_t seed) {
    model->shop = workshop_create(seed);
    model->shop->limits =
        (PackLimits){.zset_entries = packed_max, .zset_value_bytes = NAME_MAX_BYTES};
    model->count = 0;
    for (int i = 0; i < MEMBERS_MAX; i++) {
        int width = i % 50 == 1 ? 250 + i % 11 : 1; /* around the longest one-byte length */
        snprintf(model->names[i], NAME_MAX_BYTES, i % 2 ? "m%0*d" : "%*d", width, i);
    }
}

static size_t model_rank(const Model *model, Slice member) {
    size_t rank = 0;
    while (rank < model->count && !slice_equal(model->items[rank].member, member)) rank++;
    return rank;
}

static void model_remove(Model *model, RankRange ranks) {
    model->count -= ranks.count;
    ZsetItem *place = model->items + ranks.first;
    memmove(place, place + ranks.count, (model->count - ranks.first) * sizeof *place);
}

static bool precedes(ZsetItem a, ZsetItem b) {
    return a.score != b.score ? a.score < b.score : slice_compare(a.member, b.member) < 0;
}

static void model_insert(Model *model, ZsetItem item) {
    size_t rank = model->count++;
    for (; rank > 0 && precedes(item, model->items[rank - 1]); rank--) {
        model->items[rank] = model->items[rank - 1];
    }
    model->items[rank] = item;
}

static double any_score(Random *random) {
    double whole = (double)((int64_t)random_next(random) >> random_below(random, 64));
    const double scores[] = {(double)random_below(random, 4),
                             whole,
                             whole / 10,
                             whole / 1e6,
                             whole * 1e20,
                             random_fraction(random),
                             copysign(INFINITY, whole)};
    return scores[random_below(random, COUNT_OF(scores))];
}

static RankRange any_ranks(Model *model, size_t count_max) {
    size_t first = random_below(&model->shop->random, model->count + 1);
    if (count_max > model->count - first) count_max = model->count - first;
    return (RankRange){first, random_below(&model->shop->random, count_max + 1)};
}

static void check_walk(const Model *model, Collection zset, RankRange ranks, ZsetOrder order) {
    ZsetWalk walk;
    ZsetItem item;
    zset_walk_start(&walk, zset, ranks, order);
    for (size_t i = 0; i < ranks.count; i++) {
        size_t rank = ranks.first + (order == ZSET_ASCENDING ? i : ranks.count - 1 - i);
        CHECK(zset_walk_next(&walk, &item));
        CHECK_TEXT(item.member, model->items[rank].member);
        CHECK(item.score == model->items[rank].score);
    }
    CHECK(!zset_walk_next(&walk, &item));
}

static void check_cuts(const Model *model, ZsetItem at, bool by_name) {
    size_t before = 0;
    size_t equal = 0;
    for (size_t i = 0; i < model->count; i++) {
        ZsetItem item = model->items[i];
        before += by_name ? precedes(item, at) : item.score < at.score;
        equal += by_name ? slice_equal(item.member, at.member) : item.score == at.score;
    }
    Collection zset = model->shop->holder->value;
    for (ZsetSide side = BEFORE_EQUALS; side <= AFTER_EQUALS; side++) {
        size_t cut = by_name ? zset_cut_at_name(zset, at.member, side)
                             : zset_cut_at_score(zset, at.score, side);
        CHECK_EQUAL(cut, side == BEFORE_EQUALS ? before : before + equal);
    }
}

/* Adds, changes or removes one member. */
static void change_member(Model *model, ZsetItem item, bool removes) {
    Holder *holder = model->shop->holder;
    size_t expected_rank = model_rank(model, item.member);
    bool present = expected_rank < model->count;
    size_t rank = model->count;
    double score;
    CHECK_EQUAL(zset_rank(holder->value, item.member, &rank, &score), present);
    CHECK_EQUAL(rank, expected_rank);
    if (present) model_remove(model, (RankRange){rank, 1});
    if (removes) {
        CHECK_EQUAL(zset_remove(holder, item.member), present);
    } else {
        CHECK_EQUAL(zset_add(holder, item.member, &item.score, ZSET_ALWAYS) != ZSET_ADDED, present);
        model_insert(model, item);
    }
}

/* Grows the set and then shrinks it, while a compaction moves its blocks. */
static void exercise(Model *model, size_t members, bool equal_scores) {
    Holder *holder = model->shop->holder;
    Random *random = &model->shop->random;
    uint64_t cursor = 0;
    for (size_t step = 0; step < 4 * members; step++) {
        bool shrinking = step > 2 * members;
        ZsetItem item = {slice_of(model->names[random_below(random, members)]),
                         equal_scores ? 0 : any_score(random)};
        change_member(model, item, random_below(random, 10) < (shrinking ? 7U : 1U));
        CHECK_EQUAL(collection_count(holder->value), model->count);
        if (step % 16) continue;
        check_cuts(model, item, equal_scores);
        check_walk(model, holder->value, any_ranks(model, 200), (ZsetOrder)random_below(random, 2));
        RankRange ranks = any_ranks(model, shrinking ? 70 : 2);
        zset_remove_ranks(holder, ranks);
        model_remove(model, ranks);
        Structure *large = holder->value.structure;
        if (large) cursor = large->kind->compact(large, cursor, &model->shop->mover);
    }
    check_walk(model, holder->value, zset_all(holder->value), ZSET_ASCENDING);
    workshop_destroy(model->shop);
}

TEST(a_sorted_set_agrees_with_a_sorted_array) {
    static Model model;
    for (uint64_t seed = 0; seed < 4; seed++) {
        model_start(&model, 1000, seed);
        exercise(&model, 300, seed % 2);
        model_start(&model, 128, seed);
        exercise(&model, MEMBERS_MAX, seed % 2);
    }
}

static void fill_in_order(Model *model, int direction) {
    for (int i = 0; i < MEMBERS_MAX; i++) {
        ZsetItem item = {slice_of(model->names[i]), i * direction};
        zset_put(model->shop->holder, item.member, item.score);
        model_insert(model, item);
    }
}

TEST(a_large_sorted_set_survives_compaction_and_copying_and_is_freed_in_slices) {
    static Model model;
    model_start(&model, 128, 1);
    fill_in_order(&model, 1);
    workshop_relocate(model.shop);
    CHECK(model.shop->moves > MEMBERS_MAX);
    Collection zset = model.shop->holder->value;
    check_walk(&model, zset, zset_all(zset), ZSET_DESCENDING);

    Structure *copy = zset.structure->kind->copy(zset.structure, &model.shop->supplies);
    size_t steps = 1;
    for (size_t cursor = 0; !structure_free_some(copy, &cursor);) steps++;
    CHECK(steps >= MEMBERS_MAX / STRUCTURE_STEP);
    workshop_destroy(model.shop);
}

TEST(a_sorted_set_stays_dense_under_ordered_inserts_and_drains_from_either_end) {
    static Model model;
    for (int direction = -1; direction <= 1; direction += 2) {
        model_start(&model, 128, 1);
        fill_in_order(&model, direction);
        /* An entry takes 21 on average, the table about 12, and full nodes 18: half-full ones 36.
         */
        CHECK_BETWEEN(model.shop->heap.used / MEMBERS_MAX, 40, 58);
        Holder *holder = model.shop->holder;
        while (model.count) {
            RankRange end = {direction > 0 ? 0 : model.count - 1, 1};
            check_walk(&model, holder->value, end, ZSET_ASCENDING);
            zset_remove_ranks(holder, end);
            model_remove(&model, end);
        }
        CHECK_EQUAL(holder->value.structure->heap.used, 0);
        workshop_destroy(model.shop);
    }
}
