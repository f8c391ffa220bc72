/* Observers that write down what a server announces. The context of each is a Buffer. */
#pragma once

#include "store/store.h"

/* A sink for effects: "SET k v;". */
void note_effect(void *notes, int db_number, const Slice *words, size_t count);

/* A StoreObserver's `key_changed`: "set k;". */
void note_event(void *notes, Db *db, Key key, Event event);
