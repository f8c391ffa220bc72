#include "store/reclaim.h"

#include "store/reminders.h"
#include "store/robj_private.h"

enum { KEYS_PER_STEP = 64 };

/* Either the keys of a database, or one key's structure. */
typedef struct {
    Ring link;
    Table table;
    Table reminders; /* go before the keys */
    Structure *structure;
    size_t cursor;
    size_t reminder_cursor;
} Garbage;

static void add_garbage(Store *store, Garbage contents) {
    Garbage *garbage = heap_alloc(&store->tables, sizeof *garbage);
    *garbage = contents;
    ring_append(&store->garbage, &garbage->link);
}

void reclaim_object(Store *store, robj *object) {
    Structure *structure = robj_free_shell(&store->values, object);
    if (!structure) return;
    if (structure->kind->count(structure) <= STRUCTURE_STEP) {
        structure_free(structure);
        return;
    }
    add_garbage(store, (Garbage){.structure = structure});
    store->garbage_keys++;
}

void reclaim_now(Store *store, Dict *dict) {
    void *objects[KEYS_PER_STEP];
    size_t cursor = 0;
    for (size_t count; (count = table_dismantle(&dict->table, &cursor, objects, KEYS_PER_STEP));) {
        for (size_t i = 0; i < count; i++) robj_free(&store->values, objects[i]);
    }
    for (cursor = 0; !reminders_free_some(&dict->reminders, &cursor);) continue;
    *dict = dict_make(&store->tables, store->seed);
}

void reclaim_later(Store *store, Dict *dict) {
    if (!dict->table.count) return;
    add_garbage(store, (Garbage){.table = dict->table, .reminders = dict->reminders});
    store->garbage_keys += dict->table.count;
    *dict = dict_make(&store->tables, store->seed);
}

static void count_freed(Store *store, size_t keys) {
    store->garbage_keys -= keys;
    store->stats.background_frees += keys;
}

/* True once nothing is left. */
static bool free_some(Store *store, Garbage *garbage) {
    if (garbage->structure) {
        bool gone = structure_free_some(garbage->structure, &garbage->cursor);
        count_freed(store, gone);
        return gone;
    }
    if (!reminders_free_some(&garbage->reminders, &garbage->reminder_cursor)) return false;
    void *objects[KEYS_PER_STEP];
    size_t count = table_dismantle(&garbage->table, &garbage->cursor, objects, KEYS_PER_STEP);
    size_t waiting = store->garbage_keys;
    for (size_t i = 0; i < count; i++) reclaim_object(store, objects[i]);
    size_t put_off = store->garbage_keys - waiting; /* these are counted when they are freed */
    store->garbage_keys = waiting;
    count_freed(store, count - put_off);
    return count == 0;
}

bool reclaim_step(Store *store) {
    if (ring_is_alone(&store->garbage)) return false;
    Garbage *garbage = OWNER_OF(store->garbage.next, Garbage, link);
    if (free_some(store, garbage)) {
        ring_remove(&garbage->link);
        heap_free(&store->tables, garbage, sizeof *garbage);
    }
    return true;
}
