#include "support/test.h"
#include "support/workshop.h"
#include "types/pack.h"
#include "types/stream/stream_group.h"

enum { IDS = 4000, STEPS = 12000, CONSUMERS = 40, TEXT_MAX = 20000 };

/* Entry number i has the id and the fields that the functions below give it. */
typedef struct {
    Workshop *workshop;
    size_t added;
    bool present[IDS];
    size_t owner[IDS]; /* the length of its consumer's name; 0 unless it is pending */
    char text[TEXT_MAX];
} Model;

static Stream *held(const Model *model) {
    return stream_of(model->workshop->holder->value);
}

static StreamId id_of(size_t i) {
    return (StreamId){1 + i / 5 * 1000, i % 5 * 100};
}

static StreamFields fields_of(const Model *model, size_t i, Slice words[4]) {
    words[0] = i % 11 ? SLICE("name") : SLICE("12");
    words[1] = (Slice){model->text, i % 97 ? i * 37 % 400 : TEXT_MAX - i};
    words[2] = SLICE("");
    words[3] = SLICE("-70000");
    return (StreamFields){words, i % 7 ? 1 : 2};
}

static void model_begin(Model *model, uint64_t seed) {
    *model = (Model){.workshop = workshop_create(seed)};
    memset(model->text, 'x', TEXT_MAX);
    Stream *stream = stream_create(&model->workshop->supplies);
    model->workshop->holder->adopt(model->workshop->holder, &stream->structure);
    stream_group_add(stream, SLICE("g"), STREAM_ID_MIN, 0);
}

static void add(Model *model) {
    if (model->added == IDS) return;
    Slice words[4];
    size_t i = model->added++;
    CHECK(
        stream_append(held(model), id_of(i), fields_of(model, i, words), &model->workshop->limits));
    model->present[i] = true;
}

static void hand_out(Model *model, size_t i, size_t owner) {
    StreamGroup *group = stream_group_at(held(model), 0);
    Slice name = {model->text, owner};
    StreamConsumer *consumer = stream_consumer_find(group, name);
    if (!consumer) consumer = stream_consumer_add(held(model), group, name, 0);
    stream_pending_put(held(model), group, (StreamPending){id_of(i), consumer, 0, i});
    model->owner[i] = owner;
}

static void remove_consumer(Model *model, size_t owner) {
    StreamGroup *group = stream_group_at(held(model), 0);
    StreamConsumer *consumer = stream_consumer_find(group, (Slice){model->text, owner});
    if (consumer) stream_consumer_remove(held(model), group, consumer);
    for (size_t i = 0; i < IDS; i++) {
        if (model->owner[i] == owner) model->owner[i] = 0;
    }
}

static void trim_below(Model *model, size_t end) {
    size_t count = 0;
    for (size_t i = 0; i < end; i++) count += model->present[i];
    memset(model->present, 0, end);
    CHECK_EQUAL(stream_trim(held(model), &(StreamTrim){TRIM_TO_ID, .min_id = id_of(end)}), count);
}

static void check_entry(const Model *model, size_t i, StreamEntry entry) {
    Slice words[4];
    char digits[NUMBER_INTEGER_TEXT_MAX];
    CHECK(stream_id_equal(entry.id, id_of(i)));
    CHECK_EQUAL(entry.pairs, fields_of(model, i, words).pairs);
    for (size_t word = 0; word < 2 * entry.pairs; word++) {
        const char **at = entry.names && word % 2 == 0 ? &entry.names : &entry.strings;
        CHECK_SLICE(pack_read(at, digits), words[word]);
    }
}

static void check_range(const Model *model, size_t low, size_t high, StreamDirection direction) {
    StreamWalk walk = stream_walk(held(model), (StreamRange){id_of(low), id_of(high)}, direction);
    StreamEntry entry;
    for (size_t step = 0; low + step <= high; step++) {
        size_t i = direction == STREAM_FORWARD ? low + step : high - step;
        if (!model->present[i]) continue;
        CHECK(stream_walk_next(&walk, &entry));
        check_entry(model, i, entry);
    }
    CHECK(!stream_walk_next(&walk, &entry));
}

/* Owner 0 stands for the whole group. */
static void check_pending(const Model *model, size_t owner) {
    const StreamGroup *group = stream_group_at(held(model), 0);
    const StreamConsumer *consumer = stream_consumer_find(group, (Slice){model->text, owner});
    PendingWalk walk =
        stream_pending_walk(group, consumer, STREAM_RANGE_ALL, owner && !consumer ? 0 : SIZE_MAX);
    for (size_t i = 0; i < IDS; i++) {
        if (!model->owner[i] || (owner && model->owner[i] != owner)) continue;
        const StreamPending *pending = stream_pending_next(&walk);
        CHECK(pending && pending->deliveries == i);
        CHECK_EQUAL(pending->consumer->name.length, model->owner[i]);
    }
    CHECK_EQUAL(walk.left, 0);
}

static void take_random_step(Model *model) {
    Random *random = &model->workshop->random;
    size_t i = random_below(random, model->added + 1) % IDS;
    size_t owner = 1 + random_below(random, CONSUMERS);
    uint64_t choice = random_below(random, 100);
    if (choice < 35) {
        add(model);
    } else if (choice < 50) {
        CHECK_EQUAL(stream_delete(held(model), id_of(i)), model->present[i]);
        model->present[i] = false;
    } else if (choice < 75) {
        hand_out(model, i, owner);
    } else if (choice < 85) {
        StreamGroup *group = stream_group_at(held(model), 0);
        CHECK_EQUAL(stream_pending_remove(held(model), group, id_of(i)), model->owner[i] != 0);
        model->owner[i] = 0;
    } else if (choice == 85) {
        remove_consumer(model, owner);
    } else if (choice == 86) {
        trim_below(model, i / 4);
    } else {
        check_range(model, i - i % owner, i, choice % 2 ? STREAM_FORWARD : STREAM_BACKWARD);
    }
}

TEST(a_stream_agrees_with_a_model_through_moves_and_copies) {
    static const int64_t node_entries[] = {1, 3, 100, 0};
    for (size_t seed = 0; seed < COUNT_OF(node_entries); seed++) {
        Model model;
        model_begin(&model, seed);
        model.workshop->limits.stream_node_entries = node_entries[seed];
        if (!node_entries[seed]) model.workshop->limits.stream_node_bytes = 0;
        for (size_t step = 1; step <= STEPS; step++) {
            take_random_step(&model);
            if (step % 1000) continue;
            workshop_relocate(model.workshop);
            check_range(&model, 0, IDS - 1, STREAM_FORWARD);
            check_range(&model, 0, IDS - 1, STREAM_BACKWARD);
            for (size_t owner = 0; owner <= CONSUMERS; owner++) check_pending(&model, owner);
        }
        CHECK(model.workshop->moves > 0);
        workshop_destroy(model.workshop);
    }
}

TEST(an_empty_stream_with_much_pending_is_freed_in_slices) {
    Model model;
    model_begin(&model, 1);
    Structure *structure = &held(&model)->structure;
    CHECK(structure_is_quick_to_free(structure));
    for (size_t i = 0; i < IDS; i++) hand_out(&model, i, 1);
    CHECK(!structure_is_quick_to_free(structure));
    size_t steps = 1;
    for (size_t cursor = 0; !structure_free_some(structure, &cursor);) steps++;
    CHECK(steps > 2);
    model.workshop->holder->value.structure = NULL;
    workshop_destroy(model.workshop);
}
