#include "store/reminders.h"

#include "store/robj_private.h"
#include "types/hash/hash.h"

void reminders_update(Dict *dict, Key key, Collection hash) {
    Table *reminders = &dict->reminders;
    int64_t deadline_ms = hash_earliest_deadline(hash);
    if (deadline_ms == NO_DEADLINE) {
        reminders_drop(dict, key);
        return;
    }
    robj *old = table_find(reminders, key);
    if (old) {
        /* Even for the same deadline: table_take_due() may have handed this one over. */
        table_replace(reminders, key.hash, old,
                      robj_set_deadline(reminders->heap, old, deadline_ms));
    } else {
        table_insert(reminders, key.hash,
                     robj_create(reminders->heap, TYPE_STRING, key.name, 0, deadline_ms));
    }
}

void reminders_drop(Dict *dict, Key key) {
    robj *reminder = table_find(&dict->reminders, key);
    if (!reminder) return;
    table_remove(&dict->reminders, key.hash, reminder);
    robj_free(dict->reminders.heap, reminder);
}

bool reminders_free_some(Table *reminders, size_t *cursor) {
    void *taken[STRUCTURE_STEP];
    size_t count = table_dismantle(reminders, cursor, taken, STRUCTURE_STEP);
    for (size_t i = 0; i < count; i++) robj_free(reminders->heap, taken[i]);
    return count == 0;
}
