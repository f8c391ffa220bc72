/* Random writes through edit.h, compared with an array of plain strings. */
#include "store/fixture.h"
#include "support/test.h"

enum { DBS = 2, NAMES = 24, LENGTH_MAX = 200000 };

typedef struct {
    bool exists; /* perhaps past its deadline */
    Buffer value;
    int64_t deadline_ms;
} Expected;

typedef struct {
    Fixture *fixture;
    Random random;
    Heap heap;
    Buffer noise; /* names and values are cut from it */
    Expected keys[DBS][NAMES];
} Model;

/* One key, in the store and in the model. */
typedef struct {
    Edit edit;
    Expected *expected;
} Pair;

static size_t below(Model *model, size_t bound) {
    return random_below(&model->random, bound);
}

static Key key_at(const Model *model, size_t index) {
    const size_t long_lengths[] = {255, ROBJ_LONG_KEY - 1, ROBJ_LONG_KEY, ROBJ_LONG_KEY + 1, 70000};
    size_t length = index < COUNT_OF(long_lengths) ? long_lengths[index] : (index - 5) * 3;
    return key_of(&model->fixture->seed, (Slice){model->noise.data, length});
}

/* Lengths gather around the edges of size classes, where a value changes its form. */
static Slice any_value(Model *model) {
    size_t edge = (size_t)1 << below(model, 18);
    size_t length =
        below(model, 2) ? below(model, edge) : edge + 1 - below(model, edge < 40 ? 3 : 40);
    return (Slice){model->noise.data + below(model, 1000), length};
}

static int64_t any_deadline(Model *model) {
    return below(model, 2) ? NO_DEADLINE
                           : model->fixture->store->now_ms + (int64_t)below(model, 50);
}

static void check_pair(const Pair *pair) {
    const robj *object = pair->edit.value;
    CHECK_EQUAL(object != NULL, pair->expected->exists);
    if (!object) return;
    CHECK(slice_equal(robj_key(object), pair->edit.key.name));
    CHECK(slice_equal(robj_string(object), buffer_slice(&pair->expected->value)));
    CHECK_EQUAL(robj_deadline(object), pair->expected->deadline_ms);
}

static Pair open_pair(Model *model, size_t db, size_t index) {
    Store *store = model->fixture->store;
    Expected *expected = &model->keys[db][index];
    if (expected->deadline_ms < store->now_ms) expected->exists = false;
    Pair pair = {edit_open(&store->dbs[db], key_at(model, index), ACCESS_USED), expected};
    check_pair(&pair);
    return pair;
}

static void expect(Expected *expected, Slice value, int64_t deadline_ms) {
    expected->exists = true;
    expected->value.length = 0;
    buffer_append(&expected->value, value);
    expected->deadline_ms = deadline_ms;
}

static void set_string(Model *model, Pair *pair) {
    Slice value = any_value(model);
    if (pair->expected->exists && below(model, 2)) { /* nearly the old length, to be reused */
        value.length = (pair->expected->value.length ^ below(model, 16)) % LENGTH_MAX;
    }
    expect(pair->expected, value, any_deadline(model));
    CHECK(edit_set_string(&pair->edit, value, pair->expected->deadline_ms, EVENT_SET));
}

static void change_in_place(Model *model, Pair *pair) {
    if (!pair->expected->exists) expect(pair->expected, SLICE(""), NO_DEADLINE);
    Buffer *value = &pair->expected->value;
    size_t length = below(model, 2) ? any_value(model).length : value->length + below(model, 20);
    size_t growth = length > value->length ? length - value->length : 0;
    memset(buffer_extend(value, growth), 0, growth);
    char *bytes = edit_string_bytes(&pair->edit, length);
    CHECK(bytes);
    if (length) bytes[length / 2] = value->data[length / 2] = (char)below(model, 256);
    edit_commit(&pair->edit, EVENT_SET);
}

