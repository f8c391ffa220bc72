/* Collections of every type, packed or not, are counted, expired and evicted like any key. */
#include "store/evict.h"
#include "store/fixture.h"
#include "support/test.h"
#include "types/hash/hash.h"
#include "types/list/list.h"
#include "types/set/set.h"
#include "types/zset/zset.h"

static const ValueType types[] = {TYPE_LIST, TYPE_SET, TYPE_ZSET, TYPE_HASH};
static const int lengths[] = {3, 40, 1500};

enum { SHAPES = COUNT_OF(types) * COUNT_OF(lengths) };

static Fixture *create(const char *policy) {
    Fixture *fixture = fixture_create(policy);
    fixture->store->settings.pack_limits = (PackLimits){8, 64, 8, 8, 8, 64, 8, 64, 8, 64};
    return fixture;
}

static void add_element(Holder *holder, ValueType type, Slice element) {
    if (type == TYPE_LIST) list_push(holder, LIST_TAIL, element);
    if (type == TYPE_SET) set_add(holder, element);
    if (type == TYPE_ZSET) zset_put(holder, element, 1);
    if (type == TYPE_HASH) hash_set(holder, element, element, NO_DEADLINE);
}

/* The key's number decides its type and length. The deadline is set early, to outlast growth. */
static void put_collection(Fixture *fixture, int number, int64_t ttl_ms) {
    ValueType type = types[(size_t)number % COUNT_OF(types)];
    int length = lengths[(size_t)number / COUNT_OF(types) % COUNT_OF(lengths)];
    char name[NUMBER_INTEGER_TEXT_MAX];
    Key key = key_of(&fixture->seed, number_format_integer(name, number));
    for (int i = 0; i < length; i++) {
        char text[NUMBER_INTEGER_TEXT_MAX];
        CollectionEdit edit = edit_collection(edit_open(fixture->db, key, ACCESS_USED), type);
        add_element(&edit.holder, type, number_format_integer(text, i));
        edit_collection_commit(&edit, EVENT(GENERIC, "add"));
        if (i == 0) edit_set_deadline(&edit.edit, fixture->store->now_ms + ttl_ms, EVENT_EXPIRE);
    }
}

static void check_accounts(Fixture *fixture, Keys keys) {
    size_t bytes = 0;
    for (int number = keys.first; number < keys.end; number++) {
        const robj *object = fixture_find(fixture, number, ACCESS_QUIET);
        if (object) bytes += robj_bytes(object);
    }
    CHECK_EQUAL(fixture->store->values.used, bytes);
}

TEST(collections_expire_and_give_back_all_their_memory) {
    Fixture *fixture = create("noeviction");
    size_t used_when_empty = fixture->heap.used;
    for (int number = 0; number < 2 * SHAPES; number++) put_collection(fixture, number, 1000);
    check_accounts(fixture, KEYS(0, 2 * SHAPES));
    fixture_advance_ms(fixture, 1001);
    for (int number = 0; number < SHAPES; number++) {
        CHECK(!fixture_find(fixture, number, ACCESS_READ));
    }
    fixture_work(fixture);
    CHECK_EQUAL(fixture->store->stats.expired_keys, 2 * SHAPES);
    CHECK_EQUAL(fixture->heap.used, used_when_empty);
    fixture_destroy(fixture);
}

TEST(collections_are_evicted_to_stay_within_the_limit) {
    static const char *const policies[] = {"allkeys-lru", "allkeys-lfu", "volatile-ttl"};
    enum { KEY_COUNT = 10 * SHAPES, LIMIT = 400000 };
    for (size_t i = 0; i < COUNT_OF(policies); i++) {
        Fixture *fixture = create(policies[i]);
        fixture_set_limit(fixture, LIMIT);
        for (int number = 0; number < KEY_COUNT; number++) {
            put_collection(fixture, number, 1000000);
            CHECK_EQUAL(evict_make_room(fixture->store), ROOM_READY);
            CHECK(fixture->heap.used <= LIMIT);
        }
        fixture_work(fixture);
        size_t held = db_key_count(fixture->db);
        CHECK_BETWEEN(held, 3, KEY_COUNT / 2);
        CHECK_EQUAL(fixture->store->stats.evicted_keys, KEY_COUNT - held);
        check_accounts(fixture, KEYS(0, KEY_COUNT));
        fixture_destroy(fixture);
    }
}
