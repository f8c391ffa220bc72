#include "store/fixture.h"

#include "base/number.h"
#include "store/evict.h"
#include "support/test.h"

#include <stdlib.h>

static void record_key(void *context, Db *db, Key key, Event event) {
    Fixture *fixture = context;
    CHECK_EQUAL(key.hash, key_hash(&fixture->seed, key.name));
    if (!fixture->recording) return;
    buffer_printf(&fixture->events, "%s %d %.*s;", event.name, db->number,
                  SLICE_SHOWN(key.name, 99));
}

static void record_db(void *context, Db *db, Db *successor) {
    Fixture *fixture = context;
    if (!fixture->recording) return;
    buffer_printf(&fixture->events, "replace %d %d;", db->number,
                  successor ? successor->number : -1);
}

static void *always_move(Mover *mover, void *block, size_t size) {
    Heap *heap = &OWNER_OF(mover, Fixture, slabs.mover)->scratch;
    void *moved = memcpy(heap_alloc(heap, size), block, heap_block_size(size));
    memset(block, 0xdd, size);
    heap_free(heap, block, size);
    return moved;
}

static Waste report_waste(Slabs *slabs) {
    return OWNER_OF(slabs, Fixture, slabs)->waste;
}

static void count_purge(Slabs *slabs) {
    Fixture *fixture = OWNER_OF(slabs, Fixture, slabs);
    fixture->purges++;
    fixture->waste.dirty = 0;
}

Fixture *fixture_create(const char *policy) {
    Fixture *fixture = malloc(sizeof *fixture);
    CHECK(fixture);
    *fixture = (Fixture){
        .clock = fake_clock_make(),
        .slabs = {.mover = {always_move}, .measure = report_waste, .purge = count_purge},
        .random = {1},
        .seed = {{2, 3}},
        .events = {.heap = &fixture->scratch},
    };
    fixture->store = store_create(&(StoreOptions){
        .heap = &fixture->heap,
        .clock = &fixture->clock.clock,
        .random = &fixture->random,
        .seed = &fixture->seed,
        .slabs = &fixture->slabs,
        .db_count = 16,
        .settings = {.policy = policy_named(slice_of(policy)),
                     .samples = 5,
                     .lfu_log_factor = 10,
                     .lfu_decay_minutes = 1,
                     .expire_on_time = true},
        .observer = {.context = fixture, .key_changed = record_key, .db_replacing = record_db},
    });
    fixture->db = &fixture->store->dbs[0];
    return fixture;
}

void fixture_destroy(Fixture *fixture) {
    store_destroy(fixture->store);
    CHECK_EQUAL(fixture->heap.used, 0);
    buffer_release(&fixture->events);
    free(fixture);
}

void fixture_set_policy(Fixture *fixture, const char *policy) {
    StoreSettings settings = fixture->store->settings;
    settings.policy = policy_named(slice_of(policy));
    store_configure(fixture->store, &settings);
}

void fixture_set_limit(Fixture *fixture, size_t bytes) {
    StoreSettings settings = fixture->store->settings;
    settings.maxmemory = bytes;
    store_configure(fixture->store, &settings);
}

void fixture_protect(Fixture *fixture, const char *prefixes) {
    StoreSettings settings = fixture->store->settings;
    settings.protected_prefixes = heap_copy_text(&fixture->scratch, slice_of(prefixes));
    store_configure(fixture->store, &settings);
    heap_free_text(&fixture->scratch, settings.protected_prefixes);
}

Edit fixture_open(Fixture *fixture, const char *name) {
    return edit_open(fixture->db, key_of(&fixture->seed, slice_of(name)), ACCESS_USED);
}

static Key numbered_key(const Fixture *fixture, char text[NUMBER_INTEGER_TEXT_MAX], int number) {
    return key_of(&fixture->seed, number_format_integer(text, number));
}

void fixture_put(Fixture *fixture, Keys keys, int64_t ttl_ms) {
    static const char value[100];
    int64_t deadline_ms = ttl_ms ? fixture->store->now_ms + ttl_ms : NO_DEADLINE;
    for (int number = keys.first; number < keys.end; number++) {
        char text[NUMBER_INTEGER_TEXT_MAX];
        Edit edit = edit_open(fixture->db, numbered_key(fixture, text, number), ACCESS_USED);
        CHECK(edit_set_string(&edit, (Slice){value, sizeof value}, deadline_ms, EVENT_SET));
    }
}

void fixture_put_within_limit(Fixture *fixture, Keys keys, int64_t ttl_ms) {
    for (int number = keys.first; number < keys.end; number++) {
        CHECK_EQUAL(evict_make_room(fixture->store), ROOM_READY);
        fixture_put(fixture, KEYS(number, number + 1), ttl_ms);
    }
}

const robj *fixture_find(Fixture *fixture, int number, Access access) {
    char text[NUMBER_INTEGER_TEXT_MAX];
    return db_find(fixture->db, numbered_key(fixture, text, number), access);
}

void fixture_read(Fixture *fixture, Keys keys, int times) {
    for (int number = keys.first; number < keys.end; number++) {
        for (int i = 0; i < times; i++) fixture_find(fixture, number, ACCESS_READ);
    }
}

int fixture_count_held(Fixture *fixture, Keys keys) {
    int count = 0;
    for (int number = keys.first; number < keys.end; number++) {
        char text[NUMBER_INTEGER_TEXT_MAX];
        count += dict_find(&fixture->db->dict, numbered_key(fixture, text, number)) != NULL;
    }
    return count;
}

void fixture_advance_ms(Fixture *fixture, int64_t milliseconds) {
    fake_clock_advance_ms(&fixture->clock, milliseconds);
    store_tick(fixture->store);
}

int fixture_work(Fixture *fixture) {
    int slices = 0;
    for (; store_has_work(fixture->store); slices++) {
        CHECK(slices < 1000000);
        store_work(fixture->store);
    }
    return slices;
}
