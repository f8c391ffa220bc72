/* WATCH: which clients want to know that a key has changed before their EXEC. */
#pragma once

#include "server/transaction.h"
#include "store/db.h"

typedef struct Watches Watches;

/* The records are charged to `heap`. */
Watches *watches_create(Heap *heap, const HashSeed *seed);

/* Every transaction must have been cleared. */
void watches_destroy(Watches *watches);

/* Watching a key twice is the same as once. */
void watches_add(Watches *watches, Transaction *transaction, Db *db, Key key);

/* Forgets all that the transaction watches, and that it was disturbed. */
void watches_clear(Watches *watches, Transaction *transaction);

/* Whether any watched key has changed. A key that has passed its deadline since WATCH has. */
bool watches_disturbed(Watches *watches, Transaction *transaction);

/* How many different names are watched, by anyone in any database. */
size_t watches_key_count(const Watches *watches);

/* The store's news; see StoreObserver. */
void watches_key_changed(Watches *watches, Db *db, Key key);
void watches_db_replacing(Watches *watches, Db *db, Db *successor);
