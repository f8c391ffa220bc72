#include "store/protect.h"

#include "store/robj_private.h"

bool protect_configure(Store *store) {
    Prefixes old = store->prefixes;
    store->prefixes = prefixes_make(store->heap, store->settings.protected_prefixes);
    store->settings.protected_prefixes = store->prefixes.text; /* the caller's may not last */
    bool changed = !prefixes_equal(&old, &store->prefixes);
    prefixes_release(&old, store->heap);
    return changed;
}

void protect_set_object(Store *store, robj *object, bool is_protected) {
    if (object->is_protected == is_protected) return;
    object->is_protected = is_protected;
    /* `values` includes the protected ones, so only their own account changes. */
    if (is_protected) {
        store->protected_values.used += robj_bytes(object);
    } else {
        store->protected_values.used -= robj_bytes(object);
    }
    robj_set_heap(object, protect_heap_of(store, object));
}

void protect_set(Db *db, uint64_t hash, robj *object, bool is_protected) {
    if (object->is_protected == is_protected) return;
    Store *store = db->store;
    protect_set_object(store, object, is_protected);
    table_set_exempt(&db->dict.table, hash, object, is_protected);
    if (is_protected) {
        store->stamps.key_count--;
    } else {
        store->stamps.key_count++;
    }
}
