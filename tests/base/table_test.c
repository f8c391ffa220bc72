#include "base/table_model.h"
#include "support/test.h"

static uint32_t any_number(TableModel *model) {
    return (uint32_t)random_below(&model->random, model->capacity);
}

/* Random changes that tend to leave `percent` of the numbers present. */
static void churn(TableModel *model, uint32_t steps, uint64_t percent) {
    for (uint32_t i = 0; i < steps; i++) {
        if (random_below(&model->random, 100) >= percent) {
            table_model_remove(model, any_number(model));
        } else {
            int64_t deadline_ms = 1 + (int64_t)random_below(&model->random, 1000000);
            table_model_put(model, any_number(model), i % 3 ? NO_DEADLINE : deadline_ms);
        }
    }
}

static void scan_to_end(TableModel *model, uint64_t cursor) {
    do cursor = table_scan(&model->table, cursor, table_model_visit, model);
    while (cursor);
}

TEST(an_empty_table_answers_everything_and_holds_no_memory) {
    TableModel *model = table_model_create(10);
    void *entries[4];
    table_model_check(model);
    CHECK(!table_random(&model->table, &model->random));
    CHECK_EQUAL(table_sample(&model->table, 1, entries, 4), 0);
    CHECK_EQUAL(table_sample_timed(&model->table, 1, entries, 4), 0);
    CHECK_EQUAL(table_take_due(&model->table, 1000, entries, 4), 0);
    CHECK_EQUAL(table_scan(&model->table, 12345, table_model_visit, model), 0);
    CHECK_EQUAL(model->table_heap.used, 0);
    table_model_destroy(model);
}

TEST(a_table_agrees_with_its_model_as_it_grows_and_shrinks) {
    const uint64_t percents[] = {90, 50, 3, 0, 100, 20};
    for (uint32_t capacity = 3; capacity < 50000; capacity *= 5) {
        TableModel *model = table_model_create(capacity);
        for (size_t i = 0; i < 2 * COUNT_OF(percents); i++) {
            churn(model, 2 * capacity, percents[i / 2]);
            table_model_check(model);
        }
        for (uint32_t i = 0; i < capacity; i++) table_model_remove(model, i);
        CHECK_EQUAL(model->table_heap.used, 0);
        table_model_destroy(model);
    }
}

TEST(a_table_grows_in_small_steps_and_gives_memory_back) {
    TableModel *model = table_model_create(200000);
    for (uint32_t i = 0; i < model->capacity; i++) {
        size_t before = model->table_heap.used;
        table_model_put(model, i, NO_DEADLINE);
        CHECK(model->table_heap.used <= before + 64 * 1024);
    }
    size_t full = model->table_heap.used;
    CHECK_BETWEEN(full, 6 * model->capacity, 20 * model->capacity);
    for (uint32_t i = 1000; i < model->capacity; i++) table_model_remove(model, i);
    CHECK_BETWEEN(model->table_heap.used, 1, full / 20);
    table_model_destroy(model);
}

TEST(a_scan_of_a_growing_table_visits_each_lasting_entry_once) {
    enum { LASTING = 500 };
    TableModel *model = table_model_create(60000);
    uint32_t next = 0;
    while (next < LASTING) table_model_put(model, next++, NO_DEADLINE);
    uint64_t cursor = 0;
    do {
        cursor = table_scan(&model->table, cursor, table_model_visit, model);
        CHECK(cursor < (uint64_t)1 << 48);
        for (int i = 0; i < 150 && next < model->capacity; i++) {
            table_model_put(model, next++, NO_DEADLINE);
        }
    } while (cursor);
    CHECK(next > 4 * LASTING);
    for (uint32_t i = 0; i < next; i++) CHECK_BETWEEN(model->visits[i], i < LASTING, 1);
    table_model_destroy(model);
}

TEST(a_scan_misses_no_lasting_entry_while_the_table_swells_and_collapses) {
    for (uint32_t lasting = 5; lasting < 2000; lasting *= 4) {
        TableModel *model = table_model_create(lasting * 20);
        table_model_fill(model);
        uint64_t cursor = 0;
        for (int changes = 0; changes < 20; changes++) {
            for (uint64_t n = 1 + random_below(&model->random, 6); n; n--) {
                cursor = table_scan(&model->table, cursor, table_model_visit, model);
                if (!cursor) break;
            }
            if (!cursor) break;
            for (uint32_t i = lasting; i < model->capacity; i++) {
                if (changes % 2)
                    table_model_put(model, i, NO_DEADLINE);
                else
                    table_model_remove(model, i);
            }
        }
        if (cursor) scan_to_end(model, cursor);
        for (uint32_t i = 0; i < lasting; i++) CHECK(model->visits[i] >= 1);
        table_model_destroy(model);
    }
}

TEST(a_scan_from_a_made_up_cursor_ends) {
    TableModel *model = table_model_create(3000);
    table_model_fill(model);
    for (int i = 0; i < 64; i++) {
        table_model_forget_visits(model);
        scan_to_end(model, UINT64_MAX >> i);
        for (uint32_t n = 0; n < model->capacity; n++) CHECK(model->visits[n] <= 1);
    }
    table_model_destroy(model);
}

