/* One table holds the watched names of all databases. Each Watch ties a name in one database to one
 * transaction, and is on a ring of both. */
#include "server/watch.h"

struct Watches {
    Heap *heap;
    Table names; /* of WatchedName */
};

typedef struct {
    Ring watches;
    uint64_t hash;
    size_t length;
    char bytes[];
} WatchedName;

typedef struct {
    Ring of_name;
    Ring of_transaction;
    WatchedName *name;
    Transaction *transaction;
    Db *db;
    bool stale; /* the watcher knows the key as gone, though its removal is still to come */
} Watch;

static Slice name_text(const void *entry) {
    const WatchedName *name = entry;
    return (Slice){name->bytes, name->length};
}

static Key name_key(const WatchedName *name) {
    return (Key){name_text(name), name->hash};
}

static const TableKind name_kind = {.name_of = name_text};

Watches *watches_create(Heap *heap, const HashSeed *seed) {
    Watches *watches = heap_alloc(heap, sizeof *watches);
    *watches = (Watches){heap, table_make(heap, &name_kind, seed)};
    return watches;
}

void watches_destroy(Watches *watches) {
    table_release(&watches->names);
    heap_free(watches->heap, watches, sizeof *watches);
}

/* NULL if the system refuses the memory. */
static WatchedName *find_or_add_name(Watches *watches, Key key) {
    WatchedName *name = table_find(&watches->names, key);
    if (name) return name;

    name = heap_try_alloc(watches->heap, sizeof *name + key.name.length);
    if (!name) return NULL;
    ring_init(&name->watches);
    name->hash = key.hash;
    name->length = key.name.length;
    if (name->length) memcpy(name->bytes, key.name.data, name->length);
    table_insert(&watches->names, key.hash, name);
    return name;
}

void watches_add(Watches *watches, Transaction *transaction, Db *db, Key key) {
    WatchedName *name = find_or_add_name(watches, key);
    if (!name) {
        transaction->disturbed = true; /* a key that cannot be watched may change unseen */
        return;
    }
    RING_FOR_EACH (link, &name->watches) {
        const Watch *watch = OWNER_OF(link, Watch, of_name);
        if (watch->transaction == transaction && watch->db == db) return;
    }
    Watch *watch = heap_alloc(watches->heap, sizeof *watch);
    *watch = (Watch){
        .name = name, .transaction = transaction, .db = db, .stale = db_holds_expired(db, key)};
    ring_append(&name->watches, &watch->of_name);
    ring_append(&transaction->watches, &watch->of_transaction);
}

static void remove_watch(Watches *watches, Watch *watch) {
    WatchedName *name = watch->name;
    ring_remove(&watch->of_name);
    ring_remove(&watch->of_transaction);
    heap_free(watches->heap, watch, sizeof *watch);
    if (!ring_is_alone(&name->watches)) return;

    table_remove(&watches->names, name->hash, name);
    heap_free(watches->heap, name, sizeof *name + name->length);
}

void watches_clear(Watches *watches, Transaction *transaction) {
    RING_FOR_EACH (link, &transaction->watches) {
        remove_watch(watches, OWNER_OF(link, Watch, of_transaction));
    }
    transaction->disturbed = false;
}

bool watches_disturbed(Watches *watches, Transaction *transaction) {
    (void)watches;
    if (transaction->disturbed) return true;
    RING_FOR_EACH (link, &transaction->watches) {
        const Watch *watch = OWNER_OF(link, Watch, of_transaction);
        if (!watch->stale && db_holds_expired(watch->db, name_key(watch->name))) return true;
    }
    return false;
}

size_t watches_key_count(const Watches *watches) {
    return watches->names.count;
}

/* Whether the key is there, live or not. Unlike db_find(), this writes nothing. */
static bool holds(const Db *db, Key key) {
    return db && dict_find(&db->dict, key);
}

void watches_key_changed(Watches *watches, Db *db, Key key) {
    if (watches->names.count == 0) return;
    WatchedName *name = table_find(&watches->names, key);
    if (!name) return;

    RING_FOR_EACH (link, &name->watches) {
        Watch *watch = OWNER_OF(link, Watch, of_name);
        if (watch->db != db) continue;
        if (!watch->stale || holds(db, key)) watch->transaction->disturbed = true;
        watch->stale = false;
    }
}

static void replace_watched_key(Watch *watch, const Db *successor) {
    Key key = name_key(watch->name);
    bool existed = !watch->stale && holds(watch->db, key);
    watch->stale = successor && db_holds_expired(successor, key);
    bool will_exist = !watch->stale && holds(successor, key);
    if (existed || will_exist) watch->transaction->disturbed = true;
}

void watches_db_replacing(Watches *watches, Db *db, Db *successor) {
    if (watches->names.count == 0) return;
    TableWalk walk = {.table = &watches->names};
    for (WatchedName *name = table_walk_next(&walk); name; name = table_walk_next(&walk)) {
        RING_FOR_EACH (link, &name->watches) {
            Watch *watch = OWNER_OF(link, Watch, of_name);
            if (watch->db == db) replace_watched_key(watch, successor);
        }
    }
}
