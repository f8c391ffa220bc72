/* The keys of one database: a table of robj that owns them and keeps their totals. */
#pragma once

#include "base/table.h"
#include "store/robj.h"

typedef struct {
    Table table;
    Table reminders; /* see reminders.h */
    __int128_t deadline_sum_ms;
} Dict;

/* The table's own memory is charged to `heap`. */
Dict dict_make(Heap *heap, const HashSeed *seed);

robj *dict_find(const Dict *dict, Key key);
void dict_insert(Dict *dict, uint64_t hash, robj *object);

/* `old` may have been freed or changed, so its deadline is passed too. */
void dict_replace(Dict *dict, uint64_t hash, const robj *old, int64_t old_deadline_ms,
                  robj *object);

/* The caller now owns the object. */
void dict_remove(Dict *dict, uint64_t hash, const robj *object);