TEST(every_entry_is_about_as_likely_to_be_picked) {
    for (uint32_t capacity = 2; capacity < 10000; capacity *= 7) {
        TableModel *model = table_model_create(capacity);
        table_model_fill(model);
        for (uint32_t i = 0; i < 200 * capacity; i++) {
            table_model_visit(model, table_random(&model->table, &model->random));
        }
        for (uint32_t i = 0; i < capacity; i++) CHECK_BETWEEN(model->visits[i], 50, 600);
        table_model_destroy(model);
    }
}

typedef size_t Sampler(const Table *table, uint64_t position, void **entries, size_t capacity);

static void take_samples(TableModel *model, Sampler *sample, uint32_t rounds) {
    for (uint32_t round = 0; round < rounds; round++) {
        void *entries[5];
        size_t count = sample(&model->table, random_next(&model->random), entries, 5);
        CHECK_BETWEEN(count, 1, 5);
        for (size_t i = 0; i < count; i++) {
            table_model_visit(model, entries[i]);
            for (size_t j = 0; j < i; j++) CHECK(entries[i] != entries[j]);
        }
    }
}

TEST(samples_are_distinct_and_reach_every_entry) {
    for (uint32_t capacity = 1; capacity < 10000; capacity *= 3) {
        TableModel *model = table_model_create(capacity);
        table_model_fill(model);
        take_samples(model, table_sample, 30 * capacity);
        for (uint32_t i = 0; i < capacity; i++) CHECK(model->visits[i] > 0);
        table_model_destroy(model);
    }
}

TEST(timed_samples_reach_every_timed_entry_however_rare_and_no_other) {
    TableModel *model = table_model_create(30000);
    table_model_fill(model);
    for (uint32_t timed = 1; timed < 5000; timed *= 7) {
        for (uint32_t i = 0; i < timed; i++) table_model_put(model, i, 1000 + i);
        table_model_forget_visits(model);
        take_samples(model, table_sample_timed, 100 * timed);
        for (uint32_t i = 0; i < model->capacity; i++) CHECK_EQUAL(model->visits[i] > 0, i < timed);
    }
    table_model_destroy(model);
}

/* Removes most of what is due, and gives the rest a later deadline. */
static void drain_due(TableModel *model, int64_t now_ms) {
    for (uint32_t calls = 0; table_earliest_deadline(&model->table) < now_ms; calls++) {
        CHECK(calls < 100 + 2 * model->capacity);
        void *entries[20];
        size_t count = table_take_due(&model->table, now_ms, entries, COUNT_OF(entries));
        for (size_t i = 0; i < count; i++) {
            const Item *item = entries[i];
            CHECK(model->items[item->number] == item && item->deadline_ms < now_ms);
            if (i % 8 == 7)
                table_model_put(model, item->number, now_ms + (int64_t)i - 7);
            else
                table_model_remove(model, item->number);
        }
    }
}

TEST(exactly_the_due_entries_are_handed_over_at_every_scale_of_time) {
    for (uint32_t capacity = 10; capacity <= 10000; capacity *= 10) {
        TableModel *model = table_model_create(capacity);
        int64_t now_ms = 1800000000000;
        for (int round = 0; round < 60; round++) {
            for (uint32_t i = 0; i < capacity / 3; i++) {
                int64_t life_ms = (int64_t)(random_next(&model->random) >> (22 + i % 42));
                table_model_put(model, any_number(model),
                                i % 5 ? now_ms + life_ms - 2 : NO_DEADLINE);
                if (i % 4 == 0) table_model_remove(model, any_number(model));
            }
            now_ms += (int64_t)(random_next(&model->random) >> (63 - round % 40));
            drain_due(model, now_ms);
            table_model_check(model); /* so no entry that is left is due */
        }
        table_model_destroy(model);
    }
}

TEST(extreme_deadlines_fall_due_in_order) {
    const int64_t deadlines[] = {-5, 0, 1, 1800000000000, INT64_MAX / 2, INT64_MAX - 2};
    TableModel *model = table_model_create(COUNT_OF(deadlines));
    for (uint32_t i = 0; i < model->capacity; i++) table_model_put(model, i, deadlines[i]);
    for (uint32_t i = 0; i < model->capacity; i++) {
        drain_due(model, deadlines[i] + 1);
        CHECK_EQUAL(model->table.count, model->capacity - i - 1);
    }
    table_model_destroy(model);
}

TEST(dismantling_hands_over_each_entry_once_and_frees_the_table) {
    for (uint32_t capacity = 1; capacity < 50000; capacity *= 8) {
        TableModel *model = table_model_create(capacity);
        churn(model, 2 * capacity, 80);
        size_t cursor = 0;
        void *entries[37];
        for (size_t count; (count = table_dismantle(&model->table, &cursor, entries, 37));) {
            for (size_t i = 0; i < count; i++) table_model_visit(model, entries[i]);
        }
        for (uint32_t i = 0; i < capacity; i++) CHECK_EQUAL(model->visits[i], !!model->items[i]);
        CHECK_EQUAL(model->table_heap.used, 0);
        table_model_destroy(model);
    }
}
