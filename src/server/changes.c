#include "server/changes.h"

#include "server/blocking.h"
#include "server/watch.h"

static void key_changed(void *context, Db *db, Key key, Event event) {
    Server *server = context;
    watches_key_changed(server->watches, db, key);
    blocking_key_changed(server->blocking, db, key);
    if (event.class == EVENT_CLASS_EXPIRED || event.class == EVENT_CLASS_EVICTED) {
        effects_emit(&server->effects, db->number, (Slice[]){SLICE("DEL"), key.name}, 2);
    }
}

static void db_replacing(void *context, Db *db, Db *successor) {
    Server *server = context;
    watches_db_replacing(server->watches, db, successor);
    blocking_db_replacing(server->blocking, db, successor);
}

StoreObserver changes_observer(Server *server) {
    return (StoreObserver){server, key_changed, db_replacing};
}
