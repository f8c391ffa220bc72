/* A hash in each of its forms, against an array. */
#include "base/buffer.h"
#include "support/test.h"
#include "support/workshop.h"
#include "types/hash/hash.h"

#include <stdlib.h>

enum { NAMES_MAX = 4000, ABSENT = -1, LONG_PADDING = 300 };

typedef struct {
    Workshop *workshop;
    Buffer name;
    Buffer value;
    int64_t now_ms;
    int name_count;
    int values[NAMES_MAX]; /* or ABSENT */
    int64_t deadlines_ms[NAMES_MAX];
    size_t visited;
} Model;

/* Integers, short strings and long ones. Each starts with its number. */
static Slice spell(Buffer *text, int number) {
    text->length = 0;
    int padding = number % 16 == 1 ? LONG_PADDING : number % 3 * (number % 23);
    buffer_printf(text, "%d%*s", number, padding, "");
    return buffer_slice(text);
}

static int number_of(Model *model, Slice name) {
    model->name.length = 0;
    buffer_append(&model->name, name);
    return (int)strtol(buffer_text(&model->name), NULL, 10);
}

static void check_field(void *context, const HashField *field) {
    Model *model = context;
    int number = number_of(model, field->name);
    CHECK_TEXT(field->name, spell(&model->name, number));
    CHECK_TEXT(field->value, spell(&model->value, model->values[number]));
    CHECK_EQUAL(field->deadline_ms, model->deadlines_ms[number]);
    model->visited++;
}

static void forget_field(void *context, const HashField *field) {
    Model *model = context;
    check_field(model, field);
    CHECK(field->deadline_ms < model->now_ms);
    model->values[number_of(model, field->name)] = ABSENT;
}

static void check_all(Model *model, Collection hash) {
    size_t count = 0;
    int64_t earliest_ms = NO_DEADLINE;
    for (int i = 0; i < model->name_count; i++) {
        if (model->values[i] == ABSENT) continue;
        count++;
        if (model->deadlines_ms[i] < earliest_ms) earliest_ms = model->deadlines_ms[i];
    }
    model->visited = 0;
    hash_visit_all(hash, check_field, model);
    CHECK_EQUAL(model->visited, count);
    CHECK_EQUAL(collection_count(hash), count);
    CHECK(hash_earliest_deadline(hash) <= earliest_ms);
    CHECK_EQUAL(hash_earliest_deadline(hash) == NO_DEADLINE, earliest_ms == NO_DEADLINE);
}

static void change_one(Model *model) {
    Holder *holder = model->workshop->holder;
    Random *random = &model->workshop->random;
    int number = (int)random_below(random, (uint64_t)model->name_count);
    Slice name = spell(&model->name, number);
    bool held = model->values[number] != ABSENT;
    HashField field;
    CHECK_EQUAL(hash_get(holder->value, name, model->now_ms, &field),
                held && model->deadlines_ms[number] >= model->now_ms);

    int64_t deadline_ms = model->now_ms + (int64_t)random_below(random, 30);
    if (random_below(random, 2)) deadline_ms = NO_DEADLINE;
    uint64_t choice = random_below(random, 5);
    if (choice == 0) {
        CHECK_EQUAL(hash_delete(holder, name), held);
        model->values[number] = ABSENT;
    } else if (choice == 1 && held) {
        hash_set_deadline(holder, name, deadline_ms);
    } else {
        bool keeps = choice == 2;
        model->values[number] = (int)random_below(random, 100000);
        Slice value = spell(&model->value, model->values[number]);
        CHECK_EQUAL(hash_set(holder, name, value, keeps ? HASH_KEEP_DEADLINE : deadline_ms), !held);
        if (keeps) deadline_ms = held ? model->deadlines_ms[number] : NO_DEADLINE;
    }
    model->deadlines_ms[number] = deadline_ms;
}

static void play_round(Model *model, int round) {
    Holder *holder = model->workshop->holder;
    for (int i = 0; i < model->name_count / 2; i++) change_one(model);
    model->now_ms += 3;
    while (round % 3 == 0 && hash_earliest_deadline(holder->value) < model->now_ms) {
        CHECK(hash_expire(holder, model->now_ms, 5, forget_field, model) <= 5);
    }
    check_all(model, holder->value);
    workshop_relocate(model->workshop);
    check_all(model, holder->value);
    if (!collection_count(holder->value)) return;
    HashField field;
    hash_random(holder->value, &model->workshop->random, &field);
    check_field(model, &field);
}

static void play(int name_count, int64_t packed_max, const char *final_encoding) {
    Workshop *workshop = workshop_create(7);
    workshop->limits.hash_entries = packed_max;
    workshop->limits.hash_value_bytes = 1000;
    Heap texts = {0};
    Model model = {workshop, .now_ms = 1000, .name_count = name_count};
    model.name = model.value = (Buffer){.heap = &texts};
    for (int i = 0; i < name_count; i++) model.values[i] = ABSENT;

    for (int round = 0; round < 80000 / name_count; round++) play_round(&model, round);
    CHECK_TEXT(collection_encoding(workshop->holder->value), final_encoding);
    buffer_release(&model.name);
    buffer_release(&model.value);
    workshop_destroy(workshop);
}

TEST(a_packed_hash_agrees_with_a_model) {
    play(4, 512, "listpackex");
    play(100, 512, "listpackex");
}

TEST(a_hash_that_becomes_a_table_agrees_with_a_model) {
    play(4, 0, "hashtable");
    play(80, 0, "hashtable");
    play(NAMES_MAX, 512, "hashtable");
}