static void move_or_copy(Model *model, Pair *from) {
    size_t db = below(model, DBS);
    size_t index = below(model, NAMES);
    if (&model->keys[db][index] == from->expected) return;
    Pair to = open_pair(model, db, index);
    expect(to.expected, buffer_slice(&from->expected->value), from->expected->deadline_ms);
    if (below(model, 2)) {
        CHECK(edit_copy(&to.edit, from->edit.value, EVENT_SET));
    } else {
        edit_move(&from->edit, &to.edit, EVENT_DEL, EVENT_SET);
        from->expected->exists = false;
    }
    check_pair(&to);
}

static void write_one_key(Model *model) {
    size_t db = below(model, DBS);
    Pair pair = open_pair(model, db, below(model, NAMES));
    switch (below(model, pair.expected->exists ? 5 : 2)) {
    case 0: set_string(model, &pair); break;
    case 1: change_in_place(model, &pair); break;
    case 2: move_or_copy(model, &pair); break;
    case 3:
        pair.expected->deadline_ms = any_deadline(model);
        edit_set_deadline(&pair.edit, pair.expected->deadline_ms, EVENT_EXPIRE);
        break;
    default: edit_delete(&pair.edit, EVENT_DEL); pair.expected->exists = false;
    }
    check_pair(&pair);
}

static void flush_or_swap(Model *model) {
    Db *dbs = model->fixture->store->dbs;
    size_t a = below(model, DBS);
    size_t b = below(model, DBS);
    if (below(model, 2)) {
        edit_flush(&dbs[a], b ? FLUSH_NOW : FLUSH_IN_BACKGROUND);
        for (size_t i = 0; i < NAMES; i++) model->keys[a][i].exists = false;
        return;
    }
    edit_swap(&dbs[a], &dbs[b]);
    for (size_t i = 0; i < NAMES; i++) {
        Expected held = model->keys[a][i];
        model->keys[a][i] = model->keys[b][i];
        model->keys[b][i] = held;
    }
}

/* Returns the bytes that the database's keys take. The counts are read first, so that they show
 * the work of active expiry and not of these lookups. */
static size_t check_db(Model *model, size_t number) {
    const Store *store = model->fixture->store;
    const Db *db = &store->dbs[number];
    size_t unseen = db_key_count(db);
    int64_t timed = 0;
    int64_t ttl_sum_ms = 0;
    size_t bytes = 0;
    for (size_t i = 0; i < NAMES; i++) {
        const robj *object = open_pair(model, number, i).edit.value;
        if (!object) continue;
        unseen--;
        bytes += robj_bytes(object);
        if (robj_deadline(object) == NO_DEADLINE) continue;
        timed++;
        ttl_sum_ms += robj_deadline(object) - store->now_ms;
    }
    CHECK_EQUAL(unseen, 0);
    CHECK_EQUAL(db_volatile_count(db), timed);
    CHECK_EQUAL(db_average_ttl_ms(db), timed ? ttl_sum_ms / timed : 0);
    return bytes;
}

TEST(the_store_agrees_with_its_model_and_counts_every_byte) {
    Model model = {.fixture = fixture_create("allkeys-lfu"), .random = {7}};
    model.noise.heap = &model.heap;
    for (int i = 0; i < LENGTH_MAX + 1000; i++) {
        buffer_append_byte(&model.noise, (char)below(&model, 256));
    }
    for (size_t i = 0; i < DBS * NAMES; i++) model.keys[i % DBS][i / DBS].value.heap = &model.heap;

    for (int round = 0; round < 400; round++) {
        for (int i = 0; i < 100; i++) {
            write_one_key(&model);
            if (i % 10 == 0) fixture_advance_ms(model.fixture, 1);
        }
        if (round % 4 == 0) flush_or_swap(&model);
        fixture_advance_ms(model.fixture, 1);
        fixture_work(model.fixture);
        size_t counted = model.fixture->store->values.used;
        CHECK_EQUAL(check_db(&model, 0) + check_db(&model, 1), counted);
    }

    for (size_t i = 0; i < DBS * NAMES; i++) buffer_release(&model.keys[i % DBS][i / DBS].value);
    buffer_release(&model.noise);
    fixture_destroy(model.fixture);
}
