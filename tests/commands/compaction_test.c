/* Values go on working after compaction has moved every block that it can. */
#include "store/robj_private.h"
#include "support/rig.h"
#include "support/test.h"

typedef struct {
    Mover mover;
    size_t bytes;
} Tally;

/* The old block is spoiled, so that a stale pointer shows even without a sanitizer. */
static void *move_and_count(Mover *mover, void *block, size_t size) {
    OWNER_OF(mover, Tally, mover)->bytes += heap_block_size(size);
    Heap heap = {0};
    void *moved = memcpy(heap_alloc(&heap, size), block, size);
    memset(block, '#', size);
    heap_free(&heap, block, size);
    return moved;
}

static void *relocate_value(void *mover, void *entry) {
    robj *object = robj_relocate(entry, mover);
    Structure *structure = robj_collection(object).structure;
    uint64_t cursor = 0;
    do {
        cursor = structure->kind->compact(structure, cursor, mover);
    } while (cursor);
    return object;
}

static void *leave_in_place(Mover *mover, void *block, size_t size) {
    (void)mover, (void)size;
    return block;
}

/* Every value must be a structure. Returns how many of their bytes were moved. */
static size_t move_all_values(Rig *rig) {
    Store *store = rig->server->store;
    Tally tally = {.mover = {move_and_count}};
    lookahead_forget(&store->lookahead);
    uint64_t cursor = 0;
    do {
        cursor = table_compact(&store->dbs[0].dict.table, cursor, &(Mover){leave_in_place},
                               relocate_value, &tally.mover);
    } while (cursor);
    return tally.bytes;
}

TEST(no_block_of_a_small_stream_is_left_to_pin_its_slab) {
    Rig *rig = rig_create();
    rig_run(rig->client, "XADD s 1-1 f v");
    rig_run(rig->client, "XGROUP CREATE s g 0");
    rig_run(rig->client, "XREADGROUP GROUP g c STREAMS s >");
    CHECK_EQUAL(move_all_values(rig), rig->server->store->values.used);
    CHECK_CONTAINS(rig_run(rig->client, "XPENDING s g - + 1"), "$3\r\n1-1\r\n$1\r\nc\r\n");
    CHECK_EQUAL(rig_integer(rig->client, "XACK s g 1-1"), 1);
    rig_destroy(rig);
}

TEST(groups_and_consumers_are_found_by_name_after_they_have_moved) {
    enum { NAMES = 1200 }; /* three levels of pages */
    Rig *rig = rig_create();
    for (int i = 0; i < NAMES; i++) {
        rig_run(rig->client, "XADD s * f v");
        rig_run(rig->client, "XGROUP CREATE s g%d 0", i);
        rig_run(rig->client, "XREADGROUP GROUP g0 c%d STREAMS s >", i);
    }
    move_all_values(rig);
    for (int i = NAMES - 1; i >= 0; i--) {
        CHECK_EQUAL(rig_integer(rig->client, "XGROUP DELCONSUMER s g0 c%d", i), 1);
        CHECK_EQUAL(rig_integer(rig->client, "XGROUP DESTROY s g%d", i), 1);
    }
    rig_destroy(rig);
}

TEST(large_collections_keep_exact_accounts_after_they_have_moved) {
    enum { ELEMENTS = 600 };
    Rig *rig = rig_create();
    for (int i = 0; i < 2 * ELEMENTS; i++) {
        if (i == ELEMENTS) CHECK(move_all_values(rig) > rig->server->store->values.used / 2);
        CHECK_EQUAL(rig_integer(rig->client, "HSET hash f%d v", i), 1);
        CHECK_EQUAL(rig_integer(rig->client, "SADD set m%d", i), 1);
        CHECK_EQUAL(rig_integer(rig->client, "ZADD zset 1 m%d", i), 1);
        CHECK_EQUAL(rig_integer(rig->client, "RPUSH list e%d", i), i + 1);
    }
    rig_destroy(rig);
}
