/* Says when to come back to each hash that has a field with a deadline. Private to the store.
 *
 * A database keeps these in a table beside its keys, so the keys' own table knows only the keys'
 * own deadlines, as `volatile-*` eviction and INFO need. A reminder is an robj with the hash's
 * name, no value, and a deadline no later than that of any field. It holds no address, so the hash
 * may move. */
#pragma once

#include "store/dict.h"

/* Sets, moves or drops the key's reminder, after a change to its fields. */
void reminders_update(Dict *dict, Key key, Collection hash);

/* Harmless if the key has none. */
void reminders_drop(Dict *dict, Key key);

/* Frees some of a table of them, as table_dismantle() does. True once none is left. */
bool reminders_free_some(Table *reminders, size_t *cursor);
