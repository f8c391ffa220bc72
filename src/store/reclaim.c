#include "store/reclaim.h"

#include "store/robj_private.h"

enum { KEYS_PER_STEP = 64 };

typedef struct {
    Ring link;
    Table table;
    size_t cursor;
} Garbage;

/* Returns how many keys it freed: 0 once the table is gone. */
static size_t free_some(Store *store, Garbage *garbage) {
    void *objects[KEYS_PER_STEP];
    size_t count = table_dismantle(&garbage->table, &garbage->cursor, objects, KEYS_PER_STEP);
    for (size_t i = 0; i < count; i++) robj_free(&store->values, objects[i]);
    return count;
}

static Garbage take_keys(Store *store, Dict *dict) {
    Garbage garbage = {.table = dict->table};
    *dict = dict_make(&store->tables, store->seed);
    return garbage;
}

void reclaim_now(Store *store, Dict *dict) {
    Garbage garbage = take_keys(store, dict);
    while (free_some(store, &garbage)) continue;
}

void reclaim_later(Store *store, Dict *dict) {
    if (!dict->table.count) return;
    Garbage *garbage = heap_alloc(&store->tables, sizeof *garbage);
    *garbage = take_keys(store, dict);
    ring_append(&store->garbage, &garbage->link);
    store->garbage_keys += garbage->table.count;
}

bool reclaim_step(Store *store) {
    if (ring_is_alone(&store->garbage)) return false;
    Garbage *garbage = OWNER_OF(store->garbage.next, Garbage, link);
    size_t count = free_some(store, garbage);
    store->garbage_keys -= count;
    store->stats.background_frees += count;
    if (!count) {
        ring_remove(&garbage->link);
        heap_free(&store->tables, garbage, sizeof *garbage);
    }
    return true;
}
